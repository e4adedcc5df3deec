/* Numbers as flags and keys give them. Each function returns what is wrong, or NULL. */
#pragma once

#include "bench/support/text.h"

/* Any constant formula, such as 5/3 or 1/sqrt(2). */
const char *parse_number(const char *name, const char *value, double *number);
const char *parse_positive(const char *name, const char *value, double *number);
const char *parse_count(const char *name, const char *value, double most, long *count);

/* "5 days", or a bare number in the case's own unit of time. */
struct duration {
    double value;
    bool in_seconds;
};

/* Whether it is either of those. The number may use the names of a problem, unless that is NULL. */
bool parse_duration(jb_problem *problem, const char *value, struct duration *duration);

/* Splits at the commas that stand outside brackets. */
names split_list(const char *value);

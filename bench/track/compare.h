/* Finds the regressions between two sets of results (docs/tracking.md). */
#pragma once

#include "bench/store/results.h"

struct compare_rule {
    double error_tolerance, instruction_tolerance; /* as fractions */
    double min_effect;                             /* of time; 0 for the default */
    double alpha; /* the chance of any false alarm from the rank tests */
    bool errors_only, force_time;
};

struct compared_row {
    const struct run *old, *new; /* either may be NULL */
    double time_ratio, p;        /* NaN if time was not compared; p is corrected for all rows */
    bool is_regression;
    names findings;
};

struct comparison {
    LIST(struct compared_row) rows;
    size_t regressions;
    bool is_paired;
    double min_effect;
    names notes;
};

struct comparison compare_results(const struct results *old, const struct results *new,
                                  struct compare_rule rule);

/* "study/method/case/N", which names a row across files. */
const char *run_name(const struct run *run);

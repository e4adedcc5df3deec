/* From stored numbers to values, by sections 2.5.1 and 8.1 of the CF conventions. */
#pragma once

#include "bench/data/datafile.h"

struct packing {
    double scale, offset;
    double modulus;           /* added to negative numbers that stand for unsigned ones; or 0 */
    numbers marks;            /* stored numbers that mean "missing" */
    double least, greatest;   /* of the valid ones */
    bool limits_are_unpacked; /* against CF, but common */
};

struct packing packing_of(const struct variable *variable);

/* In place. What is missing becomes NaN. */
void unpack(const struct packing *packing, double *values, size_t count);

/* "the fill value -999", and so on. */
const char *why_missing(const struct packing *packing, double stored);

/* All of a coordinate's values, unpacked. Its valid range is ignored: joining or shifting files
 * leaves that stale. */
numbers variable_values(const struct variable *variable);

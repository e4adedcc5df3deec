/* From stored numbers to values, by sections 2.5.1 and 8.1 of the CF conventions. */
#pragma once

#include "bench/data/datafile.h"

struct packing {
    double scale, offset;
    double lowest,
        modulus;   /* integers of the wrong signedness wrap into so many from there; or 0 */
    numbers marks; /* stored numbers that mean "missing" */
    double least, greatest;   /* of the valid ones */
    bool limits_are_unpacked; /* against CF, but common */
};

struct packing packing_of(const struct variable *variable);

/* In place. What is missing becomes NaN. */
void unpack(const struct packing *packing, double *values, size_t count);

/* "the fill value -999", and so on. */
const char *why_missing(const struct packing *packing, double stored);

/* An attribute that must be one number, which may be written as text. */
double attribute_number(const struct variable *variable, const char *name, double fallback);

/* A box of a coordinate's values, unpacked. Its valid range is ignored: joining or shifting files
 * leaves that stale. */
void coordinates_read(const struct variable *variable, const size_t start[], const size_t count[],
                      double *values);

/* All of them. */
numbers variable_values(const struct variable *variable);

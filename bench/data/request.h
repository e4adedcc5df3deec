/* What a case file says of the data that it names (docs/gridded.md). */
#pragma once

#include "bench/config/values.h"

/* "level=500" */
struct choice {
    const char *name, *value;
    bool is_index;
};

struct data_request {
    names paths; /* none if formulas are given instead */
    const char *where;
    names variables;
    LIST(struct choice) choices;
    names units, coordinate_units; /* one for all, or one each; none leaves them to the files */
    const char *time_units;        /* or NULL */
    double missing;                /* what stands in for a missing value; NaN if nothing may */
    bool is_bounded;               /* interpolation = bounded */
    bool has_start;
    const char *start_date; /* or NULL, if the start is a number */
    struct duration start;
};

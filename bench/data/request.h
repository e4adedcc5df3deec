/* What a case file says of the data that it names (docs/gridded.md). */
#pragma once

#include "bench/config/values.h"
#include "bench/data/units.h"

/* "level=500" */
struct choice {
    const char *name, *value;
    bool is_index;
};

/* What the horizontal components of a velocity follow. */
enum basis { UNKNOWN_BASIS, GRID_BASIS, EARTH_BASIS };

struct data_request {
    names paths; /* none if formulas are given instead */
    const char *where;
    names variables;
    LIST(struct choice) choices;
    names units, coordinate_units; /* one for all, or one each; none leaves them to the files */
    const char *time_units;        /* or NULL */
    double missing;                /* what stands in for a missing value; NaN if nothing may */
    bool takes_nearest;            /* missing = nearest */
    enum basis basis;
    bool is_bounded; /* interpolation = bounded */
    bool has_start;
    const char *start_date; /* or NULL, if the start is a number */
    struct duration start;
};

/* units = none */
static inline bool converts_nothing(const struct data_request *request) {
    return request->units.count == 1 && !units_are_given(request->units.at[0]);
}

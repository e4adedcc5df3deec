/* Which dimension of one variable is which axis of a case, and which are held fixed. */
#pragma once

#include "bench/data/clock.h"
#include "bench/data/coordinate.h"
#include "bench/data/packing.h"
#include "bench/data/request.h"

struct layout {
    const struct variable *variable;
    struct packing packing;
    int dimension_of[AXES];        /* -1 for an axis that it lacks, or holds fixed */
    size_t fixed[MOST_RANK];       /* the index along each other dimension */
    struct coordinate along[AXES]; /* time has one value if it is fixed, and none if unknown */
    struct clock clock;
    unsigned choices_used; /* a bit for each of the request's */
    const char *levels;    /* "depth=10": the heights that it is held at, or "" */
    names notes, warnings;
    names velocity_warnings; /* those that do not matter to an initial field */
};

/* Ends the program if the variable cannot serve a case of so many dimensions. */
struct layout layout_of(const struct variable *variable, int dims,
                        const struct data_request *request);

/* Whether a dimension that is no known axis might be time. */
bool may_be_time(const struct variable *variable, const struct coordinate *coordinate);

/* "level=500", for the key select; or the same for select_index if it has no coordinates. */
const char *choice_text(const struct coordinate *coordinate, size_t index);

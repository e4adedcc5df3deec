/* A file's table of the true longitude or latitude of each point (CF conventions, 5.2). */
#pragma once

#include "bench/data/gridded.h"

struct positions {
    const struct variable *variable; /* NULL if the file has none */
    struct points along[2];          /* of the table, in the case's coordinates */
    int dimension_of[2];             /* -1 for an axis that it does not vary along */
    size_t length;                   /* of a row in the file */
    size_t start[MOST_RANK];         /* the index along each other dimension */
    int time_dimension;              /* or -1 */
    double degrees;                  /* to one of its units */
};

/* The longitudes (0) or latitudes (1) that go with one snapshot of a component. */
struct positions positions_of(const struct gridded *gridded, int component, size_t snapshot,
                              int which);

/* Degrees at each point along x, with NaN for what is missing. The caller frees them. */
double *positions_row(const struct positions *table, int row);

/* The most by which storing a value of that size has changed it; in degrees. */
double positions_rounding(const struct positions *table, double degrees);

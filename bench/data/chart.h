/* The smooth map from a grid's coordinates to the globe, as its own positions give it. */
#pragma once

#include "bench/data/positions.h"

struct chart {
    const struct mapping *mapping;
    numbers nodes[2];     /* the coordinates of some of the tables' columns, and rows */
    double (*normals)[3]; /* the upward unit vector at each node, x fastest */
    double stride;        /* the fewest cells from one node to the next, on average */
    double rounding;      /* of the tables, in metres */
};

/* The chart at one point. */
struct tangent {
    double longitude, latitude; /* in degrees */
    double jacobian[2][2];      /* metres to the east (0) and north (1), for a unit of each axis */
    double metres[2];           /* for a degree to the east and the north */
};

/* The tables have the same points. Nodes lie at least `spacing` apart, in each axis's units. */
struct chart chart_through(const struct positions tables[2], const struct mapping *mapping,
                           const double spacing[2]);

/* It is NaN near missing positions. */
struct tangent chart_at(const struct chart *chart, double x, double y);

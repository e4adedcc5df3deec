/* Arrays whose values lie between a grid's nodes, as those of a staggered grid do. */
#pragma once

#include "kernels/grid/grid.h"

/* Checks a placement, and fills in its defaults. */
jb_status placement_resolve(const struct grid *grid, jb_placement *placement, jb_error *error);

static inline ptrdiff_t placement_size(const jb_placement *placement) {
    return (ptrdiff_t)placement->points[0] * placement->points[1] * placement->points[2];
}

/* How many doubles of scratch it takes to interpolate. */
size_t placement_scratch(const struct grid *grid, const jb_placement *placement);

/* `role` is what the values are of. */
void placement_interpolate(const struct grid *grid, const jb_placement *placement, jb_role role,
                           const double *values, double *scratch, double *at_nodes);

/* Arrays whose values lie between a grid's nodes, as those of a staggered grid do. */
#pragma once

#include "kernels/grid/grid.h"

/* Checks a placement, and fills in its defaults. */
jb_status placement_resolve(const struct grid *grid, jb_placement *placement, jb_error *error);

/* The values that this process holds: see shared_array. */
static inline ptrdiff_t placement_size(const struct grid *grid, const jb_placement *placement) {
    const int last = grid->slab.axis;
    return (ptrdiff_t)placement->points[0] * placement->points[3 - last] *
           slab_own_layers(&grid->slab, placement->points[last]);
}

/* How many doubles of scratch it takes to interpolate. */
size_t placement_scratch(const struct grid *grid, const jb_placement *placement);

/* `role` is what the values are of. With a team, both arrays are this process's part.
 *
 * With `kept_at`, the results lie so many cells from the nodes, and come from the two nearest
 * values. That is of the order of finite volumes, and keeps a staggered velocity free of
 * divergence. */
void placement_interpolate(const struct grid *grid, const jb_placement *placement,
                           const double kept_at[], jb_role role, const double *values,
                           double *scratch, double *at_nodes);

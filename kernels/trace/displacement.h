/* The displacement from each node to its foot, from the velocity at the nodes alone.
 *
 * Let D(x, s) lead from x, a part s into a step, back to the step's start. It obeys
 *
 *     D_s = w + w . grad D,    D(x, 0) = 0,    with w = -dt v in cells,
 *
 * and what a source adds on the way obeys the same with dt S for the first w. For w = sum w_j s^j
 * the solution is the series D = d_1 s + d_2 s^2 + ..., where
 *
 *     (m + 1) d_{m+1} = w_m + sum over j of w_j . grad d_{m-j}.
 *
 * Central differences give those gradients. The series has one term more than the scheme has
 * orders, and its last terms tell its error. */
#pragma once

#include "kernels/scheme.h"
#include "kernels/trace/layers.h"

/* No foot of that scheme depends on the velocity further from its node than so many layers. */
int displacement_reach(const struct scheme_setup *setup);

struct displacement;

/* `reach` is that of the stencils which the caller applies to D. *opened is NULL for a grid that
 * has too few nodes between two sides. */
jb_status displacement_open(const struct scheme_setup *setup, int reach, struct arena *arena,
                            const struct displacement **opened, jb_error *error);

/* For the step from t to t + dt. The thread then takes its layers in order, from this one on. */
void displacement_set_step(const struct displacement *self, int thread, double t, double dt,
                           int layer);

/* Where a thread finds D. A row has a line for each axis, one for a source's gain, and then the
 * ERROR_LINES of each of the two. */
const struct layers *displacement_of(const struct displacement *self, int thread);

/* Has that hold what a stencil around the layer needs. */
void displacement_provide(const struct displacement *self, int thread, int layer);

/* For one node, as kernels/taylor/flops.h counts them. */
double displacement_operations(const struct displacement *self);

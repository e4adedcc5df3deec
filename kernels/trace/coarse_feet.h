/* Coarse feet. One step's map from nodes to feet is as smooth as the velocity, which is usually far
 * smoother than phi. So it is traced at a few points of each tile of the grid, and the polynomial
 * through those gives the nodes their feet, derivatives included.
 *
 * A tile whose polynomial would add more than a hundredth to the step's own error is halved, and at
 * the least size left to be traced. That depends on the step alone: never on earlier ones, nor on
 * who shares the grid. */
#pragma once

#include "kernels/trace/traced_feet.h"

/* No tile is wider, in nodes. */
enum { WIDEST_TILE = 128 };

/* For one thread. */
struct coarse_feet;

/* For the same grid, shape and stepper as `traced`. `takes_shifts` is as in departure_plan. */
jb_status coarse_feet_open(const struct traced_feet *traced, const struct transport *transport,
                           bool takes_shifts, struct arena *arena, struct coarse_feet **opened,
                           jb_error *error);

void coarse_feet_set_step(struct coarse_feet *self, double t, double dt);

/* As traced_feet_of_nodes, for as much of the run as lies in one tile: it lowers run->count to
 * that. Returns false, and gives no feet, if that part has to be traced. */
bool coarse_feet_of_nodes(struct coarse_feet *self, struct node_run *run, const double shift[],
                          double *const foot[FOOT_BLOCKS]);

/* An estimate of the work of fitting tiles since the last call. */
double coarse_feet_take_operations(struct coarse_feet *self);

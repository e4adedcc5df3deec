/* Coarse feet. One step's map from nodes to feet is as smooth as the velocity, which is usually far
 * smoother than phi. So it is traced at a few points of each tile of the grid, and the polynomial
 * through those gives the nodes their feet, derivatives included.
 *
 * A tile whose polynomial would add more than a hundredth to the step's own error is halved, and at
 * the least size left to the tracer. That depends on the step alone: never on earlier ones, nor on
 * who shares the grid. */
#pragma once

#include "kernels/trace/tracer.h"

/* No tile is wider, in nodes. */
enum { WIDEST_TILE = 128 };

/* For one thread. */
struct lattice;

/* It stands in for that tracer. */
jb_status lattice_open(const struct tracer *tracer, const struct transport *transport,
                       struct arena *arena, struct lattice **lattice, jb_error *error);

void lattice_set_step(struct lattice *self, double t, double dt);

/* As tracer_feet, for as much of the run as lies in one tile: it lowers run->count to that. Returns
 * false, and gives no feet, if that part has to be traced. */
bool lattice_feet(struct lattice *self, struct node_run *run, const double shift[],
                  double *const foot[FOOT_BLOCKS]);

/* JB_LIMITER_CONSERVATIVE. A scheme's step keeps phi within its bounds, and this then gives the
 * whole domain back the integral that it had before, by the scheme's own quadrature.
 *
 * Each node takes a part of the difference, in proportion to its room within the bounds and to the
 * squares of phi's second differences. So a front pays for its own clipping, and a plateau stays
 * flat. On smooth data those weights are smooth, and the difference is one step's truncation error,
 * so the order stays. The mass may move any distance: nothing is conserved locally. */
#pragma once

#include "solver/solver.h"

/* Fails unless the integral of phi should stay the same, as far as can be told before a step. */
jb_status fixer_open(struct tracer *tracer, jb_error *error);

/* Every thread calls this when field `to` is complete. It is so again afterwards, and settled. */
void fixer_restore_mass(const struct tracer *tracer, int thread, int to, struct range bounds);

/* Fails if the velocity diverges at that time. Each `look` takes other nodes. */
jb_status fixer_check_flow(const jb_solver *solver, double t, long look, jb_error *error);

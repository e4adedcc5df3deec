/* The curves that figures of a 2-D case draw. Lines are as in contour.h. */
#pragma once

#include "bench/run/job.h"

/* Rows of x, y, u, v on a coarse lattice, at t = 0. */
numbers velocity_arrows(const jb_problem *problem);

/* At t = 0, as level curves of the stream function; none if the flow is compressible. */
numbers velocity_streamlines(const jb_problem *problem);

/* The case's contour at time t, carried by Lagrangian markers. */
numbers true_contour(const struct scenario *scenario, double t);

/* The same contour in a solution, from its interpolant so that subgrid detail shows. */
numbers solution_contour(const struct scenario *scenario, const jb_solver *solver);

/* Characteristics that may end on an inflow side (paper, section 3.4), traced backwards.
 *
 * Neighbouring characteristics reach the side at different times, so here time is a Taylor
 * polynomial like position, and the crossing is solved for in that algebra. Differentiating the
 * boundary data along it is the paper's repeated differentiation of the equation, for any order.
 * On a Dirichlet side the path ends. On a Neumann side it goes on within the side, where phi obeys
 * an advection equation of one dimension less with the source S - u_n dphi/dn. */
#pragma once

#include "kernels/scheme.h"
#include "kernels/trace/characteristics.h"

/* Phi at the start is the gain, plus phi at the present position unless the path has ended. */
struct path_batch {
    int count;
    double *state[PATH_BLOCKS]; /* the axes, time and gain */
    bool has_crossed[PATH_BATCH], has_ended[PATH_BATCH];
    /* It met the side almost tangentially: its value holds, but its derivatives do not. */
    bool has_grazed[PATH_BATCH];
};

struct open_sides;

/* The variables of the paths' polynomials are in cells. With `may_store`, there is room to keep the
 * paths of a steady flow from step to step. */
jb_status open_sides_open(const struct scheme_setup *setup, const struct block_kernels *kernels,
                          bool may_store, struct arena *arena, const struct open_sides **opened,
                          jb_error *error);

enum path_memory { PATHS_FORGET, PATHS_STORE, PATHS_RECALL };

struct path_request {
    const double *points; /* at t + dt; each has JB_MAX_DIMS coordinates */
    int count;
    double t, dt;
    /* A batch that is recalled had the same number, points and dt when it was stored. */
    enum path_memory memory;
    int batch;
};

/* Takes a batch back to time t, in one Runge-Kutta step between crossings. */
const struct path_batch *open_sides_trace(const struct open_sides *sides, int thread,
                                          const struct path_request *request);

/* An estimate of the thread's work since the last call. */
double open_sides_take_operations(const struct open_sides *sides, int thread);

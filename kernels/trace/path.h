/* Characteristics that may end on an inflow side (paper, section 3.4), traced backwards.
 *
 * Neighbouring characteristics reach the side at different times, so here time is a Taylor
 * polynomial like position, and the crossing is solved for in that algebra. Differentiating the
 * boundary data along it is the paper's repeated differentiation of the equation, for any order.
 * On a Dirichlet side the path ends. On a Neumann side it goes on within the side, where phi obeys
 * an advection equation of one dimension less with the source S - u_n dphi/dn. */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/rk/tableau.h"

enum { PATH_BATCH = 32 };
enum { PATH_TIME = VARIABLE_T, PATH_GAIN, PATH_BLOCKS };

/* Phi at the start is the gain, plus phi at the present position unless the path has ended. */
struct path_batch {
    int count;
    double *state[PATH_BLOCKS]; /* the axes, time and gain */
    bool has_crossed[PATH_BATCH], has_ended[PATH_BATCH];
    /* It met the side almost tangentially: its value holds, but its derivatives do not. */
    bool has_grazed[PATH_BATCH];
};

struct path_tracer;

/* A path grazes if its normal speed is less than `grazing_ratio` times the change in that speed
 * over a step and, where the flow slides along the side, over one unit of the polynomials'
 * variables. */
jb_status path_tracer_open(const struct transport *transport, const struct tableau *tableau,
                           const struct block_kernels *kernels, int threads, double grazing_ratio,
                           struct arena *arena, const struct path_tracer **opened, jb_error *error);

/* Points have JB_MAX_DIMS coordinates; `unit` is the length of each axis's variable. */
struct path_batch *path_start(const struct path_tracer *tracer, int thread, const double *points,
                              int count, const double unit[], double t);

/* Takes the thread's batch back to time t, in one Runge-Kutta step between crossings. */
void path_step_back(const struct path_tracer *tracer, int thread, double t);

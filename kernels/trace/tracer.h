/* One Runge-Kutta step along the characteristics of a block of points (paper, section 3.1),
 * carried out on Taylor polynomials so that it also yields the derivatives of the end points. */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/rk/tableau.h"

struct tracer {
    struct sampler_request request;
    const struct tableau *tableau;
    const struct sampler *velocity, *source;
    bool takes_shifts; /* its feet are differenced, so those of a node must all be found alike */
    struct tracer_workspace **workspaces;
};

/* Sets the request's clocks itself. */
jb_status tracer_open(struct tracer *tracer, const struct transport *transport,
                      const struct tableau *tableau, struct sampler_request request,
                      struct arena *arena, jb_error *error);

/* Whether tracer_feet expands feet from a coarse lattice (lattice.h), from the next step on. */
jb_status tracer_coarsen(const struct tracer *tracer, const struct transport *transport,
                         bool is_coarse, struct arena *arena, jb_error *error);

/* Those that were found while feet were coarse. */
struct feet_count {
    double all, expanded;
};

struct feet_count tracer_count_feet(const struct tracer *tracer);

/* The steps that follow go from t to t + dt; dt is negative on the way to a foot. */
void tracer_set_step(const struct tracer *tracer, int thread, double t, double dt);

/* A block for each axis, then one for what the source adds to phi between the foot and the node. */
enum { FOOT_GAIN = JB_MAX_DIMS, FOOT_BLOCKS };

/* Where the step takes each node, relative to the node and in cell units. If `shift` is not NULL,
 * the characteristics start that many cells from the nodes. Unless feet are coarse, the run must
 * fit the request's capacity. */
void tracer_feet(const struct tracer *tracer, int thread, const struct node_run *run,
                 const double shift[], double *const foot[FOOT_BLOCKS]);

/* The same for any points and a tracer of plain values, in the given unit for each axis. */
void tracer_moves(const struct tracer *tracer, int thread, const double *const position[],
                  int count, const double unit[], double *const foot[FOOT_BLOCKS]);

/* Carries `count` points from t_from to t_to in equal steps, keeping them inside the domain. */
void tracer_travel(const struct tracer *tracer, int thread, const struct domain *domain,
                   double t_from, double t_to, long steps, double *const position[], int count);

/* Traced feet: one Runge-Kutta step along the characteristics of a block of points (paper, section
 * 3.1), carried out on Taylor polynomials so that it also yields the derivatives of the end points.
 */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/rk/tableau.h"

struct traced_feet {
    struct sampler_request request;
    const struct tableau *tableau;
    const struct sampler *velocity, *source;
    struct traced_feet_workspace **workspaces;
};

/* Sets the request's clocks itself. */
jb_status traced_feet_open(struct traced_feet *self, const struct transport *transport,
                           const struct tableau *tableau, struct sampler_request request,
                           struct arena *arena, jb_error *error);

/* The steps that follow go from t to t + dt; dt is negative on the way to a foot. */
void traced_feet_set_step(const struct traced_feet *self, int thread, double t, double dt);

/* A block for each axis, then one for what the source adds to phi between the foot and the node. */
enum { FOOT_GAIN = JB_MAX_DIMS, FOOT_BLOCKS };

/* Where the step takes each node, relative to the node and in cell units. If `shift` is not NULL,
 * the characteristics start that many cells from the nodes. The run must fit the request's
 * capacity. */
void traced_feet_of_nodes(const struct traced_feet *self, int thread, const struct node_run *run,
                          const double shift[], double *const foot[FOOT_BLOCKS]);

/* The same for any points, as plain values, in the given unit for each axis. */
void traced_feet_of_points(const struct traced_feet *self, int thread,
                           const double *const position[], int count, const double unit[],
                           double *const foot[FOOT_BLOCKS]);

/* Moves blocks of points, of the request's shape, by the step. */
void traced_feet_move(const struct traced_feet *self, int thread, double *const position[],
                      int vectors);

/* Carries `count` points from t_from to t_to in equal steps, keeping them inside the domain. */
void traced_feet_travel(const struct traced_feet *self, int thread, const struct domain *domain,
                        double t_from, double t_to, long steps, double *const position[],
                        int count);

/* For one node, as kernels/taylor/flops.h counts them. */
struct operations traced_feet_operations(const struct traced_feet *self);

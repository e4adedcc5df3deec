/* What the parts of a jet scheme share. */
#pragma once

#include "kernels/trace/departure.h"
#include "schemes/jet/hermite.h"
#include "schemes/jet/jet.h"
#include "schemes/jet/limiter.h"

enum { MOST_EPSILON_FEET = 4 };

struct jet_workspace {
    double *other_foot[FOOT_BLOCKS];
    double *nearby[MOST_EPSILON_FEET];          /* a line for each term */
    double *level;                              /* the constant that those leave out of phi */
    double *jacobian[JB_MAX_DIMS][JB_MAX_DIMS]; /* of feet that carry no derivatives */
    struct limiter limiter;
    long limited; /* values, in this step */
};

struct jet_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    const struct jet_method *method;
    struct departures departures;
    /* The values of UPDATE_LOWER_ORDER's feet. They are never coarse: without derivatives, no
     * saddle could be told. The request serves UPDATE_EPSILON too. */
    struct traced_feet plain_feet;
    const struct hermite_kernel *hermite;
    const struct average_kernel *average;
    const struct limiter_kernel *limiter;
    /* For single points and boundaries, where the whole stored jet is wanted. */
    const struct block_kernels *whole_kernels;
    const struct hermite_kernel *whole_hermite;
    struct interpolant interpolant;
    struct jet_workspace **workspaces;
};

static inline const struct jet_state *jet_of(const struct scheme_state *state) {
    return (const struct jet_state *)state;
}

/* Advances job->run, leaves its feet in job->anchor, and returns where any may pass an edge. */
node_groups jet_update_by_epsilon(const struct jet_state *self, int thread,
                                  const struct hermite_job *job);

/* The functions of its scheme_state. */
void jet_prepare(const struct scheme_state *state, int thread,
                 const struct step_conditions *conditions);
long jet_count_limited(const struct scheme_state *state, int thread);
void jet_settle(const struct scheme_state *state, int thread, int which);

/* Its departure_rules. */
void jet_begin_at_lower_order(const struct tracer_step *step);
void jet_end(const struct tracer_step *step);
node_groups jet_arrive(const struct tracer_step steps[], int tracers, const struct node_run *run,
                       double *const foot[]);
void jet_trace_at_lower_order(const struct tracer_step *step, const struct node_run *run,
                              double *const foot[]);
void jet_enter(const struct tracer_step *step, const struct path_batch *batch, int point,
               const int node[]);

/* Gives its scheme_state the means to find the solution between the nodes. */
void jet_choose_interpolant(struct jet_state *self);

/* The interpolant at one foot, given in cells from the first node; both are lists of terms. */
void jet_evaluate_point(const struct jet_state *self, int from, double foot[][MAX_TERMS],
                        double phi[MAX_TERMS]);

/* What the parts of a jet scheme share. */
#pragma once

#include "kernels/trace/path.h"
#include "kernels/trace/tracer.h"
#include "schemes/hermite.h"
#include "schemes/jet.h"
#include "schemes/limiter.h"

enum { MOST_EPSILON_FEET = 4 };

struct jet_workspace {
    double *foot[FOOT_BLOCKS], *other_foot[FOOT_BLOCKS];
    double *nearby[MOST_EPSILON_FEET];          /* a line for each term */
    double *jacobian[JB_MAX_DIMS][JB_MAX_DIMS]; /* of feet that carry no derivatives */
    double last_dt;
    bool has_feet; /* those of the thread's rows are stored, for a step of this length */
    bool is_aside;
    struct limiter limiter;
    long limited; /* values, in this step */
    /* Nodes whose feet lie beyond an open side, waiting to be traced to it. */
    int waiting, node[PATH_BATCH][JB_MAX_DIMS];
};

struct jet_stepper {
    struct stepper base;
    const struct scheme_setup *setup;
    const struct jet_method *method;
    struct tracer tracer, value_tracer; /* the second for UPDATE_LOWER_ORDER */
    const struct hermite_kernel *hermite;
    const struct average_kernel *average;
    const struct limiter_kernel *limiter;
    /* For single points and boundaries, where the whole stored jet is wanted. */
    const struct block_kernels *whole_kernels;
    const struct hermite_kernel *whole_hermite;
    const struct path_tracer *paths; /* NULL if no side is open */
    double *feet;                    /* of a steady flow: a block for each row and axis; or NULL */
    size_t row_doubles;
    struct jet_workspace **workspaces;
};

/* Advances job->run, leaves its feet in job->anchor, and returns whether any passes an edge. */
bool jet_update_by_epsilon(const struct jet_stepper *self, int thread,
                           const struct hermite_job *job);

/* Sets job->foot. */
void jet_feet_at_lower_order(const struct jet_stepper *self, int thread,
                             const struct hermite_job *job);

/* The interpolant at one foot, given in cells from the first node; both are lists of terms. */
void jet_evaluate_point(const struct jet_stepper *self, int from, double foot[][MAX_TERMS],
                        double phi[MAX_TERMS]);

/* The step from field `from` at time t, for the nodes that take their data from an open side. */
struct inflow_step {
    const struct jet_stepper *self;
    int thread, from;
    double t, dt;
};

/* Queues those nodes of a run that was just advanced. Their results arrive by the next flush. */
void jet_inflow_collect(const struct inflow_step *step, const struct hermite_job *job);
void jet_inflow_flush(const struct inflow_step *step);

/* A tracer: a scalar phi that a solver carries, with all that is its own. */
#pragma once

#include "solver/mass.h"
#include "solver/range/limits.h"

struct tracer {
    jb_solver *solver; /* whose grid, flow, feet and clock it shares */
    struct field field[2];
    int current;  /* which of those holds phi; the other is spare */
    double scale; /* the largest |phi| that was set */
    struct limits limits;
    struct mass initial_mass;              /* its sum is NaN once the host has changed phi */
    double *scratch;                       /* for each thread, if the field holds means */
    struct fixer *fixer;                   /* NULL until JB_LIMITER_CONSERVATIVE is chosen */
    struct deferred_nodes *deferred_nodes; /* NULL unless the scheme defers phi */
    struct input *inputs; /* what a host gives: one for each jb_input from JB_INPUT_SOURCE on */
};

static inline const struct field *tracer_field(const struct tracer *tracer) {
    return &tracer->field[tracer->current];
}

static inline const struct field *tracer_spare(const struct tracer *tracer) {
    return &tracer->field[1 - tracer->current];
}

enum fill {
    FILL_REPLACE,
    FILL_ADD,
    FILL_TRANSFORM /* the flow's variable t stands for phi */
};

/* Sets the jets from a flow of one component at t = 0, unless it is undefined at some node.
 * `what` names it in that message. */
jb_status tracer_fill(struct tracer *tracer, const struct flow *flow, enum fill how,
                      const char *what, jb_error *error);

/* The loop of such a fill. A filler writes a row of the spare field, and returns the first column
 * at which that is not finite, or -1. If all are, the spare field becomes the present one. */
typedef int row_filler(const void *job, int thread, long row);
jb_status tracer_fill_rows(struct tracer *tracer, row_filler *filler, const void *job,
                           const char *what, jb_error *error);

/* Gives a new tracer phi at its nodes, and the problem a spline through that. */
jb_status tracer_start_from_array(struct tracer *tracer, const double *phi, jb_error *error);

/* Has the scheme take the field as it is, and if asked, set phi at the nodes. False if the threads
 * came up short, in which case nothing was done. */
bool tracer_try_to_settle(const struct tracer *tracer, bool publishes);

/* Call after setting the nodes of the field. */
jb_status tracer_settle(struct tracer *tracer, jb_error *error);

/* Every thread calls this once a field is complete, to set phi at its nodes. */
void tracer_publish(const struct tracer *tracer, int thread, int which);

/* As jb_solver_evaluate, for points that are `stride` numbers apart. */
jb_status tracer_evaluate(const struct tracer *tracer, const double *points, size_t count,
                          size_t stride, double *values, double *gradients, jb_error *error);

/* Phi and its derivative along each axis, on a lattice inside the domain. Any may be NULL. */
jb_status tracer_evaluate_lattice(const struct tracer *tracer, const struct lattice *lattice,
                                  double *const results[MOST_RESULTS], jb_error *error);

/* The derivative along an axis at a run of nodes: stored if the scheme has it, else its
 * interpolant's, or else by differences. */
jb_status tracer_run_slopes(const struct tracer *tracer, const struct node_run *run, int axis,
                            double slopes[], jb_error *error);

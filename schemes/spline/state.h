/* Semi-Lagrangian schemes that store one number a node:
 *
 *     phi_new(x) = (an interpolant of phi)(the foot of x) + what the source adds on the way.
 *
 * Each takes that from an array of coefficients with ghosts, by the weights of bspline.h. */
#pragma once

#include "kernels/trace/departure.h"
#include "schemes/spline/bspline.h"

/* How ghosts continue the coefficients beyond an open side, and beyond any other. */
struct spline_method {
    int degree;
    struct end_rule open, closed;
};

struct spline_workspace {
    jb_limiter limiter;
    struct range bounds;
    long limited;
};

struct spline_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct departures departures;
    bspline_kernel *evaluate;
    struct bspline_basis basis;
    struct bspline_field coefficients[2]; /* of each field */
    /* The coefficients are phi at the nodes. JB_LIMITER_BOUNDS then clips to a cell's corners. */
    bool is_nodal;
    struct spline_workspace **workspaces;
};

static inline const struct spline_state *spline_of(const struct scheme_state *state) {
    return (const struct spline_state *)state;
}

static inline struct end_rule end_rule_of(const struct scheme_setup *setup, int axis, int side) {
    const struct spline_method *method = setup->scheme->method;
    return is_open(setup->grid->domain.side[axis][side]) ? method->open : method->closed;
}

/* For so many arrays of coefficients, and so many operations for a node to find one. */
struct scheme_plan spline_plan(const struct scheme_setup *setup, int arrays, double operations);

/* Call when the state has its basis and its fields. The rules need only `begin` and `end`. */
jb_status spline_open(struct spline_state *self, const struct scheme_setup *setup,
                      const struct departure_rules *rules, double operations, struct arena *arena,
                      jb_error *error);

/* Rows have room for a panel more, and the last axis so many coefficients. */
struct bspline_field spline_allocate(const struct grid *grid, ptrdiff_t row, int rows, int layers,
                                     struct arena *arena);

/* Of the departure_rules. */
node_groups spline_arrive(const struct tracer_step steps[], int tracers, const struct node_run *run,
                          double *const foot[]);
void spline_enter(const struct tracer_step *step, const struct path_batch *batch, int point,
                  const int node[]);

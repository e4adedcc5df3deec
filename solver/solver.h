/* The solver object: a problem, a grid and a scheme at work on them. */
#pragma once

#include "kernels/scheme.h"
#include "solver/problem.h"

struct jb_solver {
    struct arena arena; /* holds everything but the problem, the solver itself included */
    jb_problem *problem;
    struct grid grid;
    struct scheme_setup setup;
    struct field_layout layout;
    const struct stepper *stepper;
    int threads_allowed; /* the setup has those that stepping uses */
    int current; /* which of the stepper's fields holds the solution */
    /* Time is epoch + steps * dt, never a running sum, however the steps were requested. */
    double epoch, dt;
    long steps;
    double scale, forcing; /* the largest |phi| that was set, and what has come in since */
};

static inline const struct field *solver_field(const jb_solver *solver) {
    return &solver->stepper->field[solver->current];
}

static inline double *solver_row(const jb_solver *solver, long row) {
    return solver_field(solver)->origin + row * solver->layout.stride[1];
}

static inline double solver_time(const jb_solver *solver) {
    return solver->epoch + (double)solver->steps * solver->dt;
}

/* Call after setting the nodes of the field. */
jb_status solver_settle(jb_solver *solver, jb_error *error);

/* The derivative along an axis at a run of nodes: stored if the scheme has it, else by differences. */
void solver_run_slopes(const jb_solver *solver, const struct node_run *run, int axis, double slopes[]);

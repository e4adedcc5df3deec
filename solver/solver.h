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
    double bound; /* |phi| beyond this has blown up */
};

static inline const struct field *solver_field(const jb_solver *solver) {
    return &solver->stepper->field[solver->current];
}

static inline double solver_time(const jb_solver *solver) {
    return solver->epoch + (double)solver->steps * solver->dt;
}

/* The derivative along an axis at a run of nodes: stored if the scheme has it, else by differences. */
void solver_run_slopes(const jb_solver *solver, const struct node_run *run, int axis, double slopes[]);

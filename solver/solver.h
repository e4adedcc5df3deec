/* The solver object: a problem, a grid and a scheme at work on them. */
#pragma once

#include "kernels/scheme.h"
#include "solver/limits.h"
#include "solver/problem.h"

struct jb_solver {
    struct arena arena; /* holds all but the problem and the stepper, the solver itself included */
    jb_problem *problem;
    struct grid grid;
    struct scheme_setup setup;
    struct field_layout layout;
    const struct stepper *stepper;
    struct arena *stepper_arena;
    /* Those of the options, and as many as pay. The setup has those that OpenMP granted. */
    int threads_allowed, threads_planned;
    int current; /* which of the stepper's fields holds the solution */
    /* Time is epoch + steps * dt, never a running sum, however the steps were requested. */
    double epoch, dt;
    long steps;
    double scale; /* the largest |phi| that was set */
    struct limits limits;
    jb_feet feet;
    jb_feet_info earlier_feet; /* the counts of the steppers before this one */
    struct input *inputs;      /* one for each jb_input */
};

static inline const struct field *solver_field(const jb_solver *solver) {
    return &solver->stepper->field[solver->current];
}

static inline double *solver_row(const jb_solver *solver, long row) {
    return solver_field(solver)->origin + row * solver->layout.stride[1];
}

static inline double *solver_spare_row(const jb_solver *solver, long row) {
    return solver->stepper->field[1 - solver->current].origin + row * solver->layout.stride[1];
}

static inline double time_of_step(const jb_solver *solver, long step) {
    return solver->epoch + (double)step * solver->dt;
}

static inline double solver_time(const jb_solver *solver) {
    return time_of_step(solver, solver->steps);
}

int threads_granted(int wanted);
/* Has the stepper take the field as it is, and if asked, set phi at the nodes. False if the threads
 * came up short, in which case nothing was done. */
bool solver_try_to_settle(const jb_solver *solver, bool publishes);
/* Replaces the stepper, if there is one, unless that fails. */
jb_status solver_open_stepper(jb_solver *solver, const struct field field[2], int threads,
                              jb_error *error);
/* For when a parallel region came up short, and for when it may no longer. */
jb_status solver_shed_threads(jb_solver *solver, jb_error *error);
jb_status solver_regain_threads(jb_solver *solver, jb_error *error);

enum fill {
    FILL_REPLACE,
    FILL_ADD,
    FILL_TRANSFORM /* the flow's variable t stands for phi */
};

/* Sets the jets from a flow of one component at t = 0, unless it is undefined at some node.
 * `what` names it in that message. */
jb_status solver_fill(jb_solver *solver, const struct flow *flow, enum fill how, const char *what,
                      jb_error *error);

/* Has a streamed velocity hold this process's part, from now for that long. */
jb_status solver_hold_velocity(jb_solver *solver, double duration, jb_error *error);

/* Makes sure that the velocity and the host's other inputs are known for the next steps. */
jb_status solver_prepare_data(jb_solver *solver, double dt, long steps, jb_error *error);

/* How many of those steps SNAPSHOTS_AT_A_TIME of a gridded velocity cover; at least one. */
long solver_steps_in_reach(const jb_solver *solver, double dt, long steps);

/* Call after setting the nodes of the field. */
jb_status solver_settle(jb_solver *solver, jb_error *error);

/* Gives a new solver phi at its nodes, and its problem a spline through that. */
jb_status solver_start_from_array(jb_solver *solver, const double *phi, jb_error *error);

/* The derivative along an axis at a run of nodes: stored if the scheme has it, else by differences.
 */
void solver_run_slopes(const jb_solver *solver, const struct node_run *run, int axis,
                       double slopes[]);

/* Takes one step into the spare field, to look at the solution between two steps. Stepping back
 * leaves the solver exactly as it was. */
jb_status solver_step_aside(jb_solver *solver, double dt, jb_error *error);
void solver_step_back(jb_solver *solver);

/* The range of phi, with its smooth extremes between the nodes. */
struct range solver_summits(const jb_solver *solver);

/* What becomes of phi's bounds when the host has changed it. Its nodes had the range `before`,
 * which is now `scale` times as wide, and their old values are in the spare field. */
struct range solver_bounds_after_change(const jb_solver *solver, struct range bounds,
                                        struct range before, double scale);

/* The solver object: a tracer, and what it takes to carry it. Further tracers in the same flow are
 * solvers too, so that every call serves each of them. They have the grid and the clock of the
 * first, and share its velocity and its feet. */
#pragma once

#include "solver/tracer.h"
#include "solver/warnings.h"

/* What is kept between looks at how rough the velocity is. */
struct roughness {
    long next_noise_look, next_front_look; /* in steps taken */
    double unseen_time;                    /* since the last look at the fronts */
    double deformation;                    /* at those, that the grid did not resolve */
};

struct opened_state {
    const struct scheme_state *state;
    struct arena *arena;
};

/* The inputs that a host gives, for all tracers. */
struct hosted {
    struct input *list;
    atomic_bool is_wanted; /* a step has read one of their splines */
    int steps_to_fit;      /* before so many more, those are fitted */
};

enum { STEPS_BETWEEN_CHECKS = 128 };

/* A tracer in the steps that are being taken. */
struct batch {
    struct step_conditions conditions[STEPS_BETWEEN_CHECKS];
    struct limits before;
    long limited; /* values */
};

/* The steps that `trace` has taken: a length and a count for each run of equal ones, then zeros. */
struct itinerary {
    double *numbers;
    size_t used, room;
};

struct jb_solver {
    struct arena arena; /* holds all but the problem and the scheme's state, the solver included */
    jb_solver *first, *next; /* of those that share a flow */
    size_t index;            /* among those */
    jb_problem *problem;
    jb_options options; /* for the next of them */
    struct grid grid;
    struct scheme_setup setup;
    struct field_layout layout;
    const struct scheme_state *state;
    struct arena *state_arena;
    struct opened_state spare;        /* while the threads change */
    struct interpolant through_nodes; /* for a scheme that has none of its own */
    /* Those of the options, and as many as pay. The setup has those that OpenMP granted. */
    int threads_allowed, threads_planned;
    struct clock clock;
    struct input *velocity; /* as a host gives it */
    jb_feet_info feet;      /* their kind, and the counts of the scheme's earlier states */
    struct tracer tracer;
    struct warnings warnings;
    struct roughness roughness;
    long steps_taken; /* since it was made, whatever their lengths */
    struct batch batch;
    /* In the first alone: */
    struct hosted hosted;
    size_t tracers;
    struct itinerary itinerary;
    double aside;              /* the length of a step aside, while the solver is there; else 0 */
    struct tracer_step *steps; /* for each thread and tracer */
};

static inline double solver_time(const jb_solver *solver) {
    return time_of_step(&solver->clock, solver->clock.steps);
}

static inline double solver_more_substeps(const jb_solver *solver) {
    return solver->state->more_substeps ? *solver->state->more_substeps : 0;
}

int threads_granted(int wanted);
/* Those of its threads that so much work on reading it pays for. */
int solver_threads_for(const jb_solver *solver, double shares);
/* Opens the scheme's state for a new tracer, which is the last so far. */
jb_status solver_open_state(jb_solver *solver, jb_error *error);
void solver_close_state(jb_solver *solver, struct arena *arena);
/* For when a parallel region came up short, and for when it may no longer. */
jb_status solver_shed_threads(jb_solver *solver, jb_error *error);
jb_status solver_regain_threads(jb_solver *solver, jb_error *error);

/* Has a streamed velocity hold this process's part, from now for that long. */
jb_status solver_hold_velocity(jb_solver *solver, double duration, jb_error *error);

/* Makes sure that the velocity and the host's other inputs are known for the next steps. */
jb_status solver_prepare_data(jb_solver *solver, double dt, long steps, jb_error *error);

/* Says which tracer failed, if there are several. */
jb_status solver_name_tracer(const jb_solver *solver, jb_status status, jb_error *error);

/* Warns if the velocity is noise on this grid. It looks whenever the steps have doubled. */
jb_status solver_check_noise(jb_solver *solver, jb_error *error);

/* Call after steps. Warns once a jet's fronts have long lain where the velocity is that rough. */
jb_status solver_check_fronts(jb_solver *solver, double dt, long steps, jb_error *error);

/* Fails if JB_LIMITER_CONSERVATIVE is in use, and the velocity is found to diverge in those steps.
 */
jb_status solver_check_divergence(const jb_solver *solver, double dt, long steps, jb_error *error);

/* A component of the velocity at some nodes, which a team must hold. `points` gets their places. */
typedef int node_index[JB_MAX_DIMS];
jb_status solver_sample_nodes(const jb_solver *solver, double t, int component, node_index nodes[],
                              size_t count, double *points, double *speed, jb_error *error);

/* How many of those steps SNAPSHOTS_AT_A_TIME of a gridded velocity cover; at least one. */
long solver_steps_in_reach(const jb_solver *solver, double dt, long steps);

/* Takes one step into the spare field, to look at the solution between two steps. Stepping back
 * leaves the solver exactly as it was. */
jb_status solver_step_aside(jb_solver *solver, double dt, jb_error *error);
void solver_step_back(jb_solver *solver);

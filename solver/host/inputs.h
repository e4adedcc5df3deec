/* What the host program supplies as it goes: a velocity, a source, and data on open sides. Arrays
 * and callbacks alike end up as snapshots at the nodes, and a spline through those gives the values
 * and derivatives elsewhere. Most steps never leave the nodes, so it is fitted only for those that
 * do. With a team, a process likewise gets more than a halo only then. */
#pragma once

#include "solver/solver.h"

struct input {
    struct spline *spline; /* NULL unless the problem leaves it to the host */
    const char *name;      /* for messages */
    /* The solver's. For a side it has one node along its own axis, and is not split along that. */
    struct grid grid;
    int halo;           /* the layers that it needs of other processes, until it is fitted */
    double *messages;   /* room for those */
    struct input *next; /* of all that the host gives, for any tracer */
    jb_input_callback *callback;
    void *context;
    bool may_extrapolate;
    bool is_timeless; /* its one snapshot came without a time, and so belongs to no history */
    /* Where the host's arrays lie. If that is not at the nodes, they are interpolated to `staged`,
     * as [snapshot][component][node], with scratch after that. */
    jb_placement placement[JB_MAX_DIMS];
    /* In cells from the nodes, where each component is kept. That is 0, except for finite volumes,
     * which want the middles of their faces and cells, and never use the spline. */
    double kept_at[JB_MAX_DIMS][JB_MAX_DIMS];
    double *staged;
    struct arena staging;
    struct range range[SPLINE_SIDE]; /* of each snapshot of a scalar */
    double top_rate;                 /* of a velocity, over all its snapshots so far */
    double recent_rate;              /* the same, fading, over those that were extrapolated */
};

static inline struct input *input_at(const jb_solver *solver, int which) {
    return which == JB_INPUT_VELOCITY ? solver->velocity
                                      : &solver->tracer.inputs[which - JB_INPUT_SOURCE];
}

/* Gives the solver's transport a flow for each input, which is empty until the host fills it. */
jb_status inputs_open(jb_solver *solver, jb_error *error);
/* Lists those of all tracers anew. */
void inputs_enlist(jb_solver *first);
void inputs_release(jb_solver *solver);

/* As jb_solver_place. */
jb_status input_place(struct input *input, jb_input which, const jb_placement placements[],
                      jb_error *error);

/* Fails unless the problem leaves that input to the host. */
jb_status inputs_find(const jb_solver *solver, jb_input which, struct input **input,
                      jb_error *error);

/* Fails unless every input is known for the next steps, or can be asked for. */
jb_status inputs_check_times(const jb_solver *solver, double dt, long steps, jb_error *error);

/* Before steps of that length, forgets the older of two snapshots that all but coincide. */
void inputs_thin_out(const jb_solver *solver, double dt);

bool inputs_have_callback(const jb_solver *solver);
/* Asks each callback for the next step. */
jb_status inputs_call_back(const jb_solver *solver, double dt, jb_error *error);

/* Before a step: fits the splines if one of the last few steps needed them. Returns whether all are
 * fitted. */
bool inputs_prepare(const jb_solver *solver);

/* After it: whether it needed splines that were not, and so must be prepared and taken again. */
bool inputs_were_missed(const jb_solver *solver, bool were_fitted);

/* Some snapshots at the nodes. */
struct snapshots {
    int count;
    bool is_timeless;
    double times[SPLINE_SIDE];
    const double *values[SPLINE_SIDE][JB_MAX_DIMS];
    struct range range[SPLINE_SIDE]; /* of a scalar, where the host gave it */
};

/* Has the input hold these after the `kept` of its own, unless they contradict a side. They may
 * already lie in their places. */
jb_status input_take(const jb_solver *solver, struct input *input, struct stretch kept,
                     const struct snapshots *snapshots, jb_error *error);

/* How far the extrapolated velocity overshot an abrupt change. */
struct overshoot {
    double size; /* in cells per unit of time; 0 if it did not */
    double time, top_rate;
};

/* Call the first before the velocity takes its next snapshot, and the second once it has. */
struct overshoot find_overshoot(const jb_solver *solver, const struct snapshots *next);
void note_overshoot(jb_solver *solver, struct overshoot found);

static inline int input_threads(const struct input *input) {
    return input->spline->at_nodes->fitter.threads;
}

/* This process's slab. */
static inline double *input_values(const struct input *input, int snapshot, int component) {
    return spline_values(input->spline, snapshot, component) +
           input->grid.slab.first * grid_layer_size(&input->grid);
}

/* Of a scalar's snapshots; empty if it is not the host's. */
struct range input_range(const struct input *input);

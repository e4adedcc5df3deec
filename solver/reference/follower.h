/* Follows characteristics all the way back, to t = 0 or to the side by which they came in, and so
 * gives the exact solution. Every path chooses its own steps, of order 8, and a lane that is done
 * takes up the next path. So a hard path neither slows nor changes any other. */
#pragma once

#include "kernels/trace/characteristics.h"
#include "kernels/trace/timeline.h"

enum { MOST_FOLLOWED = 256 };
/* Gradients are carried in cells of this many to the domain. */
enum { FINE_CELLS = 1024 };

enum fate {
    FATE_ARRIVED,
    FATE_UNDEFINED, /* the flow or the data are no number somewhere on the way */
    FATE_EXHAUSTED, /* the path took too many steps */
    FATE_SENSITIVE, /* for the caller: two traces of it never agreed */
    FATE_COUNT
};

struct arrival {
    enum fate fate;
    double phi, gradient[JB_MAX_DIMS]; /* the gradient is NaN where it is not known */
    double density; /* how the flow has compressed a volume along the path; 1 without gradients */
    double foot[VARIABLE_COUNT]; /* the place and time at which phi was given */
};

/* All that this points to must outlive the follower. */
struct follower_setup {
    struct transport transport;
    struct flow initial;
    const struct timeline *timeline; /* NULL if the transport is steady */
    double phi_scale;                /* against which errors in the source's integral count */
    double top_rate;                 /* roughly, domains crossed in unit time */
    double noise;                    /* in the velocity and the source, relative to their size */
    bool with_gradients;
};

struct follow_request {
    double t;         /* at which the paths start; if negative, a steady flow runs the other way */
    double tolerance; /* of one step, as a fraction of the domain */
    double boldness;  /* at most 1: scales every limit on a step, so that two traces differ */
    long most_trials; /* of one path */
    /* Makes it a rehearsal, which leaves no mark: the trials that all paths share, or NULL. They
     * are counted down, to below 0 if they do not suffice. */
    long *shared_trials;
    /* A streamed velocity is held for a few snapshots at a time, so paths are followed in stages.
     */
    double pauses_at; /* a knot of the timeline, or 0 in the last stage */
    bool resumes;
};

/* A path in progress. Its position and gain are in the same lane of the characteristics. */
struct lane {
    int point;
    double t, wanted_step, trial_step;
    long panel, trials;
    double density;  /* once it has met a side; 0 until then */
    bool must_level; /* it has just met a Neumann side, and its neighbours are at other times */
    bool has_grazed, has_ended;
    enum fate fate;
};

struct paused_path {
    struct lane lane;
    unsigned sliding;
    double state[PATH_BLOCKS][1 + JB_MAX_DIMS];
};

/* For one thread. */
struct follower;

jb_status follower_open(const struct follower_setup *setup, struct arena *arena,
                        struct follower **follower, jb_error *error);

/* At most MOST_FOLLOWED points, of JB_MAX_DIMS coordinates each. With a single stage, `paused` may
 * be NULL. Returns how many paths have further to go. */
int follower_follow(struct follower *self, struct follow_request request, const double *points,
                    int count, struct paused_path *paused, struct arrival *arrivals);

/* The most domains in unit time that any path has crossed so far, as a Euclidean length. */
double follower_top_rate(const struct follower *self);

/* The work of all its trials so far. */
double follower_operations(const struct follower *self);

/* A run that has been checked and can be carried out, any number of times. */
#pragma once

#include "bench/run/measure.h"
#include "bench/run/scenario.h"

/* Between two sides. */
enum { FEWEST_PUSHED_CELLS = 5 };

/* Which errors a job measures. By default all, but a probe's shape only if that is its measure. */
struct wants {
    bool nothing;
    bool is_brief; /* errors to three digits, and none of the gradient or of mass */
    bool mass_too; /* even if it is brief */
    enum measure measure;
    double only_target; /* if positive: only what tells whether the measure meets this */
    bool on_all_cores;  /* however many the run itself may use */
    bool every_tracer;  /* those of each of the case's tracers, and not of the first alone */
};

struct job {
    const struct scenario *scenario;
    jb_options options;
    jb_limiter limiter;
    jb_feet feet;
    struct wants wants;
    bool is_lowered; /* the default step was past the scheme's limit */
    /* Data that its scheme or limiter refuses then exclude the run, and do not end the program. */
    bool may_be_refused;
    struct run *run;
    LIST(struct job) tracers; /* the further ones: see tracers.h */
};

/* The settings' options, with the cells of every axis. */
jb_options options_on_grid(const struct settings *settings, int dims);

/* The kind that they give a scheme that has feet. */
jb_feet feet_of(const struct settings *settings);

/* Fills in the settings of a new run, shared among the ranks unless the settings say not to.
 * Returns what is wrong, or NULL. */
const char *job_prepare(const struct scenario *scenario, const struct settings *settings,
                        struct job *job);

/* Lets a caller look at the solution on the way. The time spent looking is not counted. */
struct observer {
    numbers times; /* ascending, within [0, t_final] */
    void (*look)(void *context, const jb_solver *solver, size_t index);
    void *context;
    /* Optional. Restores a solver, and returns the steps that it had taken. */
    long (*resume)(void *context, jb_solver *solver);
    /* Optional. Called after every multiple of `pause_every` steps, and often besides; returning
     * true interrupts the run. */
    bool (*pause)(void *context, const jb_solver *solver, long steps);
    long pause_every;
    size_t first_index; /* of the times, on resuming */
};

/* Runs once, and adds a timing sample. The first run also sets the status and the errors.
 * Returns the cause of a status other than "ok", or NULL. The observer may be NULL. */
const char *job_execute(const struct job *job, const struct observer *observer);

/* A solver for the job's first tracer, at t = 0. */
jb_status job_create_solver(const struct job *job, jb_solver **solver, jb_error *error);

/* The seconds that the run should take, from its first few steps. */
double job_trial_seconds(const struct job *job, long steps);

/* A grid on which a solver opens in little time. */
jb_options small_options(const jb_problem *problem, const char *scheme);

/* Why the scheme cannot run the problem on any grid, or NULL. */
const char *scheme_refusal(const jb_problem *problem, const char *scheme);

/* Those of the schemes that it does not refuse. */
names schemes_that_can_run(const jb_problem *problem, names schemes);

/* Along an axis: more than 1 for a scheme whose unknowns lie inside its cells. */
int scheme_points_in_cell(const char *scheme);

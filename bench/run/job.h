/* A run that has been checked and can be carried out, any number of times. */
#pragma once

#include "bench/config/case.h"
#include "bench/config/settings.h"
#include "bench/run/record.h"

/* A case with its parameters and final time fixed, and its speed known. */
struct scenario {
    struct problem_case problem_case;
    const char *parameters, *data_fingerprint;
    double t_final, max_speed;
    double fastest; /* max_speed, or more if sampling found the flow faster than stated */
};

/* Ends the program on bad input. Equal requests share one scenario, which lives until exit. */
const struct scenario *scenario_for(const struct source *source, const struct settings *settings);

struct job {
    const struct scenario *scenario;
    jb_options options;
    struct run *run;
};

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

/* The seconds that the run should take, from its first few steps. */
double job_trial_seconds(const struct job *job, long steps);

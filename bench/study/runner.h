/* Carries out the runs that studies ask for: each once, with progress shown and results kept. */
#pragma once

#include "bench/config/sweep.h"
#include "bench/run/job.h"
#include "bench/store/results.h"

struct runner {
    const struct sweep *sweep;
    struct results results;
    const struct study *study; /* in progress */
    names data;                /* fingerprints of the gridded input */
    const char *partial_path;  /* where finished runs are kept; NULL on all ranks but the first */
    double kept_at, keeping_seconds;
    /* For the estimate of the time left. */
    double started, study_started, earlier_seconds, study_seconds, later_seconds;
};

typedef LIST(struct job) jobs;

const struct scenario *runner_scenario(struct runner *runner, const struct settings *settings);

/* A job of the present study. A timed one gets one thread unless its settings say otherwise.
 * Returns what is wrong, or NULL. */
const char *runner_try_job(struct runner *runner, const struct method *method,
                           struct settings settings, bool is_timed, struct job *job);
/* The same, but anything wrong ends the program. */
struct job runner_job(struct runner *runner, const struct method *method, struct settings settings,
                      bool is_timed);

/* The job's run, made now unless the results already have it. */
struct run *runner_run(struct runner *runner, const struct job *job, const char *role,
                       const struct observer *observer);

/* The first run of a timed job, unless the results already have one; it replaces an untimed run. */
struct run *runner_warm_up(struct runner *runner, struct job *job, const char *role);

/* Times the jobs by the study's rule, taking turns so that noise falls on all alike. */
void runner_time(struct runner *runner, jobs batch, const char *role);

/* "[ 40%] about 12 min left; " */
const char *runner_progress(const struct runner *runner);

/* Stores the finished runs; unless `at_once`, only if that is worth its time. */
void runner_keep(struct runner *runner, bool at_once);

void runner_add_curve(struct runner *runner, const char *name, double time, numbers values);

/* Ends the program if the present study's measure cannot be taken on the case. */
void runner_require_measure(const struct runner *runner, const struct scenario *scenario);

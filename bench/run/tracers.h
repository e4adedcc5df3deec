/* The further tracers of a job: those that its case names, or shifted copies of its field. Each is
 * a job like the first, with a scenario and a record of its own. */
#pragma once

#include "bench/run/job.h"
#include "bench/run/timing.h"

/* How many a run with those settings carries, the first included. */
long tracers_count(const struct scenario *scenario, const struct settings *settings);

/* Tracer 0 is the job itself. */
static inline const struct job *job_tracer(const struct job *job, size_t index) {
    return index ? &job->tracers.at[index - 1] : job;
}

/* In outputs. */
const char *tracer_name(const struct job *job, size_t index);

/* Adds them to the job's solver. The watch does not run while a copy's field is sampled. */
jb_status tracers_add(const struct job *job, jb_solver *solver, struct stopwatch *watch,
                      jb_error *error);

/* Passes their warnings on to the first one's record. */
void tracers_gather_warnings(const struct job *job);

/* The coordinates of this process's nodes of that grid, as a list of points. Free it. */
double *node_points(const struct job *job, jb_solver_info grid, size_t *count);

/* Measures the errors of one run, on its way and at its end. What cannot be measured stays unknown,
 * with a warning that says why. */
#pragma once

#include "bench/run/job.h"

struct gauge {
    const struct job *job;
    bool is_on;
    int next_sample;
    bool has_lost_samples;
};

/* For a run that has taken so many steps already. A run that was measured before is left alone. */
struct gauge gauge_start(const struct job *job, double steps_taken);

/* The step after which it must next see the solver; infinite if only at the end. */
double gauge_next_step(const struct gauge *gauge);

/* Takes the samples that are due after so many steps. The solver is left as it was. */
void gauge_sample(struct gauge *gauge, jb_solver *solver, double steps_taken);

void gauge_finish(struct gauge *gauge, const jb_solver *solver);

/* Measures the errors of one run, on its way and at its end. What cannot be measured stays unknown,
 * with a warning that says why. */
#pragma once

#include "bench/run/job.h"

struct error_meter {
    const struct job *job;
    bool is_on;
    int next_sample;
    bool has_lost_samples;
};

/* For a run that has taken so many steps already. A run that was measured before is left alone. */
struct error_meter error_meter_start(const struct job *job, double steps_taken);

/* The step after which it must next see the solver; infinite if only at the end. */
double error_meter_next_step(const struct error_meter *meter);

/* Takes the samples that are due after so many steps. The solver is left as it was. */
void error_meter_sample(struct error_meter *meter, jb_solver *solver, double steps_taken);

void error_meter_finish(struct error_meter *meter, const jb_solver *solver);

/* What runs and their measuring cost, in *counted seconds*: operations at a fixed rate. Counts
 * depend on the problem and the settings alone, and on no machine or load. */
#pragma once

#include "bench/run/job.h"

/* A run that may not have been made. */
struct run_size {
    const struct scenario *scenario;
    const struct settings *settings; /* with its scheme, stepper and feet */
    const int *cells;
    double steps;
    double feet_factor; /* what its feet take, over tracing those of every node; or its substeps for
                           each step */
    double maps;        /* that it ends with */
};

double cost_of_run(const struct run_size *size);

/* That of a run which has been made. Coarse or grid feet lower it, and open sides raise it. */
double feet_factor_of(const struct run_size *size, const struct run *run);

/* What each execution takes beside: finding its step, and the yardstick. */
extern const double COST_OF_STARTING;

/* Of looking at its solution for a measure, beside the tracing of the exact one. */
double cost_of_looking(const struct run_size *size, enum measure measure);

/* Of all that the scenario's reference has traced so far. */
double cost_of_tracing(const struct scenario *scenario);

/* About how many paths of full length are traced to measure such a run at its nodes, or its shape.
 */
double paths_to_measure(const struct run_size *size, enum measure measure);

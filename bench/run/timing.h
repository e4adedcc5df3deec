/* Timing samples, and the rule for how many to take. */
#pragma once

#include "bench/config/sweep.h"
#include "bench/run/record.h"

struct stopwatch {
    struct sample elapsed;
    double own_cpu; /* of the calling thread alone */
};

void stopwatch_start(struct stopwatch *watch);
void stopwatch_stop(struct stopwatch *watch);

/* The time that a fixed piece of arithmetic takes just now: it shows how busy the machine is. */
double yardstick_seconds(void);

/* Adds a sample, and brings the run's medians, interval and noise flag up to date. */
void run_add_sample(struct run *run, struct sample sample);
numbers run_cpu_samples(const struct run *run);
/* For paired samples: the logarithm of each pair's ratio of CPU times. */
numbers run_time_changes(const struct run *before, const struct run *after);

/* Call after a run's first execution. A short one was the warm-up, and its sample is dropped. */
void timing_end_warm_up(struct run *run);
bool timing_wants_more(const struct run *run, struct timing_rule rule);

/* How many samples the rule takes of a run of the given length. */
double timing_repeats(double seconds, struct timing_rule rule);

/* About how long the rule spends on a run of the given length. */
double timing_total_seconds(double seconds, struct timing_rule rule);

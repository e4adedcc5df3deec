#include "bench/run/timing.h"

#include <math.h>

#include "bench/run/machine.h"
#include "bench/run/statistics.h"

/* A run that lasts this many seconds warms itself up and averages the noise over its length. */
static const double LONG_RUN = 1;
static const double MOST_REPEATS = 100;
/* A row is noisy if its confidence interval is wider than this fraction of its median. */
static const double NOISY_WIDTH = 0.1;

void stopwatch_start(struct stopwatch *watch) {
    watch->elapsed.cpu -= cpu_clock();
    watch->own_cpu -= thread_cpu_clock();
    watch->elapsed.wall -= wall_clock();
}

void stopwatch_stop(struct stopwatch *watch) {
    watch->elapsed.wall += wall_clock();
    watch->own_cpu += thread_cpu_clock();
    watch->elapsed.cpu += cpu_clock();
}

/* It precedes every run, and under sanitizers would take longer than most. */
__attribute__((no_sanitize("address", "undefined"))) double yardstick_seconds(void) {
    enum { LENGTH = 512, PASSES = 1000 };
    static volatile double seed = 0.5;
    double values[LENGTH] = {0};
    const double start = wall_clock();
    for (int pass = 0; pass < PASSES; pass++) {
        const double factor = seed;
        for (int i = 0; i < LENGTH; i++)
            values[i] = values[i] * factor + factor;
        seed = values[pass % LENGTH] > 0 ? 0.5 : 0.25;
    }
    return wall_clock() - start;
}

numbers run_cpu_samples(const struct run *run) {
    numbers cpu = {0};
    EACH (sample, run->samples)
        PUSH(cpu, sample->cpu);
    return cpu;
}

numbers run_time_changes(const struct run *before, const struct run *after) {
    numbers changes = {0};
    for (size_t i = 0; i < before->samples.count && i < after->samples.count; i++)
        PUSH(changes, log(after->samples.at[i].cpu / before->samples.at[i].cpu));
    return changes;
}

void run_add_sample(struct run *run, struct sample sample) {
    PUSH(run->samples, sample);
    numbers wall = {0};
    EACH (each, run->samples)
        PUSH(wall, each->wall);
    const numbers cpu = run_cpu_samples(run);
    const struct interval interval = median_interval(cpu);
    run->wall_seconds = median(wall);
    run->cpu_seconds = median(cpu);
    run->cpu_seconds_low = interval.low;
    run->cpu_seconds_high = interval.high;
    run->noisy = interval.high - interval.low > NOISY_WIDTH * run->cpu_seconds;
}

void timing_end_warm_up(struct run *run) {
    run->timed = true;
    if (run_is_ok(run) && run->wall_seconds < LONG_RUN)
        run->samples.count = 0;
}

double timing_repeats(double seconds, struct timing_rule rule) {
    if (seconds >= LONG_RUN)
        return ceil(rule.min_seconds / seconds);
    return fmax((double)rule.min_repeats, fmin(MOST_REPEATS, ceil(rule.min_seconds / seconds)));
}

bool timing_wants_more(const struct run *run, struct timing_rule rule) {
    return run_is_ok(run) && (double)run->samples.count < timing_repeats(run->wall_seconds, rule);
}

double timing_total_seconds(double seconds, struct timing_rule rule) {
    return seconds * (timing_repeats(seconds, rule) + (seconds < LONG_RUN));
}

/* examples/plugin.c with a clock around its step. On exit it prints the seconds spent there, so
 * that tools/speed_targets.py can tell what jetbench adds. */
#include <stdio.h>
#include <time.h>

#define jb_plugin_scheme_at untimed_scheme_at
#include "examples/plugin.c" /* NOLINT(bugprone-suspicious-include) */
#undef jb_plugin_scheme_at

const jb_plugin_scheme *jb_plugin_scheme_at(int index);

static double seconds;

static double now(void) {
    struct timespec time = {.tv_sec = 0};
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void timed_step(const jb_plugin_grid *grid, const double *phi, const double *velocity,
                       double *result) {
    const double start = now();
    untimed_scheme_at(0)->step(grid, phi, velocity, result);
    seconds += now() - start;
}

__attribute__((destructor)) static void tell(void) {
    fprintf(stderr, "%.9f\n", seconds);
}

const jb_plugin_scheme *jb_plugin_scheme_at(int index) {
    static jb_plugin_scheme timed;
    timed = *untimed_scheme_at(0);
    timed.step = timed_step;
    return index == 0 ? &timed : NULL;
}

/* A leaderboard: for each target of a study, a tuned ranking that looks for each family's best. */
#pragma once

#include "bench/study/runner.h"

/* Ends the program if the present study cannot run. Returns the seconds that it should take. */
double leaderboard_plan(struct runner *runner);

void leaderboard_run(struct runner *runner);

/* The name of the study that one target's runs are kept under. */
static inline const char *leaderboard_heat(const struct study *study, double target) {
    return format("%s at %g", study->name, target);
}

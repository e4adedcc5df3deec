/* What each kind of study runs. */
#pragma once

#include "bench/study/runner.h"

/* Ends the program if any study cannot run. Returns the seconds that each should take. */
numbers studies_plan(struct runner *runner);

void studies_run(struct runner *runner, numbers seconds);

/* Names of the curves that are not a method's. */
#define CURVE_ARROWS "(arrows)"
#define CURVE_STREAMLINES "(streamlines)"
#define CURVE_TRUTH "(markers)"
#define CURVE_DOMAIN "(domain)"
/* Formats, for a method's name. Its own curve is its scatter. */
#define CURVE_FILAMENTS "(filaments) %s"
#define CURVE_MIXING "(mixing) %s"

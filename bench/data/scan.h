/* One look at every value that a run will use, before it starts. Ranks share the work. */
#pragma once

#include "bench/data/gridded.h"

/* Refuses missing values that the run needs, and drops the margins that have any. Finds the range
 * of each component. */
void scan_values(struct gridded *gridded);

/* It changes with any value, point or time that a run up to t_final needs. */
const char *scan_fingerprint(struct gridded *gridded, double t_final);

/* As in checkpoints of format version 1: of each whole variable, as the file has it. */
const char *scan_whole_fingerprint(const struct gridded *gridded);

/* Finds each run's counterpart in other results, and says which runs have none. */
#pragma once

#include "bench/track/compare.h"

/* The rows of a comparison, before any error or time is judged. */
compared_rows pair_runs(const struct results *old, const struct results *new);

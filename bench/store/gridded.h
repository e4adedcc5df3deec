/* Gridded input from HDF5 and netCDF-4 files (docs/configs.md). */
#pragma once

#include "bench/config/case.h"

/* Gives the problem the data that its case file names, or ends the program with the reason.
 * Returns a fingerprint of those data. */
const char *gridded_load(const struct problem_case *problem_case);

/* Whether a velocity's components lie along its grid's axes, and which way they point. */
#pragma once

#include "bench/data/gridded.h"

/* 1, or -1 for a component that points against its axis, as an upward w does against depth. */
double orientation_of(struct gridded *gridded, int component);

/* By the case, or else by what the file says of u. */
enum basis orientation_basis(const struct gridded *gridded);

/* Where interpolation would invent a flow: across a gap in time, beside a coast, around a mask. */
#pragma once

#include "bench/data/gridded.h"

/* For each used snapshot, whether to go on to the next in a straight line. Warns of those. */
const bool *ringing_find_gaps(struct gridded *gridded);

/* Warns if the problem's spline through these data strays far from them. */
void ringing_check_space(struct gridded *gridded, const jb_problem *problem);

/* The part of some data that a run needs, in space and in time. */
#pragma once

#include "bench/data/gridded.h"

/* What all the components cover along an axis; on a periodic one, the period that they span. */
void region_extent(const struct gridded *gridded, int axis, bool is_periodic, double ends[2]);

/* Sets the frame's origin, and the snapshots for a velocity up to t_final. */
void region_set_times(struct gridded *gridded, double t_final);

/* Likewise for an initial field, beside a velocity that may be NULL. */
void region_set_start(struct gridded *gridded, const struct gridded *velocity);

/* Those that bracket the run; if the data end before it does, all from its start on. */
struct window region_snapshots_until(const struct gridded *gridded, double t_final);

/* Crops the points to the problem's domain. Call it once the times are set. */
void region_set_points(struct gridded *gridded, const jb_problem *problem);

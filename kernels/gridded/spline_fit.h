/* Turns values at points into B-spline coefficients. */
#pragma once

#include "kernels/gridded/spline.h"

/* For a line of evenly spaced points. */
struct bspline_filter spline_filter(int points, bool is_periodic);

/* How many doubles spline->scratch must have. */
size_t spline_scratch_size(const struct spline *spline);

/* The layers of values along the last axis that the held rows depend on. On a periodic axis they
 * may run past either end. */
struct stretch spline_layers_needed(const struct spline *spline, int component);

/* Fits the held rows of one component of a held snapshot. `values` has room for every point, and
 * the needed layers filled. */
void spline_fit(const struct spline *spline, int snapshot, int component, const double *values);

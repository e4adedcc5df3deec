/* Quintic B-splines on unevenly spaced points. The second and third point from either end are no
 * knots, so there are as many B-splines as points, and the order holds up to the ends. */
#pragma once

#include "kernels/gridded/spline.h"

enum { UNEVEN_BAND = 2 * SPLINE_SIDE - 1 };

struct uneven_axis {
    int points;
    double *at;
    /* [cell][i][m] multiplies x^m in the B-spline of the cell's coefficient i, for x in [0, 1]. */
    double (*basis)[SPLINE_SIDE][SPLINE_SIDE];
    /* The B-splines at the points, as LU factors; the diagonal is at SPLINE_SIDE - 1. */
    double (*factors)[UNEVEN_BAND];
};

/* At least SPLINE_SIDE ascending points, which are copied. NULL if the arena fails. */
const struct uneven_axis *uneven_axis_make(const double *at, int points, struct arena *arena);

/* Beyond an end, the last cell. */
static inline int uneven_cell(const struct uneven_axis *axis, double x) {
    int cell = 0;
    for (int span = axis->points - 1; span > 1; span -= span / 2)
        cell += axis->at[cell + span / 2] <= x ? span / 2 : 0;
    return cell;
}

static inline int uneven_first_coefficient(const struct uneven_axis *axis, int cell) {
    return max_int(0, min_int(cell - SPLINE_LEAD, axis->points - SPLINE_SIDE));
}

/* B-splines of odd degree p on a grid: phi = sum of c[i] B(x - i) along each axis.
 *
 * The coefficients c that interpolate phi follow from a filter along each line. A cell takes p + 1
 * of them, so a line has (p - 1) / 2 ghosts at either end. */
#pragma once

#include "kernels/grid/grid.h"
#include "kernels/simd/isa.h"
#include "kernels/support/range.h"

enum { MAX_TAPS = 10, MAX_POLES = MAX_TAPS / 2 - 1, MAX_END_POINTS = 16 };

/* About a cell's middle, at s in [-1/2, 1/2], coefficient i weighs even[i](s^2) + s odd[i](s^2),
 * and its mirror image the difference. */
struct bspline_basis {
    int taps;
    double even[MAX_TAPS / 2][MAX_TAPS / 2], odd[MAX_TAPS / 2][MAX_TAPS / 2];
};

/* Any two solutions of the interpolation conditions differ by the poles' powers, counted from
 * either end. The filter finds one solution, and then adds those so as to meet its end conditions.
 */
struct bspline_filter {
    int nodes, poles;
    bool is_periodic;
    double pole[MAX_POLES], gain;
    int memory[MAX_POLES]; /* after so many powers, a pole's are below round-off */
    /* On a bounded axis, each ghost is the sum of so many coefficients further in, with these
     * weights. */
    int points[2];
    double next[2][MAX_END_POINTS];
    double amounts[2 * MAX_POLES][2 * MAX_POLES]; /* [end, pole][end, condition] */
};

/* Ghosts continue the polynomial with so many terms that best fits so many coefficients. */
struct end_rule {
    int order, points;
};

struct bspline_basis bspline_basis_of(int degree);

/* The ends are ignored on a periodic axis. */
struct bspline_filter bspline_filter_of(int degree, int nodes, bool is_periodic,
                                        const struct end_rule ends[2]);

/* Coefficients with their ghosts. On a periodic axis there is one more at the upper end. */
struct bspline_field {
    double *origin; /* the first ghost of all: where the first cell's coefficients start */
    ptrdiff_t stride[JB_MAX_DIMS];
};

static inline int bspline_line_length(const struct bspline_filter *filter) {
    return filter->nodes + 2 * filter->poles + filter->is_periodic;
}

/* The spline at the feet of a run of nodes. */
struct bspline_job {
    const struct grid *grid;
    const struct bspline_basis *basis;
    const struct bspline_field *coefficients;
    const struct node_run *run;
    double *const *foot;        /* for each axis: cells from each node to its foot */
    const double *gain;         /* to add, or NULL */
    const struct range *bounds; /* to keep the result in, or NULL */
    double *result;
};

struct bspline_outcome {
    bool passes_edge; /* some foot lay beyond one, and was moved onto it */
    int limited;      /* of the others */
};

struct bspline_kernels {
    /* From PANEL rows of values to as many of coefficients. The scratch holds a panel of those. */
    void (*filter_rows)(const struct bspline_filter *filter, const double *const values[PANEL],
                        double *const coefficients[PANEL], double *scratch);
    /* In place, on a panel that starts at its first ghost. */
    void (*filter_panel)(const struct bspline_filter *filter, double *panel, ptrdiff_t stride);
    struct bspline_outcome (*evaluate)(const struct bspline_job *job);
};

#define DECLARE_BSPLINE_KERNELS(isa) extern const struct bspline_kernels bspline_kernels_##isa;
ISA_LIST(DECLARE_BSPLINE_KERNELS)

/* At one point of the domain, in cells from the first node. The gradient may be NULL. */
void bspline_at_point(const struct grid *grid, const struct bspline_basis *basis,
                      const struct bspline_field *coefficients, const double cells[], double *value,
                      double gradient[]);

/* B-splines of odd degree p on a grid: phi = sum of c[i] B(x - i) along each axis.
 *
 * The coefficients c that interpolate phi follow from a filter along each line. A cell takes p + 1
 * of them, so a line has (p - 1) / 2 ghosts at either end. */
#pragma once

#include "kernels/grid/grid.h"
#include "kernels/simd/isa.h"

enum { MAX_POLES = 4, MAX_END_POINTS = 16 };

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

struct filter_kernels {
    /* From PANEL rows of values to as many of coefficients. The scratch holds a panel of those. */
    void (*filter_rows)(const struct bspline_filter *filter, const double *const values[PANEL],
                        double *const coefficients[PANEL], double *scratch);
    /* In place, on a panel that starts at its first ghost. */
    void (*filter_panel)(const struct bspline_filter *filter, double *panel, ptrdiff_t stride);
};

#define DECLARE_FILTER_KERNELS(isa) extern const struct filter_kernels filter_kernels_##isa;
ISA_LIST(DECLARE_FILTER_KERNELS)

/* The filters of all axes of a grid, for some threads. */
struct bspline_fitter {
    const struct grid *grid;
    const struct filter_kernels *kernels;
    struct bspline_filter filter[JB_MAX_DIMS];
    int threads;
    ptrdiff_t row; /* the least stride of rows of coefficients: they are written in whole panels */
    double *scratch;
};

/* Set its grid, threads and filters first. Fails only if the arena does. */
void bspline_fitter_open(struct bspline_fitter *fitter, enum isa isa, struct arena *arena);

/* Every thread calls this for each axis in turn, and waits for the others in between. Along x it
 * reads the thread's usual share of the values, whose rows lie `pitch` apart. */
void bspline_fit_axis(const struct bspline_fitter *fitter, int thread, int axis,
                      const double *values, ptrdiff_t pitch,
                      const struct bspline_field *coefficients);

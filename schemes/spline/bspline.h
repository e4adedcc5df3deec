/* Evaluates a piecewise polynomial of odd degree on a grid, from its coefficients: a B-spline, or
 * Lagrange's through the nearest nodes. */
#pragma once

#include "kernels/bspline/filter.h"
#include "kernels/grid/groups.h"
#include "kernels/grid/interpolant.h"

enum { MAX_TAPS = 2 * MAX_POLES + 2 };

/* About a cell's middle, at s in [-1/2, 1/2], coefficient i weighs even[i](s^2) + s odd[i](s^2),
 * and its mirror image the difference. */
struct bspline_basis {
    int taps;
    double even[MAX_TAPS / 2][MAX_TAPS / 2], odd[MAX_TAPS / 2][MAX_TAPS / 2];
};

struct bspline_basis bspline_basis_of(int degree);
struct bspline_basis lagrange_basis_of(int degree);

/* With a team, the coefficients are those of the slab's cells and of so many more on either side.
 * The outermost of those have a NaN among theirs, and stand for all cells beyond. */
static inline int bspline_margin(const struct slab *slab, const struct bspline_basis *basis) {
    return slab->team ? slab->halo - basis->taps / 2 + 2 : 0;
}

struct bspline_tracer {
    const double *coefficients; /* as the origin of a bspline_field */
    const struct range *bounds; /* to keep the result in, or NULL */
    bool keeps_to_corners;      /* and in the range of its cell's middle coefficients */
    double *result;
    long *limited; /* counts the values that were, but none whose foot lay beyond an edge */
};

/* The splines of some tracers at the feet of a run of nodes. They share their weights. */
struct bspline_job {
    const struct grid *grid;
    const struct bspline_basis *basis;
    const struct bspline_field *layout; /* of the coefficients */
    const struct node_run *run;
    double *const *foot; /* for each axis: cells from each node to its foot */
    const double *gain;  /* to add, or NULL */
    const struct bspline_tracer *tracers;
    int count;
};

/* Returns where some foot lay beyond an edge, and was moved onto it. */
typedef node_groups bspline_kernel(const struct bspline_job *job);
#define DECLARE_BSPLINE_KERNEL(isa) bspline_kernel bspline_evaluate_##isa;
ISA_LIST(DECLARE_BSPLINE_KERNEL)

/* At one point, in cells from the first node. It may lie outside a period. */
double bspline_at_point(const struct grid *grid, const struct bspline_basis *basis,
                        const struct bspline_field *coefficients, const double cells[],
                        bool keeps_to_corners);

/* Puts the spline in place of the interpolant's bases. */
void bspline_describe(const struct bspline_basis *basis, const struct bspline_field coefficients[2],
                      struct interpolant *interpolant);

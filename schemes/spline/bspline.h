/* Evaluates a B-spline of odd degree on a grid, from its coefficients. */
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
    node_groups near_edge; /* where some foot lay beyond one, and was moved onto it */
    int limited;           /* of the others */
};

typedef struct bspline_outcome bspline_kernel(const struct bspline_job *job);
#define DECLARE_BSPLINE_KERNEL(isa) bspline_kernel bspline_evaluate_##isa;
ISA_LIST(DECLARE_BSPLINE_KERNEL)

/* At one point, in cells from the first node. It may lie outside a period. */
double bspline_at_point(const struct grid *grid, const struct bspline_basis *basis,
                        const struct bspline_field *coefficients, const double cells[]);

/* Puts the spline in place of the interpolant's bases. */
void bspline_describe(const struct bspline_basis *basis, const struct bspline_field coefficients[2],
                      struct interpolant *interpolant);

/* A cell of a discontinuous Galerkin scheme holds a polynomial, as its values at the Gauss-Lobatto
 * points of each axis. With those for quadrature too, the mass matrix is diagonal and the scheme is
 *
 *     dphi/dt = S - sum over the axes of (u D phi + lift |u| (phi - the neighbour's phi)) / h,
 *
 * where D differentiates along a line of points, and the jump counts at a face through which the
 * flow enters: the upwind flux. This is the strong form of v . grad(phi), not of div(v phi), so the
 * flow may be compressible. The quadrature is one degree short of exact (Kopriva and Gassner,
 * 2010). */
#pragma once

#include <stddef.h>

#include "kernels/rk/tableau.h"
#include "kernels/simd/isa.h"

enum { MAX_POINTS = 7, HALF_POINTS = MAX_POINTS / 2, MAX_POINT_ROWS = MAX_POINTS * MAX_POINTS };

struct element {
    int points;            /* along an axis; odd */
    double at[MAX_POINTS]; /* on [0, 1] */
    double derivative[MAX_POINTS][MAX_POINTS];
    /* D in half the work: how the sums of mirrored values, the middle one last, give the odd part
     * of the slopes, and their differences the even part. */
    double of_sums[HALF_POINTS][HALF_POINTS + 1], of_differences[HALF_POINTS + 1][HALF_POINTS];
    double lift;                     /* one over the quadrature weight at a face */
    double inverse_span[MAX_POINTS]; /* one over Lagrange's divisor */
};

struct element element_of(int points);

/* One Runge-Kutta stage on a row of cells, a vector of them at a time. Point (a, b, c) of each cell
 * is in line a + points (b + points c), and a row of points is one b and c. */
struct element_row {
    const struct element *element;
    int cells;
    ptrdiff_t pitch; /* from line to line */
    const double *phi;
    /* [axis][side]: where the line of a point on that face would be, if the neighbour's values were
     * stored in its place. */
    const double *beyond[JB_MAX_DIMS][2];
    /* For each row of points, with `width` between one a and the next. */
    ptrdiff_t width;
    const double *velocity[MAX_POINT_ROWS][JB_MAX_DIMS], *source[MAX_POINT_ROWS];
    double gain[MAX_POINT_ROWS][JB_MAX_DIMS],
        source_gain[MAX_POINT_ROWS]; /* with the stage's weight; the sources may be NULL */
    double own_weight;
    int summands;
    const double *summand[MAX_STAGES];
    const double *weight;
    double *result;
};

typedef void element_kernel(const struct element_row *row);

#define DECLARE_ELEMENT_FINDER(isa) element_kernel *element_find_##isa(int points, int dims);
ISA_LIST(DECLARE_ELEMENT_FINDER)

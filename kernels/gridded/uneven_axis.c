/* The B-splines of an uneven axis, and the matrix that makes them interpolate. */
#include "kernels/gridded/uneven_axis.h"

#include <string.h>

enum { SIDE = SPLINE_SIDE, DIAGONAL = SIDE - 1 };

/* Each end is a knot SIDE times. */
static double knot(const struct uneven_axis *axis, int index) {
    return axis->at[index < SIDE ? 0 : index >= axis->points ? axis->points - 1 : index - SIDE / 2];
}

/* The recurrence of Cox and de Boor, on polynomials in the cell's own coordinate. */
static void find_basis(struct uneven_axis *axis, int cell) {
    const int first = uneven_first_coefficient(axis, cell);
    const double start = axis->at[cell], width = axis->at[cell + 1] - start;
    double(*basis)[SIDE] = axis->basis[cell];
    basis[SIDE - 1][0] = 1;
    for (int degree = 1; degree < SIDE; degree++)
        for (int i = SIDE - degree; i < SIDE; i++) {
            /* B-spline i of the degree before is shared out between i - 1 and i of this one. */
            const double left = knot(axis, first + i), span = knot(axis, first + i + degree) - left;
            for (int m = degree; m >= 0; m--) {
                const double rising =
                    ((start - left) * basis[i][m] + (m ? width * basis[i][m - 1] : 0)) / span;
                basis[i - 1][m] += basis[i][m] - rising;
                basis[i][m] = rising;
            }
        }
}

/* The matrix is totally positive, so it needs no pivoting (de Boor and Pinkus, 1977). */
static void factorise(struct uneven_axis *axis) {
    const int n = axis->points;
    for (int point = 0; point < n; point++) {
        const int cell = min_int(point, n - 2), first = uneven_first_coefficient(axis, cell);
        for (int i = 0; i < SIDE; i++)
            for (int m = 0; m < (point == cell ? 1 : SIDE); m++)
                axis->factors[point][DIAGONAL + first + i - point] += axis->basis[cell][i][m];
    }
    for (int pivot = 0; pivot < n; pivot++)
        for (int below = 1; below < SIDE && pivot + below < n; below++) {
            double *row = axis->factors[pivot + below] + DIAGONAL - below;
            row[0] /= axis->factors[pivot][DIAGONAL];
            for (int right = 1; right < SIDE; right++)
                row[right] -= row[0] * axis->factors[pivot][DIAGONAL + right];
        }
}

const struct uneven_axis *uneven_axis_make(const double *at, int points, struct arena *arena) {
    struct uneven_axis *axis = arena_take(arena, 1, sizeof *axis);
    if (!axis)
        return NULL;
    *axis =
        (struct uneven_axis){.points = points,
                             .at = arena_take(arena, (size_t)points, sizeof *axis->at),
                             .basis = arena_take(arena, (size_t)points, sizeof *axis->basis),
                             .factors = arena_take(arena, (size_t)points, sizeof *axis->factors)};
    if (arena->failed)
        return NULL;
    memcpy(axis->at, at, (size_t)points * sizeof *at);
    for (int cell = 0; cell < points - 1; cell++)
        find_basis(axis, cell);
    factorise(axis);
    return axis;
}

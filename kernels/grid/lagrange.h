/* Polynomial interpolation on unit-spaced nodes. */
#pragma once

#include <stddef.h>

enum { MAX_LAGRANGE_POINTS = 12 };

/* The weights of nodes 0 .. points - 1 in the interpolant at x, and in its derivative. */
struct lagrange {
    double value[MAX_LAGRANGE_POINTS], slope[MAX_LAGRANGE_POINTS];
};

struct lagrange lagrange_weights(int points, double x);

/* The weights of nodes 0 .. points - 1 in the value at -1 of the polynomial with `order` terms that
 * fits them best, by least squares. With as many terms as points it interpolates. */
void extrapolation_weights(int order, int points, double weights[]);

/* The first of some values, `stride` apart, for which their sum with these weights is `wanted`. */
static inline double lagrange_first_value(const double weights[], int points, const double *values,
                                          ptrdiff_t stride, double wanted) {
    for (int m = 1; m < points; m++)
        wanted -= weights[m] * values[m * stride];
    return wanted / weights[0];
}

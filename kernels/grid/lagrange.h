/* Polynomial interpolation on unit-spaced nodes. */
#pragma once

enum { MAX_LAGRANGE_POINTS = 8 };

/* The weights of nodes 0 .. points - 1 in the interpolant at x, and in its derivative. */
struct lagrange {
    double value[MAX_LAGRANGE_POINTS], slope[MAX_LAGRANGE_POINTS];
};

struct lagrange lagrange_weights(int points, double x);

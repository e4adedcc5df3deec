/* Interpolation, and extrapolation by least squares. */
#include "kernels/grid/lagrange.h"

struct lagrange lagrange_weights(int points, double x) {
    struct lagrange weights = {0};
    for (int i = 0; i < points; i++) {
        double value = 1, slope = 0, scale = 1;
        for (int j = 0; j < points; j++)
            if (j != i) {
                slope = slope * (x - j) + value;
                value *= x - j;
                scale *= i - j;
            }
        weights.value[i] = value / scale;
        weights.slope[i] = slope / scale;
    }
    return weights;
}

/* The sum over the polynomials that are orthogonal on those nodes: Gram's, by their recurrence. */
static double fitted_weight(int order, int points, int node) {
    const double middle = (points - 1) / 2.0, x[] = {node - middle, -1 - middle};
    double before[] = {0, 0}, value[] = {1, 1}, norm = points, weight = 0;
    for (int k = 0; k < order; k++) {
        weight += value[0] * value[1] / norm;
        const double shrink = k * k * (points * points - k * k) / (4.0 * (4 * k * k - 1));
        for (int i = 0; i < 2; i++) {
            const double next = x[i] * value[i] - shrink * before[i];
            before[i] = value[i];
            value[i] = next;
        }
        norm *= (k + 1) * (k + 1) * (points * points - (k + 1) * (k + 1)) /
                (4.0 * (4 * (k + 1) * (k + 1) - 1));
    }
    return weight;
}

void extrapolation_weights(int order, int points, double weights[]) {
    for (int node = 0; node < points; node++)
        weights[node] = order == points && points <= MAX_LAGRANGE_POINTS
                            ? lagrange_weights(points, -1).value[node]
                            : fitted_weight(order, points, node);
}

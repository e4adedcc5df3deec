/* The Gauss-Lobatto points of a cell, and differentiation on them. */
#include "schemes/galerkin/element.h"

#include "kernels/support/legendre.h"
#include "kernels/support/numbers.h"

/* The weights of the points in the polynomial's slope at x. */
static void weigh_for_slope(const struct element *element, double x, double slope[MAX_POINTS]) {
    for (int i = 0; i < element->points; i++) {
        double value = element->inverse_span[i];
        slope[i] = 0;
        for (int j = 0; j < element->points; j++)
            if (j != i) {
                slope[i] = slope[i] * (x - element->at[j]) + value;
                value *= x - element->at[j];
            }
    }
}

struct element element_of(int points) {
    const int last = points - 1, half = points / 2;
    struct element element = {.points = points, .lift = points * last};
    for (int i = 0; i <= half; i++) {
        element.at[i] = i == 0 ? 0 : i == half ? 0.5 : (1 + lobatto_point(last, i)) / 2;
        element.at[last - i] = 1 - element.at[i];
    }
    for (int i = 0; i < points; i++) {
        double span = 1;
        for (int j = 0; j < points; j++)
            span *= j == i ? 1 : element.at[i] - element.at[j];
        element.inverse_span[i] = 1 / span;
    }
    for (int i = 0; i < points; i++)
        weigh_for_slope(&element, element.at[i], element.derivative[i]);
    for (int i = 0; i <= half; i++) {
        const double *row = element.derivative[i];
        double sum = 0;
        for (int m = 0; m < half; m++) {
            element.of_differences[i][m] = (row[m] - row[last - m]) / 2;
            if (i < half)
                sum += element.of_sums[i][m] = (row[m] + row[last - m]) / 2;
        }
        if (i < half) /* so that a constant has no slope */
            element.of_sums[i][half] = -2 * sum;
    }
    return element;
}

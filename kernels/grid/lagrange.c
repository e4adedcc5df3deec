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

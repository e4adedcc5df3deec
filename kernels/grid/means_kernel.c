/* The kernels of means.h. */
#include "kernels/grid/means.h"
#include "kernels/simd/parabola.h"

static void between(const double *const lines[], double weight, int count, double *result) {
    const double *first = lines[0], *second = lines[1], *third = lines[2], *fourth = lines[3];
    for (int i = 0; i < count; i += LANES) {
        const vec lower = load(second + i), upper = load(third + i), rise = upper - lower,
                  fall = half_slope(lower - load(first + i), rise) -
                         half_slope(rise, load(fourth + i) - upper);
        store(result + i, lower + (0.5 * rise + weight * fall));
    }
}

static void within(const double *const lines[], const double place[], bool is_slope,
                   double *result) {
    for (int i = 0; i < MAX_LANES; i += LANES) {
        vec mean[5];
        UNROLLED (j, 5)
            mean[j] = load(lines[j] + i);
        const struct ends ends = parabola_ends(mean);
        const vec x = load(place + i), bend = 3 * (ends.lower + ends.upper),
                  slope = -4 * ends.lower - 2 * ends.upper;
        store(result + i, is_slope ? slope + 2 * x * bend
                                   : mean[2] + vec_clamp(ends.lower + x * (slope + x * bend),
                                                         vec_min(ends.lower, ends.upper),
                                                         vec_max(ends.lower, ends.upper)));
    }
}

const struct means_kernels PER_ISA(means_kernels) = {.between = between, .within = within};

/* Monotone reconstructions from the means of cells: van Leer's line with the MC limiter (1977), and
 * the parabola of Colella and Woodward (1984). Neither leaves the range of a cell's neighbours. */
#pragma once

#include "kernels/simd/vector.h"

/* Half the limited slope of a cell, from the rises into it and out of it. */
INLINE vec half_slope(vec before, vec after) {
    return vec_clamp(0.25 * (before + after), vec_min(splat(0), vec_max(before, after)),
                     vec_max(splat(0), vec_min(before, after)));
}

/* A reconstruction's values at the two ends of its cell, less its mean. */
struct ends {
    vec lower, upper;
};

INLINE vec between_zero_and(vec value, vec limit) {
    return vec_clamp(value, vec_min(splat(0), limit), vec_max(splat(0), limit));
}

/* In the middle one of five cells. An end that is over twice as far from the mean as the other
 * would put an extremum inside. */
INLINE struct ends parabola_ends(const vec mean[5]) {
    vec rise[4], half[3];
    UNROLLED (i, 4)
        rise[i] = mean[i + 1] - mean[i];
    UNROLLED (i, 3)
        half[i] = half_slope(rise[i], rise[i + 1]);
    const vec lower = (half[0] - half[1]) * (1.0 / 3) - 0.5 * rise[1],
              upper = (half[1] - half[2]) * (1.0 / 3) + 0.5 * rise[2];
    return (struct ends){.lower = between_zero_and(lower, -2 * upper),
                         .upper = between_zero_and(upper, -2 * lower)};
}

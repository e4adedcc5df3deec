/* Upwind approximations of h dphi/dx for the non-conservative form (Jiang and Peng, 2000).
 *
 * Each takes consecutive values of phi in the direction of the flow, phi[3] being the node's; the
 * widest start before phi[0]. Mirroring the data this way lets one formula serve both signs. */
#pragma once

#include "kernels/simd/vector.h"
#include "weno/stencil.h"

enum { WINDOW = 2 * USUAL_REACH };

/* The slope is (linear + numerator / denominator) / slope_divisor. Leaving the quotient open lets
 * axes share one division, the slowest operation here. */
struct slope {
    vec linear, numerator, denominator;
};

/* WENO weights are ideal / (eps + beta)^p. Powers 1 and 2 are multiplied out; any other, and an eps
 * so small that those products could underflow, goes through ratios. */
enum weighting { POWER_1 = 1, POWER_2 = 2, ANY_POWER };

INLINE vec ratio_to_the(vec numerator, vec denominator, double power) {
    vec ratio = numerator / denominator;
    for (int lane = 0; lane < LANES; lane++)
        ratio[lane] = pow(ratio[lane], power);
    return ratio;
}

/* Replaces each of `count` values of eps + beta by a common multiple of its inverse power. */
INLINE void to_weights(vec s[3], int count, enum weighting weighting, double power) {
    if (weighting == ANY_POWER) {
        const vec least = vec_min(vec_min(s[0], s[1]), s[count - 1]);
        UNROLLED (i, 3)
            if (i < count)
                s[i] = ratio_to_the(least, s[i], power);
        return;
    }
    const vec others[3] = {count == 2 ? s[1] : s[1] * s[2], count == 2 ? s[0] : s[0] * s[2],
                           s[0] * s[1]};
    UNROLLED (i, 3)
        s[i] = weighting == POWER_2 ? others[i] * others[i] : others[i];
}

/* The same for the weights 1 + (tau / s)^p of Borges, Carmona, Costa and Don (2008), where tau is
 * the difference between the outer indicators. They stay nearer the ideal ones on smooth data. */
INLINE void to_z_weights(vec s[3], enum weighting weighting, double power) {
    const vec tau = vec_abs(s[0] - s[2]), first = s[0], least = vec_min(vec_min(s[0], s[1]), s[2]);
    to_weights(s, 3, weighting, power);
    vec one = (weighting == POWER_2 ? first * first : first) * s[0],
        scale = weighting == POWER_2 ? tau * tau : tau;
    if (weighting == ANY_POWER) {
        one = ratio_to_the(least, vec_max(tau, least), power);
        scale = ratio_to_the(tau, vec_max(tau, least), power);
    }
    UNROLLED (i, 3)
        s[i] = one + scale * s[i];
}

/* The central slope, corrected towards the upwind one by its weight; the ideal weight is 1/3. */
INLINE struct slope weno3_slope(const vec phi[WINDOW], enum weighting weighting, double eps,
                                double power) {
    const vec behind = (phi[3] + phi[1]) - 2 * phi[2], here = (phi[4] + phi[2]) - 2 * phi[3];
    vec w[3] = {behind * behind + eps, here * here + eps};
    to_weights(w, 2, weighting, power);
    return (struct slope){phi[4] - phi[2], w[0] * (behind - here), w[0] + 2 * w[1]};
}

/* The middle stencil's slope, corrected towards the outer two; the ideal weights are 1, 6 and 3
 * tenths. The smoothness indicators of Jiang and Shu (1996) appear multiplied by 4. */
INLINE struct slope weno5_slope(const vec phi[WINDOW], bool is_z, enum weighting weighting,
                                double eps, double power) {
    vec first[5], second[4], third[3], w[3];
    UNROLLED (i, 5)
        first[i] = phi[i + 1] - phi[i];
    UNROLLED (i, 4)
        second[i] = first[i + 1] - first[i];
    UNROLLED (i, 3)
        third[i] = second[i + 1] - second[i];
    const vec bend[3] = {third[0] + 2 * second[1], second[1] + second[2], third[2] - 2 * second[2]};
    UNROLLED (i, 3)
        w[i] = (13.0 / 3 * third[i]) * third[i] + (bend[i] * bend[i] + 4 * eps);
    if (is_z)
        to_z_weights(w, weighting, power);
    else
        to_weights(w, 3, weighting, power);
    const vec correction = w[0] * (third[0] - third[1]) + 1.5 * w[2] * (third[1] - third[2]);
    return (struct slope){3 * first[2] + (second[2] + 0.5 * second[1]), correction,
                          w[0] + 6 * w[1] + 3 * w[2]};
}

INLINE double slope_divisor(enum stencil stencil) {
    static const double DIVISORS[] = {
        [STENCIL_UPWIND] = 1, [STENCIL_FD3] = 6,   [STENCIL_FD5] = 60,  [STENCIL_FD7] = 420,
        [STENCIL_FD9] = 2520, [STENCIL_WENO3] = 2, [STENCIL_WENO5] = 3, [STENCIL_WENO5_Z] = 3};
    return DIVISORS[stencil];
}

INLINE struct slope slope_of(enum stencil stencil, const vec *phi, enum weighting weighting,
                             double eps, double power) {
    switch (stencil) {
    case STENCIL_UPWIND:
        return (struct slope){.linear = phi[3] - phi[2]};
    case STENCIL_FD3:
        return (struct slope){.linear = phi[1] - 6 * phi[2] + 3 * phi[3] + 2 * phi[4]};
    case STENCIL_FD5:
        return (struct slope){.linear = -2 * phi[0] + 15 * phi[1] - 60 * phi[2] + 20 * phi[3] +
                                        30 * phi[4] - 3 * phi[5]};
    case STENCIL_FD7: /* in two sums, which do not wait for each other */
        return (struct slope){.linear = (3 * phi[-1] - 28 * phi[0] + 126 * phi[1] - 420 * phi[2]) +
                                        (105 * phi[3] + 252 * phi[4] - 42 * phi[5] + 4 * phi[6])};
    case STENCIL_FD9:
        return (struct slope){
            .linear = (-4 * phi[-2] + 45 * phi[-1] - 240 * phi[0] + 840 * phi[1] - 2520 * phi[2]) +
                      (504 * phi[3] + 1680 * phi[4] - 360 * phi[5] + 60 * phi[6] - 5 * phi[7])};
    case STENCIL_WENO3:
        return weno3_slope(phi, weighting, eps, power);
    default:
        return weno5_slope(phi, stencil == STENCIL_WENO5_Z, weighting, eps, power);
    }
}

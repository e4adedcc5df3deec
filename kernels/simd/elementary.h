/* Elementary functions on vectors: range reduction, then a polynomial exact to round-off. */
#pragma once

#include "kernels/simd/vector.h"
#include "kernels/support/numbers.h"

/* Adding this rounds to an integer, and leaves that integer in the low bits. */
#define ROUNDER 0x1.8p52

INLINE double inverse_factorial(int n) {
    static const double FACTORIAL[] = {
        1, 1, 2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800.};
    return 1 / FACTORIAL[n];
}

/* By Estrin's scheme, whose chain of dependent operations is half as long as Horner's. */
INLINE vec sextic(const double c[7], vec z) {
    const vec z2 = z * z, z4 = z2 * z2;
    return ((c[0] + c[1] * z) + (c[2] + c[3] * z) * z2) + ((c[4] + c[5] * z) + c[6] * z2) * z4;
}

/* The angle is in quarter turns: its reduction is exact, and sin(2 pi x) vanishes at x = 1/2. */
INLINE void vec_sincos_quarters(vec quarters, vec *sine, vec *cosine) {
    /* Chebyshev interpolants, in z = f^2 <= 1/4, of sin(pi f / 2) / f and (cos(pi f / 2) - 1) / z.
     */
    static const double ODD[] = {
        1.5707963267948966,    -0.6459640975062443,   0.07969262624604301,  -0.004681754132340976,
        0.0001604411507421909, -3.59864335298231e-06, 5.633933781537854e-08};
    static const double EVEN[] = {-1.2337005501361697,     0.2536695079010478,
                                  -0.020863480763340773,   0.0009192602745468447,
                                  -2.5202039028029178e-05, 4.710678405505227e-07,
                                  -6.329396344967424e-09};
    const vec rounded = quarters + ROUNDER, f = quarters - (rounded - ROUNDER), z = f * f;
    const vec odd = f * sextic(ODD, z), even = 1 + z * sextic(EVEN, z);

    const vec_bits quadrant = (vec_bits)rounded;
    const uint64_t sign = 1ULL << 63;
    const mask swapped = is_odd(quadrant);
    *sine = (vec)((vec_bits)choose(swapped, even, odd) ^ (quadrant << 62 & sign));
    *cosine = (vec)((vec_bits)choose(swapped, odd, even) ^ ((quadrant + 1) << 62 & sign));
}

/* Splits exp(x) as 2^n (1 + rest), and returns the rest. x must lie within +-708. */
INLINE vec exp_split(vec x, vec *power_of_two) {
    const double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;
    const vec rounded = x * (1 / (ln2_high + ln2_low)) + ROUNDER, n = rounded - ROUNDER;
    const vec reduced = x - n * ln2_high - n * ln2_low;
    vec sum = splat(inverse_factorial(13));
    UNROLLED (i, 12)
        sum = sum * reduced + inverse_factorial(12 - i);
    *power_of_two = (vec)(((vec_bits)rounded + 1023) << 52);
    return sum * reduced;
}

INLINE vec vec_exp(vec x) {
    vec scale;
    const vec rest = exp_split(x, &scale);
    const vec value = choose(less(x, splat(-708)), splat(0), scale + scale * rest);
    return choose(less(splat(708), x), splat(INFINITY), value);
}

INLINE vec vec_tanh(vec x) {
    vec scale;
    const vec rest = exp_split(2 * vec_max(splat(-20), vec_min(splat(20), x)), &scale);
    const vec exp_minus_one = (scale - 1) + scale * rest;
    return exp_minus_one / (exp_minus_one + 2);
}

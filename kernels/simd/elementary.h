/* Elementary functions on vectors: range reduction, then a Taylor polynomial cut at round-off. */
#pragma once

#include "kernels/simd/vector.h"
#include "kernels/support/numbers.h"

/* Adding this rounds to an integer, and leaves that integer in the low bits. */
#define ROUNDER 0x1.8p52

INLINE double inverse_factorial(int n) {
    static const double FACTORIAL[] = {1,
                                       1,
                                       2,
                                       6,
                                       24,
                                       120,
                                       720,
                                       5040,
                                       40320,
                                       362880,
                                       3628800,
                                       39916800,
                                       479001600,
                                       6227020800.,
                                       87178291200.,
                                       1307674368000.,
                                       20922789888000.};
    return 1 / FACTORIAL[n];
}

/* The angle is in quarter turns: its reduction is exact, and sin(2 pi x) vanishes at x = 1/2. */
INLINE void vec_sincos_quarters(vec quarters, vec *sine, vec *cosine) {
    const vec rounded = quarters + ROUNDER;
    const vec angle = (quarters - (rounded - ROUNDER)) * (PI / 2), square = -angle * angle;
    vec odd = splat(inverse_factorial(15)), even = splat(inverse_factorial(16));
    UNROLLED (i, 7)
        odd = odd * square + inverse_factorial(13 - 2 * i);
    UNROLLED (i, 8)
        even = even * square + inverse_factorial(14 - 2 * i);
    odd *= angle;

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

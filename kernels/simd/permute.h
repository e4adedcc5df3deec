/* Loads for lanes that read from nearby places: one plain load and a permutation, not a gather. */
#pragma once

#include "kernels/simd/vector.h"

typedef vec_bits lane_order;

/* For whole numbers from 0 to LANES - 1. */
INLINE lane_order lane_order_of(vec distances) {
    const vec_bits index = (vec_bits)(distances + 0x1p52) & (LANES - 1);
#if LANES == 4 /* AVX2 permutes halves of doubles */
    return index << 1 | index << 33 | 1ULL << 32;
#else
    return index;
#endif
}

/* Each lane gets the number that lies its distance on. All LANES numbers are read. */
INLINE vec load_in_order(const double *from, lane_order order) {
#if LANES == 8
    return _mm512_permutexvar_pd((__m512i)order, load(from));
#elif LANES == 4
    return (vec)_mm256_permutevar8x32_ps((__m256)load(from), (__m256i)order);
#else
    return (vec){from[order[0]], from[order[1]]};
#endif
}

/* Of vectors in memory. The lane may lie in a later one. */
INLINE double in_lane(const vec *values, int lane) {
    return ((const double *)values)[lane];
}

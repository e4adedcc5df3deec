/* A vector of LANES doubles, and the few operations that C's operators do not cover.
 * Every operation acts lane by lane, so a node's result never depends on its neighbours in a
 * vector. Meson defines TARGET and LANES. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#if LANES > 2
#include <immintrin.h>
#endif

#define INLINE static inline __attribute__((always_inline, unused))
#define PRAGMA(text) _Pragma(#text)
#define PASTE_(a, b) a##_##b
#define PASTE(a, b) PASTE_(a, b)
#define PER_ISA(name) PASTE(name, TARGET)

/* Unrolled loops leave their indices constant, so tests on them cost nothing and arrays live in
 * registers. Under sanitizers that would only slow the compiler. */
#ifdef KEEP_LOOPS
#define UNROLL_FULLY
#elif defined(__clang__)
#define UNROLL_FULLY PRAGMA(clang loop unroll(full))
#else
#define UNROLL_FULLY PRAGMA(GCC unroll 64)
#endif
#define UNROLLED(i, count) UNROLL_FULLY for (int i = 0; i < (count); i++)

typedef double vec __attribute__((vector_size(8 * LANES), aligned(8)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * LANES), aligned(8)));

enum { ALL_LANES = (1 << LANES) - 1 };

INLINE vec splat(double value) {
    return value - (vec){0};
}

/* The start of a sum: compilers may drop an addition of -0, but not of +0. */
INLINE vec empty_sum(void) {
    return splat(-0.0);
}

INLINE vec load(const double *from) {
    return *(const vec *)from;
}

INLINE void store(double *to, vec value) {
    *(vec *)to = value;
}

INLINE vec vec_abs(vec a) {
    return (vec)((vec_bits)a & (UINT64_MAX >> 1));
}

#if LANES == 8
typedef __mmask8 mask;
INLINE mask less(vec a, vec b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
}
INLINE mask equal(vec a, vec b) {
    return _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ);
}
INLINE mask is_odd(vec_bits a) {
    return _mm512_test_epi64_mask((__m512i)a, _mm512_set1_epi64(1));
}
INLINE unsigned lanes_of(mask m) {
    return m;
}
INLINE vec choose(mask m, vec yes, vec no) {
    return _mm512_mask_blend_pd(m, no, yes);
}
INLINE vec vec_floor(vec a) {
    return _mm512_floor_pd(a);
}
INLINE vec vec_sqrt(vec a) {
    return _mm512_sqrt_pd(a);
}
#else
typedef vec_bits mask;
INLINE mask less(vec a, vec b) {
    return (mask)(a < b);
}
INLINE mask equal(vec a, vec b) {
    return (mask)(a == b);
}
INLINE mask is_odd(vec_bits a) {
    return -(a & 1);
}
#if LANES == 4
INLINE unsigned lanes_of(mask m) {
    return (unsigned)_mm256_movemask_pd((vec)m);
}
INLINE vec choose(mask m, vec yes, vec no) {
    return _mm256_blendv_pd(no, yes, (vec)m);
}
INLINE vec vec_floor(vec a) {
    return _mm256_floor_pd(a);
}
INLINE vec vec_sqrt(vec a) {
    return _mm256_sqrt_pd(a);
}
#else
INLINE unsigned lanes_of(mask m) {
    return (unsigned)((m[0] & 1) | (m[1] & 2));
}
INLINE vec choose(mask m, vec yes, vec no) {
    return (vec)((m & (mask)yes) | (~m & (mask)no));
}
INLINE vec vec_floor(vec a) {
    return (vec){floor(a[0]), floor(a[1])};
}
INLINE vec vec_sqrt(vec a) {
    return (vec){sqrt(a[0]), sqrt(a[1])};
}
#endif
#endif

/* Both return b if either is NaN. */
INLINE vec vec_min(vec a, vec b) {
#if LANES == 8
    return _mm512_min_pd(a, b);
#elif LANES == 4
    return _mm256_min_pd(a, b);
#else
    return choose(less(a, b), a, b);
#endif
}
INLINE vec vec_max(vec a, vec b) {
#if LANES == 8
    return _mm512_max_pd(a, b);
#elif LANES == 4
    return _mm256_max_pd(a, b);
#else
    return choose(less(b, a), a, b);
#endif
}

/* A NaN stays one. */
INLINE vec vec_clamp(vec value, vec least, vec greatest) {
    return vec_min(greatest, vec_max(least, value));
}

/* The larger of `size` and |a|; a NaN in `a` is passed over. */
INLINE vec larger_size(vec size, vec a) {
#if LANES == 8
    return _mm512_range_pd(size, a, 0xB); /* the greater magnitude, with its sign cleared */
#else
    return vec_max(vec_abs(a), size);
#endif
}

/* Of sizes, which are not negative. */
INLINE double largest_lane(vec sizes) {
    double largest = 0;
    UNROLLED (lane, LANES)
        largest = sizes[lane] > largest ? sizes[lane] : largest;
    return largest;
}

INLINE vec lane_numbers(void) {
    vec numbers = {0};
    UNROLLED (lane, LANES)
        numbers[lane] = lane;
    return numbers;
}

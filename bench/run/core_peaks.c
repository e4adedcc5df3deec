#include "bench/run/core_peaks.h"

#include <stdlib.h>

#include "bench/run/machine.h"

enum { CHAINS = 12, ROUNDS = 2000000 }; /* enough independent chains to fill two pipelines */

static volatile double near_one = 0.999999;

#define DEFINE_PEAK(name, lanes, multiply_add, attributes)                                         \
    attributes static double name(void) {                                                          \
        typedef double vec __attribute__((vector_size(8 * (lanes))));                              \
        const vec factor = near_one - (vec){0};                                                    \
        vec chain[CHAINS];                                                                         \
        for (int i = 0; i < CHAINS; i++)                                                           \
            chain[i] = factor * (double)i;                                                         \
        const double start = wall_clock();                                                         \
        for (int round = 0; round < ROUNDS; round++)                                               \
            _Pragma("GCC unroll 12") for (int i = 0; i < CHAINS; i++) chain[i] =                   \
                multiply_add(chain[i], factor, factor);                                            \
        for (int i = 0; i < CHAINS; i++)                                                           \
            near_one += 0 * chain[i][0];                                                           \
        return 2.0 * (lanes)*CHAINS * ROUNDS / (wall_clock() - start);                             \
    }

#define PLAIN(a, b, c) ((a) * (b) + (c))
DEFINE_PEAK(peak_portable, 2, PLAIN, )
#ifdef __x86_64__
#include <immintrin.h>
DEFINE_PEAK(peak_avx2, 4, _mm256_fmadd_pd, __attribute__((target("avx2,fma"))))
DEFINE_PEAK(peak_avx512, 8, _mm512_fmadd_pd, __attribute__((target("avx512f"))))
#endif

double measure_peak_flops(const char *isa) {
#ifdef __x86_64__
    if (!same(isa, "portable"))
        return same(isa, "avx2") ? peak_avx2() : peak_avx512();
#endif
    (void)isa;
    return peak_portable();
}

double measure_bandwidth(void) {
    const size_t count = (size_t)1 << 24;
    double *a = allocate(count, sizeof *a), *b = allocate(count, sizeof *b), start = 0;
    for (int pass = 0; pass < 3; pass++) { /* the first two touch the pages */
        const double factor = near_one, *from = pass % 2 ? a : b;
        double *to = pass % 2 ? b : a;
        start = wall_clock();
        for (size_t i = 0; i < count; i++)
            to[i] = factor * from[i] + factor;
    }
    const double seconds = wall_clock() - start;
    near_one += 0 * a[count / 2];
    free(a);
    free(b);
    return 2.0 * sizeof *a * (double)count / seconds;
}

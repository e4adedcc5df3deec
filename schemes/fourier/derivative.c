/* Chooses between a matrix product and a transform, and sets it up. */
#include "schemes/fourier/derivative.h"

#include "kernels/support/numbers.h"
#include "schemes/fourier/transform.h"

/* Up to these lengths the product was faster, with AVX-512: than a transform whose length has only
 * small factors, and than any other. Its matrix outgrows the caches well before the third. */
enum { SHORT_LINE = 100, SHORT_AWKWARD_LINE = 550, LONGEST_WITHOUT_TRANSFORM = 4096 };

static bool has_small_factors(int n) {
    for (int factor = 2; factor <= 13; factor++)
        while (n % factor == 0)
            n /= factor;
    return n == 1;
}

const char *derivative_refusal(int n) {
    if (n > LONGEST_LINE)
        return "takes at most 16384 cells along an axis";
    return n > LONGEST_WITHOUT_TRANSFORM && !transform_is_available()
               ? "takes at most 4096 cells along an axis, in a build without FFTW"
               : NULL;
}

/* Of the value `distance` nodes further on (Trefethen, Spectral Methods in MATLAB, chapter 3). */
static double weight_at(const struct derivative *derivative, int distance) {
    const int m = wrap(distance, derivative->n);
    return m == 0 || 2 * m == derivative->n ? 0
           : 2 * m < derivative->n          ? derivative->column[m]
                                            : -derivative->column[derivative->n - m];
}

static void halve_matrix(struct derivative *derivative, struct arena *arena) {
    const int n = derivative->n, half = derivative->half;
    double *entry = derivative->halves = arena_take(
        arena, (size_t)round_up(half, OUTPUTS_IN_GROUP) * (size_t)half * 2, sizeof(double));
    for (int first = 0; entry && first < half; first += OUTPUTS_IN_GROUP)
        for (int j = 0; j < half; j++)
            for (int i = first; i < first + OUTPUTS_IN_GROUP; i++) {
                const double ahead = weight_at(derivative, j - i),
                             behind = weight_at(derivative, -j - i);
                const bool is_own_mirror = j == 0 || 2 * j == n; /* and so twice in its sum */
                *entry++ = (ahead + behind) / (is_own_mirror ? 4 : 2);
                *entry++ = (ahead - behind) / 2;
            }
}

void derivative_open(struct derivative *derivative, int n, struct arena *arena) {
    *derivative = (struct derivative){
        .n = n, .half = n / 2 + 1, .scratch = 2 * (size_t)(round_up(n, PANEL) + PANEL) * PANEL};
    derivative->column = arena_take(arena, (size_t)derivative->half, sizeof(double));
    if (!derivative->column)
        return;
    for (int m = 1; 2 * m < n; m++)
        derivative->column[m] =
            (m % 2 ? PI : -PI) / n / (n % 2 ? sin(PI * m / n) : tan(PI * m / n));
    if (transform_is_available() && n > (has_small_factors(n) ? SHORT_LINE : SHORT_AWKWARD_LINE))
        derivative->transform = transform_open(n, arena);
    else
        halve_matrix(derivative, arena);
}

/* A complex transform is counted as 5 n log2(n), as is usual. */
double derivative_flops(const struct derivative *derivative) {
    return derivative->transform ? 5 * log2(derivative->n) + 1
                                 : 4.0 * derivative->half * derivative->half / derivative->n + 2;
}

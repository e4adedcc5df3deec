/* Blends a spline's snapshots, for its kernels. All get the same bits from it. */
#pragma once

#include "kernels/gridded/spline.h"
#include "kernels/simd/vector.h"

INLINE void blend_so_many(double *restrict result, const double *first, ptrdiff_t stride,
                          const double *weight, int snapshots, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        vec sum = splat(0);
        UNROLLED (s, snapshots)
            sum += weight[s] * load(first + s * stride + i);
        store(result + i, sum);
    }
}

/* It goes on to the end of a vector. */
INLINE void blend_snapshots(double *result, const double *first, ptrdiff_t stride,
                            const struct time_window *window, ptrdiff_t count) {
    UNROLLED (less_one, SPLINE_SIDE)
        if (window->count == less_one + 1)
            blend_so_many(result, first, stride, window->weight, less_one + 1, count);
}

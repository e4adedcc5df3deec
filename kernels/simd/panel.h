/* A panel is PANEL lines side by side: value i of each lies at panel[i * stride + line]. Work along
 * a line then runs in whole vectors. Lines along y or z lie so already; rows are turned into one.
 */
#pragma once

#include <stddef.h>

#include "kernels/simd/isa.h"
#include "kernels/simd/vector.h"

enum { PANEL_VECTORS = PANEL / LANES, LANE_BITS = LANES == 8 ? 3 : LANES / 2 };

/* Swaps blocks of 1, 2 and 4 lanes in turn; compilers make shuffles of these. */
INLINE void transpose(vec square[LANES]) {
    UNROLLED (level, LANE_BITS)
        UNROLLED (i, LANES) {
            const int span = 1 << level;
            if (i & span)
                continue;
            const vec a = square[i], b = square[i + span];
#ifdef __clang__
            UNROLLED (lane, LANES) {
                square[i][lane] = lane & span ? b[lane ^ span] : a[lane];
                square[i + span][lane] = lane & span ? b[lane] : a[lane ^ span];
            }
#else
            vec_bits from = {0};
            UNROLLED (lane, LANES)
                from[lane] = lane & span ? LANES + lane - span : lane;
            square[i] = __builtin_shuffle(a, b, from);
            square[i + span] = __builtin_shuffle(a, b, from + (uint64_t)span);
#endif
        }
}

/* Both go on to the end of a vector, in the rows and in the panel, whose stride is PANEL. */
INLINE void panel_from_rows(double *panel, const double *const rows[PANEL], int length) {
    for (ptrdiff_t i = 0; i < length; i += LANES)
        UNROLLED (v, PANEL_VECTORS) {
            vec square[LANES];
            UNROLLED (k, LANES)
                square[k] = load(rows[v * LANES + k] + i);
            transpose(square);
            UNROLLED (k, LANES)
                store(panel + (i + k) * PANEL + (ptrdiff_t)v * LANES, square[k]);
        }
}

INLINE void panel_to_rows(const double *panel, double *const rows[PANEL], int length) {
    for (ptrdiff_t i = 0; i < length; i += LANES)
        UNROLLED (v, PANEL_VECTORS) {
            vec square[LANES];
            UNROLLED (k, LANES)
                square[k] = load(panel + (i + k) * PANEL + (ptrdiff_t)v * LANES);
            transpose(square);
            UNROLLED (k, LANES)
                store(rows[v * LANES + k] + i, square[k]);
        }
}

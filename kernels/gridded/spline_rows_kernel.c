/* The vector work of spline_rows.h, specialised for each number of powers. */
#include "kernels/gridded/spline_blend.h"
#include "kernels/gridded/spline_rows.h"

enum { MOST_POWERS = 4 };

static void blend(double *result, const double *first, ptrdiff_t stride,
                  const struct time_window *window, ptrdiff_t count) {
    blend_snapshots(result, first, stride, window, count);
}

/* In two sums, as the chain of one would set the pace. */
INLINE void sum_columns_with(vec *restrict result, const double *row,
                             const struct column_weights *along, int powers) {
    const vec *weight = (const vec *)along->weight;
    const int *column = along->column;
    for (int v = 0; v < along->vectors; v++, result += powers) {
        vec sum[2][MOST_POWERS] = {{{0}}};
        const int *end = along->column + along->start[v + 1];
        for (; column + 1 < end; column += 2, weight += 2L * powers)
            UNROLLED (half, 2)
                UNROLLED (m, powers)
                    sum[half][m] += row[column[half]] * weight[half * powers + m];
        for (; column < end; column++, weight += powers)
            UNROLLED (m, powers)
                sum[0][m] += row[*column] * weight[m];
        UNROLLED (m, powers)
            result[m] = sum[0][m] + sum[1][m];
    }
}

static void sum_columns(double *result, const double *row, const struct column_weights *along) {
    UNROLLED (less_one, MOST_POWERS)
        if (along->powers == less_one + 1)
            sum_columns_with((vec *)result, row, along, less_one + 1);
}

INLINE void sum_lines_with(vec *restrict result, const struct line_sum *restrict sum, int powers) {
    const int inner = powers == 1 ? 1 : sum->inner;
    for (ptrdiff_t v = 0; v < sum->vectors; v++)
        for (int n = 0; n < inner; n++)
            UNROLLED (m, powers) {
                vec total = empty_sum();
                UNROLLED (i, SPLINE_SIDE)
                    total +=
                        sum->weights->weight[m][i] * ((const vec *)sum->line[i])[v * inner + n];
                result[(v * powers + m) * inner + n] = total;
            }
}

static void sum_lines(double *result, const struct line_sum *sum) {
    UNROLLED (less_one, MOST_POWERS)
        if (sum->powers == less_one + 1)
            sum_lines_with((vec *)result, sum, less_one + 1);
}

const struct spline_row_kernels PER_ISA(spline_row_kernels) = {
    .blend = blend, .sum_columns = sum_columns, .sum_lines = sum_lines};

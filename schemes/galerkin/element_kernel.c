/* The stage of element.h, specialised for each order and dimension. It takes one line of points at
 * a time, along each axis in turn: sum factorisation. */
#include "kernels/simd/vector.h"
#include "schemes/galerkin/element.h"

INLINE void differentiate(const struct element *restrict element, int points,
                          const vec phi[MAX_POINTS], vec slope[MAX_POINTS]) {
    const int half = points / 2, last = points - 1;
    vec sums[HALF_POINTS], differences[HALF_POINTS];
    UNROLLED (m, half) {
        sums[m] = phi[m] + phi[last - m];
        differences[m] = phi[m] - phi[last - m];
    }
    UNROLLED (i, half + 1) {
        vec even = empty_sum();
        UNROLLED (m, half)
            even += element->of_differences[i][m] * differences[m];
        slope[i] = even;
        if (i == half)
            continue;
        vec odd = element->of_sums[i][half] * phi[half];
        UNROLLED (m, half)
            odd += element->of_sums[i][m] * sums[m];
        slope[i] = even + odd;
        slope[last - i] = even - odd;
    }
}

/* What the stage adds up before any advection. */
INLINE void start_sums(const struct element_row *restrict row, int points, int point_row,
                       ptrdiff_t at, ptrdiff_t cell, const vec phi[MAX_POINTS],
                       vec sum[MAX_POINTS]) {
    UNROLLED (m, points)
        sum[m] = row->own_weight * phi[m];
    for (int s = 0; s < row->summands; s++)
        UNROLLED (m, points)
            sum[m] += row->weight[s] * load(row->summand[s] + at + m * row->pitch);
    if (row->source[0])
        UNROLLED (m, points)
            sum[m] +=
                row->source_gain[point_row] * load(row->source[point_row] + m * row->width + cell);
}

/* The line along an axis that starts at point (a, b, c) of each cell, with b + points c =
 * point_row. */
INLINE void advance_line(const struct element_row *restrict row, int points, int axis, int a,
                         int point_row) {
    const int last = points - 1, row_step = axis == 0 ? 0 : axis == 1 ? 1 : points;
    const ptrdiff_t first = (a + (ptrdiff_t)points * point_row) * row->pitch,
                    step = (axis == 0 ? 1 : points * row_step) * row->pitch;
    double *restrict const result = row->result;
    const double *velocity[MAX_POINTS];
    double gain[MAX_POINTS];
    UNROLLED (m, points) {
        velocity[m] =
            row->velocity[point_row + m * row_step][axis] + (axis == 0 ? m : a) * row->width;
        gain[m] = row->gain[point_row + m * row_step][axis];
    }
    for (ptrdiff_t cell = 0; cell < row->cells; cell += LANES) {
        const ptrdiff_t at = first + cell;
        vec phi[MAX_POINTS], slope[MAX_POINTS], sum[MAX_POINTS];
        UNROLLED (m, points)
            phi[m] = load(row->phi + at + m * step);
        differentiate(row->element, points, phi, slope);
        const vec lower = gain[0] * load(velocity[0] + cell),
                  upper = gain[last] * load(velocity[last] + cell);
        slope[0] +=
            choose(less(splat(0), lower),
                   row->element->lift * (phi[0] - load(row->beyond[axis][0] + at)), splat(0));
        slope[last] +=
            choose(less(upper, splat(0)),
                   row->element->lift * (load(row->beyond[axis][1] + at + last * step) - phi[last]),
                   splat(0));
        if (axis == 0)
            start_sums(row, points, point_row, at, cell, phi, sum);
        UNROLLED (m, points)
            store(result + at + m * step, (axis == 0 ? sum[m] : load(result + at + m * step)) -
                                              gain[m] * load(velocity[m] + cell) * slope[m]);
    }
}

INLINE void advance_row(const struct element_row *row, int points, int dims) {
    for (int c = 0; c < (dims > 2 ? points : 1); c++) {
        for (int b = 0; b < (dims > 1 ? points : 1); b++)
            advance_line(row, points, 0, 0, b + points * c);
        for (int a = 0; dims > 1 && a < points; a++)
            advance_line(row, points, 1, a, points * c);
    }
    for (int b = 0; dims > 2 && b < points; b++)
        for (int a = 0; a < points; a++)
            advance_line(row, points, 2, a, b);
}

#define DEFINE_KERNEL(points, dims)                                                                \
    static void advance_##points##_##dims(const struct element_row *row) {                         \
        advance_row(row, points, dims);                                                            \
    }
#define DEFINE_KERNELS(points)                                                                     \
    DEFINE_KERNEL(points, 1) DEFINE_KERNEL(points, 2) DEFINE_KERNEL(points, 3)

DEFINE_KERNELS(3)
DEFINE_KERNELS(5)
DEFINE_KERNELS(7)

element_kernel *PER_ISA(element_find)(int points, int dims) {
    static element_kernel *const KERNELS[MAX_POINTS + 1][JB_MAX_DIMS] = {
        [3] = {advance_3_1, advance_3_2, advance_3_3},
        [5] = {advance_5_1, advance_5_2, advance_5_3},
        [7] = {advance_7_1, advance_7_2, advance_7_3}};
    return KERNELS[points][dims - 1];
}

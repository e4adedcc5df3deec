/* The vector work of patch.h. Each loop keeps about eight chains of multiplications in flight. */
#include "kernels/simd/vector.h"
#include "kernels/trace/patch.h"

enum { MOST_POWERS = 4, PAIR = 2 };

static void multiply(double *product, const double *left, const double *right, int rows,
                     int columns) {
    enum { ROWS = 4 };
    for (int first = 0; first < rows; first += ROWS)
        for (ptrdiff_t column = 0; column < columns; column += (ptrdiff_t)PAIR * LANES) {
            vec sum[ROWS][PAIR] = {{{0}}};
            for (ptrdiff_t k = 0; k < PATCH_SIDE; k++)
                UNROLLED (i, ROWS)
                    UNROLLED (v, PAIR)
                        sum[i][v] +=
                            left[(ptrdiff_t)(rows < ROWS ? 0 : first + i) * PATCH_SIDE + k] *
                            load(right + k * columns + column + (ptrdiff_t)v * LANES);
            UNROLLED (i, ROWS)
                UNROLLED (v, PAIR)
                    if (first + i < rows)
                        store(product + (ptrdiff_t)(first + i) * columns + column +
                                  (ptrdiff_t)v * LANES,
                              sum[i][v]);
        }
}

/* A step of Horner's rule, and of those that give the derivatives. */
INLINE void take_coefficient(vec taylor[MOST_POWERS], int powers, vec x, vec coefficient) {
    UNROLLED (down, powers) {
        const int m = powers - 1 - down;
        taylor[m] = taylor[m] * x + (m ? taylor[m - (m > 0)] : coefficient);
    }
}

INLINE void shift_with(double *taylor, const double *polynomials, int used, int count, double x,
                       int powers) {
    for (ptrdiff_t i = 0; i < count; i += (ptrdiff_t)PAIR * LANES) {
        vec sum[PAIR][MOST_POWERS] = {{{0}}};
        for (ptrdiff_t k = used - 1; k >= 0; k--)
            UNROLLED (v, PAIR)
                take_coefficient(sum[v], powers, splat(x),
                                 load(polynomials + k * count + i + (ptrdiff_t)v * LANES));
        UNROLLED (v, PAIR)
            UNROLLED (m, powers)
                store(taylor + (ptrdiff_t)m * count + i + (ptrdiff_t)v * LANES, sum[v][m]);
    }
}

static void shift(double *taylor, const double *polynomials, int used, int count, double x,
                  int powers) {
    UNROLLED (less_one, MOST_POWERS)
        if (powers == less_one + 1)
            shift_with(taylor, polynomials, used, count, x, less_one + 1);
}

/* So many lines at so many vectors of nodes. Spare lanes repeat the last node. */
INLINE void expand_group(const struct patch_row *row, const struct patch_line *line, int lines,
                         int first_vector, int vectors, int powers) {
    enum { MOST = 4 };
    vec x[MOST], sum[MOST][MOST][MOST_POWERS] = {{{{0}}}};
    UNROLLED (v, vectors) {
        x[v] = row->first + vec_min(lane_numbers() + (double)((first_vector + v) * LANES),
                                    splat(row->nodes - 1));
        UNROLLED (i, lines)
            sum[i][v][0] = splat(line[i].coefficients[row->used - 1]);
    }
    for (int k = row->used - 2; k >= 0; k--)
        UNROLLED (i, lines)
            UNROLLED (v, vectors)
                take_coefficient(sum[i][v], powers, x[v], splat(line[i].coefficients[k]));
    UNROLLED (i, lines)
        UNROLLED (v, vectors) {
            sum[i][v][0] += line[i].offset;
            sum[i][v][1] += line[i].slope;
            UNROLLED (m, powers)
                store(line[i].result + (first_vector + v) * row->step + (ptrdiff_t)m * LANES,
                      sum[i][v][m]);
        }
}

INLINE void expand_with(const struct patch_row *row, int powers) {
    const int vectors = divide_up(row->nodes, LANES),
              together = powers == 1  ? 4
                         : LANES == 8 ? 2
                                      : 1,
              group = powers == 2   ? 4
                      : powers == 3 ? 3
                                    : 2;
    int i = 0;
    for (; i + group <= row->lines; i += group) {
        int v = 0;
        for (; v + together <= vectors; v += together)
            expand_group(row, row->line + i, group, v, together, powers);
        for (; together > 1 && v < vectors; v++)
            expand_group(row, row->line + i, group, v, 1, powers);
    }
    for (; i < row->lines; i++)
        for (int v = 0; v < vectors; v++)
            expand_group(row, row->line + i, 1, v, 1, powers);
}

static void expand(const struct patch_row *row) {
    UNROLLED (less_one, MOST_POWERS)
        if (row->powers == less_one + 1)
            expand_with(row, less_one + 1);
}

static int next_resting(const struct resting_search *search, int from) {
    unsigned lanes = ALL_LANES << from % LANES;
    for (int v = from / LANES; v * LANES < search->nodes; v++, lanes = ALL_LANES) {
        for (int axis = 0; lanes && axis < search->dims; axis++)
            lanes &= lanes_of(
                less(vec_abs(load(search->foot[axis] + v * search->step)), splat(search->reach)));
        if (lanes)
            return v * LANES + __builtin_ctz(lanes);
    }
    return search->nodes;
}

const struct patch_kernels PER_ISA(patch_kernels) = {
    .multiply = multiply, .shift = shift, .expand = expand, .next_resting = next_resting};

/* The filter of filter.h, specialised for each degree. */
#include "kernels/bspline/filter.h"
#include "kernels/simd/panel.h"

struct line {
    double *start;
    ptrdiff_t stride;
};

INLINE double *place_in(struct line line, int index, int v) {
    return line.start + index * line.stride + (ptrdiff_t)v * LANES;
}

/* All poles in one pass, so that their recurrences overlap. */
INLINE void sweep(const struct bspline_filter *filter, int poles, struct line line, int count,
                  double gain) {
    enum { AT_ONCE = PANEL_VECTORS < 2 ? 1 : 2 };
    double pole[MAX_POLES];
    UNROLLED (k, poles)
        pole[k] = filter->pole[k];
    for (int first = 0; first < PANEL_VECTORS; first += AT_ONCE) {
        vec state[AT_ONCE][MAX_POLES] = {{{0}}};
        for (int i = 0; i < count; i++)
            UNROLLED (v, AT_ONCE) {
                vec x = gain * load(place_in(line, i, first + v));
                UNROLLED (k, poles)
                    x = state[v][k] = x + pole[k] * state[v][k];
                store(place_in(line, i, first + v), x);
            }
    }
}

INLINE vec misfit(const struct bspline_filter *filter, int poles, const struct line ends[2],
                  int condition, int v) {
    if (filter->is_periodic)
        return load(place_in(ends[0], condition, v)) -
               load(place_in(ends[0], condition + filter->nodes, v));
    const int end = condition / poles, ghost = condition % poles;
    vec sum = load(place_in(ends[end], ghost, v));
    for (int m = 0; m < filter->points[end]; m++)
        sum -= filter->next[end][m] * load(place_in(ends[end], ghost + 1 + m, v));
    return sum;
}

/* The slowest pole comes first, so each stretch of the line has one fewer than that before. */
INLINE void add_null_sequences(const struct bspline_filter *filter, int poles, struct line line,
                               vec term[PANEL_VECTORS][MAX_POLES]) {
    int i = 0;
    UNROLLED (faded, poles)
        for (; i < filter->memory[poles - 1 - faded]; i++)
            UNROLLED (v, PANEL_VECTORS) {
                vec sum = load(place_in(line, i, v));
                UNROLLED (k, poles - faded) {
                    sum += term[v][k];
                    term[v][k] *= filter->pole[k];
                }
                store(place_in(line, i, v), sum);
            }
}

INLINE void filter_with(const struct bspline_filter *filter, int poles, double *panel,
                        ptrdiff_t stride) {
    const int n = filter->nodes, length = n + 2 * poles;
    const struct line ends[] = {{.start = panel, .stride = stride},
                                {.start = panel + (length - 1) * stride, .stride = -stride}};
    UNROLLED (ghost, 2 * poles)
        UNROLLED (v, PANEL_VECTORS)
            store(place_in(ends[ghost / poles], ghost % poles, v), splat(0));
    sweep(filter, poles, ends[0], length, filter->gain);
    sweep(filter, poles, ends[1], length, 1);
    vec amount[2][PANEL_VECTORS][MAX_POLES] = {{{{0}}}};
    for (int v = 0; v < PANEL_VECTORS; v++)
        for (int condition = 0; condition < 2 * poles; condition++) {
            const vec missed = misfit(filter, poles, ends, condition, v);
            UNROLLED (which, 2 * poles)
                amount[which / poles][v][which % poles] +=
                    filter->amounts[which][condition] * missed;
        }
    for (int end = 0; end < 2; end++)
        add_null_sequences(filter, poles, ends[end], amount[end]);
    for (int i = -poles; filter->is_periodic && i <= n + poles; i = i == -1 ? n : i + 1)
        UNROLLED (v,
                  PANEL_VECTORS) /* the last is still to be set, and the others get the same bits */
            store(place_in(ends[0], poles + i, v), load(place_in(ends[0], poles + wrap(i, n), v)));
}

static void filter_panel(const struct bspline_filter *filter, double *panel, ptrdiff_t stride) {
    UNROLLED (less_one, MAX_POLES)
        if (filter->poles == less_one + 1)
            filter_with(filter, less_one + 1, panel, stride);
}

static void filter_rows(const struct bspline_filter *filter, const double *const values[PANEL],
                        double *const coefficients[PANEL], double *scratch) {
    panel_from_rows(scratch + (ptrdiff_t)filter->poles * PANEL, values, filter->nodes);
    filter_panel(filter, scratch, PANEL);
    panel_to_rows(scratch, coefficients, bspline_line_length(filter));
}

const struct filter_kernels PER_ISA(filter_kernels) = {.filter_rows = filter_rows,
                                                       .filter_panel = filter_panel};

/* The constants of a B-spline's filter (Unser, Aldroubi and Eden, 1993). */
#include "kernels/bspline/filter.h"

#include <float.h>
#include <string.h>

#include "kernels/grid/lagrange.h"

/* The roots inside the unit circle of the polynomial whose coefficients are the B-spline at the
 * nodes. */
static const double POLES[MAX_POLES][MAX_POLES] = {
    {-0.26794919243112270},
    {-0.43057534709997379, -0.043096288203264654},
    {-0.53528043079643817, -0.12255461519232669, -0.0091486948096082769},
    {-0.60799738916862578, -0.20175052019315324, -0.043222608540481752, -0.0021213069031808184}};

/* At a coefficient counted from the first ghost. */
static long double null_sequence(const struct bspline_filter *filter, int which, int at) {
    const int last = filter->nodes + 2 * filter->poles - 1, pole = which % filter->poles,
              distance = which < filter->poles ? at : last - at;
    long double power = distance < filter->memory[pole];
    for (int i = 0; power != 0 && i < distance; i++)
        power *= filter->pole[pole];
    return power;
}

/* By how much a null sequence misses one condition. The kernel's `misfit` is the same sum. */
static long double misfit_of(const struct bspline_filter *filter, int which, int condition) {
    if (filter->is_periodic)
        return null_sequence(filter, which, condition) -
               null_sequence(filter, which, condition + filter->nodes);
    const int end = condition / filter->poles, inwards = end ? -1 : 1,
              ghost = end * (filter->nodes + 2 * filter->poles - 1) +
                      inwards * (condition % filter->poles);
    long double misfit = null_sequence(filter, which, ghost);
    for (int m = 0; m < filter->points[end]; m++)
        misfit -= filter->next[end][m] * null_sequence(filter, which, ghost + inwards * (m + 1));
    return misfit;
}

/* Gauss and Jordan's elimination, with pivoting. */
static void find_amounts(struct bspline_filter *filter) {
    const int size = 2 * filter->poles;
    long double rows[2 * MAX_POLES][4 * MAX_POLES] = {{0}};
    for (int row = 0; row < size; row++) {
        rows[row][size + row] = -1;
        for (int which = 0; which < size; which++)
            rows[row][which] = misfit_of(filter, which, row);
    }
    for (int pivot = 0; pivot < size; pivot++) {
        int best = pivot;
        for (int row = pivot; row < size; row++)
            best = fabsl(rows[row][pivot]) > fabsl(rows[best][pivot]) ? row : best;
        long double chosen[4 * MAX_POLES];
        memcpy(chosen, rows[best], sizeof chosen);
        memcpy(rows[best], rows[pivot], sizeof chosen);
        for (int row = 0; row < size; row++) {
            const long double factor = rows[row][pivot] / chosen[pivot];
            for (int column = 0; column < 2 * size; column++)
                rows[row][column] = row == pivot ? chosen[column] / chosen[pivot]
                                                 : rows[row][column] - factor * chosen[column];
        }
    }
    for (int which = 0; which < size; which++)
        for (int condition = 0; condition < size; condition++)
            filter->amounts[which][condition] = (double)rows[which][size + condition];
}

struct bspline_filter bspline_filter_of(int degree, int nodes, bool is_periodic,
                                        const struct end_rule ends[2]) {
    struct bspline_filter filter = {
        .nodes = nodes, .poles = degree / 2, .is_periodic = is_periodic};
    long double gain = 1;
    for (int k = 0; k < filter.poles; k++) {
        const double z = filter.pole[k] = POLES[filter.poles - 1][k];
        gain *= (1.0L - z) * (1.0L - z);
        filter.memory[k] = min_int(nodes + 2 * filter.poles,
                                   filter.poles + (int)ceil(log(DBL_EPSILON / 4) / log(-z)));
    }
    filter.gain = (double)gain;
    for (int end = 0; end < 2 && !is_periodic; end++) {
        filter.points[end] = min_int(ends[end].points, nodes);
        /* A short line keeps the rule's margin, on which its stability rests. */
        const int order =
            max_int(min_int(nodes, 2), ends[end].order - (ends[end].points - filter.points[end]));
        extrapolation_weights(order, filter.points[end], filter.next[end]);
    }
    find_amounts(&filter);
    return filter;
}

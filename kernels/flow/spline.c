/* Fits splines to data, and weighs their snapshots. */
#include "kernels/flow/spline.h"

#include <string.h>

#include "kernels/support/error.h"

/* The roots of z^4 + 26 z^3 + 66 z^2 + 26 z + 1 inside the unit circle. Those numbers, over 120,
 * are the quintic B-spline at the nodes. */
static const double POLES[] = {-0.43057534709997379, -0.043096288203264654};
enum {
    MEMORY = 48,
    GHOSTS = SPLINE_SIDE - 1
}; /* a pole's influence is below round-off after MEMORY nodes */

/* Turns periodic values into B-spline coefficients, by one filter forwards and one back for each
 * pole (Unser, Aldroubi and Eden, 1993). */
static void fit_periodic(double *line, ptrdiff_t stride, int n) {
    for (int pass = 0; pass < 4; pass++) {
        const double z = POLES[pass / 2];
        double *start = pass % 2 ? line + (n - 1) * stride : line, state = 0;
        const ptrdiff_t step = pass % 2 ? -stride : stride;
        for (int i = -MEMORY; i < 0; i++)
            state = (1 - z) * start[wrap(i, n) * step] + z * state;
        for (int i = 0; i < n; i++)
            start[i * step] = state = (1 - z) * start[i * step] + z * state;
    }
    for (int i = -SPLINE_LEAD; i < n + GHOSTS - SPLINE_LEAD; i = i == -1 ? n : i + 1)
        line[i * stride] = line[wrap(i, n) * stride];
}

/* Four sequences that leave the values at all nodes alone: each pole's powers, from either end. */
static double null_sequence(int which, int i, int n) {
    const int distance = which < 2 ? i + SPLINE_LEAD : n - 1 + SPLINE_LEAD - i;
    return distance < 2 * MEMORY ? pow(POLES[which % 2], distance) : 0;
}

static void solve_four(double rows[4][5]) {
    for (int pivot = 0; pivot < 4; pivot++)
        for (int row = 0; row < 4; row++) {
            const double factor = rows[row][pivot] / rows[pivot][pivot];
            for (int column = 0; row != pivot && column < 5; column++)
                rows[row][column] -= factor * rows[pivot][column];
        }
}

/* Adds null sequences until the first two and last two knots vanish ("not a knot"), which keeps the
 * full order up to the ends. A knot vanishes with the sixth difference of the coefficients. */
static void free_ends(double *line, ptrdiff_t stride, int n) {
    static const double SIXTH_DIFFERENCE[] = {1, -6, 15, -20, 15, -6, 1};
    const int knots[] = {2, 1, n - 3, n - 2};
    double rows[4][5] = {{0}};
    for (int row = 0; row < 4; row++)
        for (int m = 0; m < 7; m++) {
            for (int which = 0; which < 4; which++)
                rows[row][which] +=
                    SIXTH_DIFFERENCE[m] * null_sequence(which, knots[row] + m - 3, n);
            rows[row][4] -= SIXTH_DIFFERENCE[m] * line[(knots[row] + m - 3) * stride];
        }
    solve_four(rows);
    for (int which = 0; which < 4; which++) {
        double term = rows[which][4] / rows[which][which];
        for (int distance = 0; distance < min_int(2 * MEMORY, n + 2 * SPLINE_LEAD); distance++) {
            line[(which < 2 ? distance - SPLINE_LEAD : n - 1 + SPLINE_LEAD - distance) * stride] +=
                term;
            term *= POLES[which % 2];
        }
    }
}

/* `values` has `given[axis]` points along each axis, of which the spline may use one less. */
static void fit(const struct spline *spline, int index, const double *values, const int given[]) {
    double *block = spline->coefficients + index * spline->size, *origin = block;
    for (int axis = 0; axis < spline->dims; axis++)
        origin += SPLINE_LEAD * spline->stride[axis];
    for (int k = 0; k < spline->points[2]; k++)
        for (int j = 0; j < spline->points[1]; j++)
            memcpy(origin + j * spline->stride[1] + k * spline->stride[2],
                   values + ((ptrdiff_t)k * given[1] + j) * given[0],
                   (size_t)spline->points[0] * sizeof *values);
    for (int axis = 0; axis < spline->dims; axis++) {
        const ptrdiff_t stride = spline->stride[axis],
                        span = stride * (spline->points[axis] + GHOSTS);
        for (ptrdiff_t outer = 0; outer < spline->size; outer += span)
            for (ptrdiff_t inner = 0; inner < stride; inner++) {
                double *line = block + outer + inner + SPLINE_LEAD * stride;
                fit_periodic(line, stride, spline->points[axis]);
                if (!spline->is_periodic[axis])
                    free_ends(line, stride, spline->points[axis]);
            }
    }
}

/* Allocates a spline like `model`, whose axes are set. */
static jb_status allocate(const struct spline *model, int most_snapshots, bool keeps_values,
                          struct spline **made, jb_error *error) {
    struct arena arena = {0};
    struct spline *spline = arena_take(&arena, 1, sizeof *spline);
    if (!spline)
        return error_no_memory(error);
    memcpy(spline, model, sizeof *spline);
    atomic_init(&spline->owners, 1);
    size_t nodes = 1;
    spline->size = 1;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        spline->points[axis] = axis < spline->dims ? spline->points[axis] : 1;
        spline->stride[axis] = spline->size;
        spline->size *= spline->points[axis] + (axis < spline->dims ? GHOSTS : 0);
        nodes *= (size_t)spline->points[axis];
    }
    const size_t arrays = (size_t)most_snapshots * (size_t)spline->components;
    spline->times = arena_take(&arena, (size_t)most_snapshots, sizeof(double));
    spline->inverse_spans =
        arena_take(&arena, (size_t)most_snapshots * SPLINE_SIDE, sizeof(double));
    spline->coefficients =
        arena_take(&arena, arrays * (size_t)spline->size + MAX_LANES, sizeof(double));
    if (keeps_values)
        spline->at_nodes = arena_take(&arena, arrays * nodes + MAX_LANES, sizeof(double));
    spline->arena = arena;
    *made = arena.failed ? NULL : spline;
    if (arena.failed)
        spline_release(spline);
    return *made ? JB_OK : error_no_memory(error);
}

static jb_status check_count(int points, int axis, jb_error *error) {
    if (points < SPLINE_SIDE)
        return FAILURE(error, JB_INVALID, "a spline needs %d points along %c, and there are %d",
                       SPLINE_SIDE, 'x' + axis, points);
    return JB_OK;
}

jb_status spline_on_grid(const struct grid *grid, int components, int most_snapshots,
                         struct spline **spline, jb_error *error) {
    struct spline model = {.dims = grid->dims, .components = components};
    for (int axis = 0; axis < grid->dims; axis++) {
        model.points[axis] = grid->nodes[axis];
        model.is_periodic[axis] = !is_bounded(&grid->domain, axis);
        model.first[axis] = grid->domain.lower[axis];
        model.spacing[axis] = grid->spacing[axis];
        if (!model.is_periodic[axis])
            TRY(check_count(grid->nodes[axis], axis, error));
    }
    return allocate(&model, most_snapshots, true, spline, error);
}

static void weigh_times(struct spline *spline) {
    const int count = min_int(spline->snapshots, SPLINE_SIDE);
    for (int first = 0; first + count <= spline->snapshots; first++)
        for (int i = 0; i < count; i++) {
            double span = 1;
            for (int j = 0; j < count; j++)
                span *= j == i ? 1 : spline->times[first + i] - spline->times[first + j];
            spline->inverse_spans[first * SPLINE_SIDE + i] = 1 / span;
        }
}

void spline_refit(struct spline *spline, int snapshots) {
    const ptrdiff_t nodes = (ptrdiff_t)spline->points[0] * spline->points[1] * spline->points[2];
    spline->snapshots = snapshots;
    weigh_times(spline);
    for (int index = 0; index < snapshots * spline->components; index++)
        fit(spline, index, spline->at_nodes + index * nodes, spline->points);
}

/* Whether the last point along an axis repeats the first, in all the data. */
static bool ends_agree(const jb_data *data, int components, const int given[], int axis) {
    const ptrdiff_t stride = (axis > 0 ? given[0] : 1) * (ptrdiff_t)(axis > 1 ? given[1] : 1);
    const ptrdiff_t count = (ptrdiff_t)data->snapshots * given[0] * given[1] * given[2];
    double largest = 0, gap = 0;
    for (int c = 0; c < components; c++)
        for (ptrdiff_t i = 0; i < count; i++) {
            largest = fmax(largest, fabs(data->values[c][i]));
            if (i / stride % given[axis] == 0)
                gap = fmax(gap, fabs(data->values[c][i] -
                                     data->values[c][i + (given[axis] - 1) * stride]));
        }
    return gap <= 1e-4 * largest; /* packed data keep little more */
}

static jb_status set_axis(struct spline *model, const struct domain *domain, const jb_data *data,
                          const int given[], int axis, jb_error *error) {
    const double lower = domain->lower[axis], upper = domain->upper[axis],
                 step = data->spacing[axis];
    const double first = data->first[axis], last = first + (given[axis] - 1) * step,
                 period = (upper - lower) / step;
    if (!(step > 0) || !isfinite(first + last))
        return FAILURE(error, JB_INVALID, "the spacing along %c must be positive and finite",
                       'x' + axis);
    const double slack =
        fmin(1e-6 * (period + fabs(first) / step), 0.01); /* single-precision coordinates */
    const bool repeats_end = fabs(period - (given[axis] - 1)) < slack &&
                             !is_bounded(domain, axis) &&
                             ends_agree(data, model->components, given, axis);
    model->points[axis] = given[axis] - repeats_end;
    model->is_periodic[axis] =
        !is_bounded(domain, axis) && fabs(period - model->points[axis]) < slack;
    model->first[axis] = first;
    model->period_start[axis] = lower;
    model->period[axis] = is_bounded(domain, axis) ? 0 : upper - lower;
    model->spacing[axis] = model->is_periodic[axis] ? (upper - lower) / model->points[axis] : step;
    if (model->is_periodic[axis])
        return JB_OK;
    if (first > lower + 0.51 * step || last < upper - 0.51 * step) /* cell centres will do */
        return FAILURE(error, JB_INVALID,
                       "the data span %c = %g to %g, which neither covers the domain, %g to %g, "
                       "nor is a period of it",
                       'x' + axis, first, last, lower, upper);
    return check_count(given[axis], axis, error);
}

jb_status spline_check_data(const jb_data *data, int components, const int given[],
                            jb_error *error) {
    if (data->snapshots < 1 || given[0] < 1 || given[1] < 1 || given[2] < 1 ||
        (data->snapshots > 1 && !data->times))
        return FAILURE(error, JB_INVALID, "the data have no points, no snapshots or no times");
    for (int s = 1; s < data->snapshots; s++)
        if (!(data->times[s] > data->times[s - 1]))
            return FAILURE(error, JB_INVALID, "the times must ascend, but %g follows %g",
                           data->times[s], data->times[s - 1]);
    for (int c = 0; c < components; c++)
        for (ptrdiff_t i = 0; i < (ptrdiff_t)data->snapshots * given[0] * given[1] * given[2]; i++)
            if (!data->values[c] || !isfinite(data->values[c][i]))
                return FAILURE(error, JB_INVALID, "value %td of array %d is missing or not finite",
                               i, c);
    return JB_OK;
}

jb_status spline_from_data(const struct domain *domain, const jb_data *data, int components,
                           struct spline **made, jb_error *error) {
    struct spline model = {
        .dims = domain->dims, .components = components, .snapshots = data->snapshots};
    const int given[] = {data->points[0], domain->dims > 1 ? data->points[1] : 1,
                         domain->dims > 2 ? data->points[2] : 1};
    TRY(spline_check_data(data, components, given, error));
    for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++)
        TRY(set_axis(&model, domain, data, given, axis, error));
    TRY(allocate(&model, data->snapshots, false, made, error));
    for (int s = 0; s < data->snapshots; s++) {
        (*made)->times[s] = data->times ? data->times[s] : 0;
        for (int c = 0; c < components; c++)
            fit(*made, s * components + c,
                data->values[c] + (ptrdiff_t)s * given[0] * given[1] * given[2], given);
    }
    weigh_times(*made);
    return JB_OK;
}

void spline_retain(struct spline *spline) {
    if (spline)
        atomic_fetch_add(&spline->owners, 1);
}

void spline_release(struct spline *spline) {
    if (spline && atomic_fetch_sub(&spline->owners, 1) == 1)
        arena_release(&spline->arena);
}

struct time_window spline_window(const struct spline *spline, double t, int power) {
    struct time_window window = {.count = min_int(spline->snapshots, SPLINE_SIDE)};
    int before = 0;
    for (int span = spline->snapshots; span > 1; span -= span / 2)
        before += spline->times[before + span / 2] <= t ? span / 2 : 0;
    window.first = max_int(0, min_int(before - SPLINE_LEAD, spline->snapshots - window.count));
    const double *times = spline->times + window.first,
                 *inverse_span = spline->inverse_spans + (ptrdiff_t)window.first * SPLINE_SIDE;
    if (power == 0) { /* the common case, from running products */
        double from_first = 1, from_last = 1;
        for (int i = 0; i < window.count; i++) {
            window.weight[i] = from_first * inverse_span[i];
            from_first *= t - times[i];
        }
        for (int i = window.count - 1; i >= 0; i--) {
            window.weight[i] *= from_last;
            from_last *= t - times[i];
        }
        return window;
    }
    for (int i = 0; i < window.count; i++) {
        double series[SPLINE_SIDE] = {inverse_span[i]}; /* of Lagrange's polynomial i, about t */
        for (int j = 0; j < window.count; j++)
            for (int m = power; j != i && m >= 0; m--)
                series[m] = series[m] * (t - times[j]) + (m ? series[m - 1] : 0);
        window.weight[i] = series[power];
    }
    return window;
}

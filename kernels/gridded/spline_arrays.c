/* Data that the caller holds whole, presented as a series. */
#include <stdio.h>
#include <string.h>

#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"

struct arrays {
    const jb_data *data;
    int dims;
    int given[JB_MAX_DIMS], used[JB_MAX_DIMS]; /* points; an end that repeats is not used */
};

static ptrdiff_t count_of(int snapshots, const int given[]) {
    return (ptrdiff_t)snapshots * given[0] * given[1] * given[2];
}

/* In several sums, so that they run side by side. */
static double zero_if_finite(const double *values, ptrdiff_t count) {
    enum { SUMS = 16 };
    double zeros[SUMS] = {0}, total = 0;
    ptrdiff_t i = 0;
    for (; i + SUMS <= count; i += SUMS)
        for (int m = 0; m < SUMS; m++)
            zeros[m] += 0 * values[i + m];
    for (; i < count; i++)
        total += 0 * values[i];
    for (int m = 0; m < SUMS; m++)
        total += zeros[m];
    return total;
}

bool are_finite(const double *values, ptrdiff_t count, int threads) {
    double total = 0;
#pragma omp parallel for num_threads(threads) schedule(static) reduction(+ : total)
    for (int thread = 0; thread < threads; thread++) {
        const struct share mine = share_of(count, thread, threads);
        total += zero_if_finite(values + mine.begin, mine.end - mine.begin);
    }
    return total == 0;
}

jb_status check_finite(const double *values, ptrdiff_t count, const char *what, jb_error *error) {
    if (values && are_finite(values, count, 1))
        return JB_OK;
    ptrdiff_t i = 0;
    while (values && isfinite(values[i]))
        i++;
    return FAILURE(error, JB_INVALID, "value %td of %s is missing or not finite", i, what);
}

static jb_status check_data(const jb_data *data, int components, const int given[],
                            jb_error *error) {
    if (given[0] < 1 || given[1] < 1 || given[2] < 1)
        return FAILURE(error, JB_INVALID, "the data have no points");
    TRY(spline_check_times(data->snapshots, data->times, error));
    for (int c = 0; c < components; c++) {
        char what[32];
        snprintf(what, sizeof what, "array %d", c);
        TRY(check_finite(data->values[c], count_of(data->snapshots, given), what, error));
    }
    return JB_OK;
}

/* How far the last points along an axis are from the first. */
static double gap_between_ends(const struct arrays *arrays, int components, int axis) {
    const int *given = arrays->given;
    const ptrdiff_t stride = (axis > 0 ? given[0] : 1) * (ptrdiff_t)(axis > 1 ? given[1] : 1);
    double gap = 0;
    for (int c = 0; c < components; c++)
        for (ptrdiff_t i = 0; i < count_of(arrays->data->snapshots, given); i++)
            if (i / stride % given[axis] == 0)
                gap = fmax(gap, fabs(arrays->data->values[c][i] -
                                     arrays->data->values[c][i + (given[axis] - 1) * stride]));
    return gap;
}

static bool read_arrays(void *context, int snapshot, int component, int first_layer, int layers,
                        double *values) {
    const struct arrays *arrays = context;
    int first[JB_MAX_DIMS] = {0}, count[JB_MAX_DIMS];
    memcpy(count, arrays->used, sizeof count);
    first[arrays->dims - 1] = first_layer;
    count[arrays->dims - 1] = layers;
    const double *from = arrays->data->values[component] + count_of(snapshot, arrays->given);
    for (ptrdiff_t k = first[2]; k < first[2] + count[2]; k++)
        for (ptrdiff_t j = first[1]; j < first[1] + count[1]; j++, values += count[0])
            memcpy(values, from + (k * arrays->given[1] + j) * arrays->given[0] + first[0],
                   (size_t)count[0] * sizeof *values);
    return true;
}

jb_status spline_from_data(const struct domain *domain, const jb_data *data, int components,
                           struct spline **made, jb_error *error) {
    struct arrays arrays = {.data = data, .dims = domain->dims};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        arrays.given[axis] = arrays.used[axis] = axis < domain->dims ? data->points[axis] : 1;
    TRY(check_data(data, components, arrays.given, error));
    jb_series series = {.snapshots = data->snapshots,
                        .times = data->times,
                        .read = read_arrays,
                        .context = &arrays};
    double largest = 0;
    for (int c = 0; c < components; c++) {
        for (ptrdiff_t i = 0; i < count_of(data->snapshots, arrays.given); i++)
            series.largest[c] = fmax(series.largest[c], fabs(data->values[c][i]));
        largest = fmax(largest, series.largest[c]);
    }
    for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++) {
        jb_axis along = {.points = data->points[axis] - 1,
                         .first = data->first[axis],
                         .spacing = data->spacing[axis]};
        const bool repeats_end = /* packed data keep little more than four digits */
            axis_spans_period(domain, axis, &along) &&
            gap_between_ends(&arrays, components, axis) <= 1e-4 * largest;
        arrays.used[axis] = along.points += !repeats_end;
        for (int c = 0; c < components; c++)
            series.axes[c][axis] = along;
    }
    return spline_from_series(domain, &series, components, made, error);
}

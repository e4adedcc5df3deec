/* Brings a spline's coefficients into memory: all of them, or for a stream, those in use. */
#include <string.h>

#include "kernels/gridded/spline_fit.h"
#include "kernels/gridded/uneven_axis.h"
#include "kernels/support/error.h"

static int first_row_at(const struct spline_axis *axis, double x) {
    if (axis->uneven)
        return uneven_first_coefficient(axis->uneven, uneven_cell(axis->uneven, x));
    const double cell = floor((x - axis->first) / axis->spacing);
    return (int)(axis->is_periodic ? cell : fmin(fmax(cell, 0), axis->points - 2));
}

static struct stretch rows_for(const struct spline *spline, int component, struct range along) {
    const int last = spline->dims - 1;
    const struct spline_axis *axis = &spline->axes[component][last];
    const struct stretch all = {.first = 0, .count = spline_line_length(axis)};
    const double start = spline->period_start[last], period = spline->period[last];
    const bool wraps_in_halo = period > 0 && !axis->is_periodic &&
                               (along.least <= start || along.greatest >= start + period);
    if (wraps_in_halo || !(range_width(along) < (period > 0 ? period : INFINITY)))
        return all;
    const double round_off = 1e-6 * axis->spacing;
    const int first = first_row_at(axis, along.least - round_off),
              count = first_row_at(axis, along.greatest + round_off) + SPLINE_SIDE - first;
    return count >= axis->points
               ? all
               : (struct stretch){.first = axis->is_periodic ? wrap(first, axis->points) : first,
                                  .count = count};
}

static jb_status read_layers(const struct spline *spline, int snapshot, int component,
                             double *values, jb_error *error) {
    const struct spline_axis *axes = spline->axes[component];
    const int last = spline->dims - 1, n = axes[last].points;
    const ptrdiff_t layer =
        (last > 0 ? axes[0].points : 1) * (ptrdiff_t)(last > 1 ? axes[1].points : 1);
    for (struct stretch left = spline_layers_needed(spline, component); left.count > 0;) {
        const int first = wrap(left.first, n), count = min_int(left.count, n - first);
        double *into = values + first * layer;
        if (!spline->series.read(spline->series.context, snapshot, component, first, count, into))
            return FAILURE(error, JB_INVALID, "snapshot %d of array %d could not be read", snapshot,
                           component);
        for (ptrdiff_t i = 0; i < count * layer; i++)
            if (!isfinite(into[i]))
                return FAILURE(error, JB_INVALID, "snapshot %d of array %d is not finite", snapshot,
                               component);
        left = (struct stretch){.first = first + count, .count = left.count - count};
    }
    return JB_OK;
}

/* Fills the held snapshots, but for those that were kept. */
static jb_status fill(struct spline *spline, struct stretch kept, jb_error *error) {
    struct arena arena = {0};
    size_t points = 0;
    for (int c = 0; c < spline->components; c++) {
        size_t count = 1;
        for (int axis = 0; axis < spline->dims; axis++)
            count *= (size_t)spline->axes[c][axis].points;
        points = count > points ? count : points;
    }
    double *values = arena_take(&arena, points, sizeof *values); /* most may stay untouched */
    spline->scratch = arena_take(&arena, spline_scratch_size(spline), sizeof(double));
    jb_status status = arena.failed ? error_no_memory(error) : JB_OK;
    const struct stretch held = spline->held.snapshots;
    for (int s = held.first; s < held.first + held.count; s++)
        for (int c = 0; status == JB_OK && !stretch_has(kept, s) && c < spline->components; c++)
            if ((status = read_layers(spline, s, c, values, error)) == JB_OK)
                spline_fit(spline, s, c, values);
    spline->scratch = NULL;
    arena_release(&arena);
    if (status != JB_OK)
        spline->held.snapshots.count = 0;
    return status;
}

static jb_status make_room(struct spline *spline, int snapshots, jb_error *error) {
    struct holding *held = &spline->held;
    arena_release(&held->arena);
    spline->size = spline->stride[spline->dims - 1] * held->rows;
    spline->coefficients = arena_take(
        &held->arena,
        (size_t)snapshots * (size_t)spline->components * (size_t)spline->size + MAX_LANES,
        sizeof(double));
    held->snapshots.count = 0;
    held->room = spline->coefficients ? snapshots : 0;
    if (!spline->coefficients)
        return FAILURE(error, JB_NO_MEMORY, "out of memory: %d snapshots of the data need %.3g GB",
                       snapshots, 8e-9 * snapshots * spline->components * (double)spline->size);
    return JB_OK;
}

/* Moves the snapshots that are still wanted to their new places, and returns them. */
static struct stretch slide_to(struct spline *spline, struct stretch wanted) {
    const struct stretch old = spline->held.snapshots;
    const int first = max_int(old.first, wanted.first),
              count = min_int(old.first + old.count, wanted.first + wanted.count) - first;
    const ptrdiff_t snapshot = spline->size * spline->components;
    if (count > 0 && old.first != wanted.first)
        memmove(spline->coefficients + (first - wanted.first) * snapshot,
                spline->coefficients + (first - old.first) * snapshot,
                (size_t)(count * snapshot) * sizeof(double));
    spline->held.snapshots = wanted;
    return (struct stretch){.first = first, .count = count};
}

static jb_status hold(struct spline *spline, struct stretch wanted, struct range along,
                      jb_error *error) {
    struct holding *held = &spline->held;
    struct stretch rows[JB_MAX_DIMS];
    bool has_rows = true;
    for (int c = 0; c < spline->components; c++) {
        rows[c] = rows_for(spline, c, along);
        has_rows &= rows[c].first >= held->first_row[c] &&
                    rows[c].first + rows[c].count <= held->first_row[c] + held->rows;
    }
    if (has_rows && stretch_has(held->snapshots, wanted.first) &&
        stretch_has(held->snapshots, wanted.first + wanted.count - 1))
        return JB_OK;
    for (int c = 0; !has_rows && c < spline->components; c++) {
        held->first_row[c] = rows[c].first;
        held->rows = max_int(c ? held->rows : 0, rows[c].count);
    }
    if (!has_rows || wanted.count > held->room)
        TRY(make_room(
            spline, max_int(wanted.count, min_int(SNAPSHOTS_AT_A_TIME, spline->snapshots)), error));
    return fill(spline, slide_to(spline, wanted), error);
}

jb_status spline_hold(struct spline *spline, struct range times, struct range along,
                      jb_error *error) {
    return spline && spline->series.is_streamed
               ? hold(spline, spline_snapshots_for(spline, times), along, error)
               : JB_OK;
}

jb_status spline_hold_all(struct spline *spline, jb_error *error) {
    return hold(spline, (struct stretch){.first = 0, .count = spline->snapshots}, WHOLE_AXIS,
                error);
}

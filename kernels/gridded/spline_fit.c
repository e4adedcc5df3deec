/* Fits one axis at a time, the last one first, and several lines side by side. */
#include "kernels/gridded/spline_fit.h"

#include <limits.h>
#include <string.h>

#include "kernels/gridded/uneven_axis.h"

/* NOLINTNEXTLINE(readability-redundant-declaration): a build for one CPU has it, but does not list
 * it */
DECLARE_FILTER_KERNELS(portable)

enum {
    MEMORY = 48, /* after so many points, a value's influence is below round-off */
    /* A long last axis is fitted in fixed bands of so many rows, each from the values within MEMORY
     * of it. A process that holds some rows then gets the very bits of one that holds all. */
    BAND = 64,
    GROUP = PANEL /* lines side by side */
};

typedef double group[GROUP];

static inline void add_multiple(double *restrict to, double factor, const double *restrict from) {
#pragma omp simd
    for (int line = 0; line < GROUP; line++)
        to[line] += factor * from[line];
}

/* ---- Even axes ---- */

/* Ghosts that continue the quintic through six coefficients make the first two and the last two
 * knots vanish ("not a knot"), which keeps the full order up to the ends. */
struct bspline_filter spline_filter(int points, bool is_periodic) {
    const struct end_rule rule = {.order = SPLINE_SIDE, .points = SPLINE_SIDE};
    return bspline_filter_of(SPLINE_SIDE - 1, points, is_periodic, (struct end_rule[]){rule, rule});
}

static void fill_ghosts(group *values, int n, bool wraps) {
    for (int i = -SPLINE_LEAD; i < n + SPLINE_GHOSTS - SPLINE_LEAD; i = i == -1 ? n : i + 1)
        memcpy(values[i], values[wraps ? wrap(i, n) : i < 0 ? 0 : n - 1], sizeof(group));
}

/* ---- Uneven axes ---- */

static void solve_uneven(const struct uneven_axis *axis, struct stretch points, group *values) {
    const int diagonal = SPLINE_SIDE - 1;
    for (int i = 0; i < points.count; i++)
        for (int back = 1; back < SPLINE_SIDE && back <= i; back++)
            add_multiple(values[i], -axis->factors[points.first + i][diagonal - back],
                         values[i - back]);
    for (int i = points.count - 1; i >= 0; i--) {
        const double *row = axis->factors[points.first + i] + diagonal;
        for (int ahead = 1; ahead < SPLINE_SIDE && i + ahead < points.count; ahead++)
            add_multiple(values[i], -row[ahead], values[i + ahead]);
        for (int line = 0; line < GROUP; line++)
            values[i][line] /= row[0];
    }
}

/* ---- Lines ---- */

/* One fit along an axis, of all its points or of those around a band. */
struct line_fit {
    const struct spline_axis *axis;
    struct stretch points;
    bool is_smoothed, wraps;
    struct bspline_filter filter;
    group *values; /* with room for ghosts on both sides */
};

static struct line_fit line_fit_of(const struct spline *spline, const struct spline_axis *axis,
                                   struct stretch points) {
    struct line_fit fit = {.axis = axis,
                           .points = points,
                           .is_smoothed = spline->series.is_smoothed,
                           .wraps = axis->is_periodic && points.count == axis->points,
                           .values = (group *)spline->scratch + SPLINE_LEAD};
    if (!axis->uneven)
        fit.filter = spline_filter(points.count, fit.wraps);
    return fit;
}

/* Neighbouring lines in memory. */
struct lines {
    ptrdiff_t along, across;
    int count;
};

static void fit_lines(const struct line_fit *fit, const double *from, struct lines lines) {
    const int n = fit->points.count, points = fit->axis->points;
    for (int i = 0, at = wrap(fit->points.first, points); i < n; i++) {
        for (int line = 0; line < GROUP; line++)
            fit->values[i][line] =
                from[at * lines.along + min_int(line, lines.count - 1) * lines.across];
        at = at + 1 == points ? 0 : at + 1;
    }
    if (fit->is_smoothed) { /* B-splines are positive and add up to 1 */
        fill_ghosts(fit->values, n, fit->wraps);
    } else if (fit->axis->uneven) {
        solve_uneven(fit->axis->uneven, fit->points, fit->values);
    } else { /* the data belong to no solver, and so to no instruction set */
        filter_kernels_portable.filter_panel(&fit->filter, fit->values[-SPLINE_LEAD], GROUP);
    }
}

static int lead_of(const struct spline_axis *axis) {
    return axis->uneven ? 0 : SPLINE_LEAD;
}

/* Rows are counted from the first ghost. */
static void store_rows(const struct line_fit *fit, struct stretch rows, double *to,
                       struct lines lines) {
    for (int row = 0; row < rows.count; row++) {
        const int at = rows.first + row - lead_of(fit->axis) - fit->points.first;
        const double *values = fit->values[fit->wraps ? wrap(at, fit->points.count) : at];
        for (int line = 0; line < lines.count; line++)
            to[row * lines.along + line * lines.across] = values[line];
    }
}

/* ---- Bands ---- */

struct band {
    struct stretch points; /* that it is fitted from */
    int end;               /* the first row that it does not give */
};

static struct band band_of(const struct spline_axis *axis, int row) {
    const int n = axis->points, lead = lead_of(axis);
    if (n <= BAND + 2 * MEMORY)
        return (struct band){.points = {.first = 0, .count = n}, .end = INT_MAX};
    const int point =
                  axis->is_periodic ? wrap(row - lead, n) : max_int(0, min_int(row - lead, n - 1)),
              lap = axis->is_periodic ? row - lead - point : 0, first = point - point % BAND,
              end = min_int(first + BAND, n);
    const int from = axis->is_periodic ? first - MEMORY : max_int(0, first - MEMORY),
              to = axis->is_periodic ? end + MEMORY : min_int(n, end + MEMORY);
    return (struct band){.points = {.first = lap + from, .count = to - from},
                         .end = end == n && !axis->is_periodic ? INT_MAX : lap + end + lead};
}

static struct stretch held_rows(const struct spline *spline, int component) {
    const struct spline_axis *axis = &spline->axes[component][spline->dims - 1];
    const int first = spline->held.first_row[component], rows = spline->held.rows;
    return (struct stretch){
        .first = first,
        .count = axis->is_periodic ? rows : min_int(rows, spline_line_length(axis) - first)};
}

struct stretch spline_layers_needed(const struct spline *spline, int component) {
    const struct spline_axis *axis = &spline->axes[component][spline->dims - 1];
    const struct stretch rows = held_rows(spline, component),
                         low = band_of(axis, rows.first).points,
                         high = band_of(axis, rows.first + rows.count - 1).points;
    const int count = high.first + high.count - low.first;
    return count < axis->points ? (struct stretch){.first = low.first, .count = count}
                                : (struct stretch){.first = 0, .count = axis->points};
}

/* ---- Blocks ---- */

/* From the values into the block, where the other axes start at their first ghost. */
static void fit_last_axis(const struct spline *spline, int component, const double *values,
                          double *block) {
    const int last = spline->dims - 1;
    const struct spline_axis *axes = spline->axes[component];
    const int columns = last > 0 ? axes[0].points : 1, planes = last > 1 ? axes[1].points : 1;
    const struct stretch held = held_rows(spline, component);
    for (int row = held.first, end = held.first + held.count; row < end;) {
        const struct band band = band_of(&axes[last], row);
        const struct line_fit fit = line_fit_of(spline, &axes[last], band.points);
        const struct stretch rows = {.first = row, .count = min_int(band.end, end) - row};
        for (int j = 0; j < planes; j++)
            for (int i = 0; i < columns; i += GROUP) {
                struct lines lines = {.along = (ptrdiff_t)columns * planes,
                                      .across = 1,
                                      .count = min_int(GROUP, columns - i)};
                fit_lines(&fit, values + (ptrdiff_t)j * columns + i, lines);
                lines.along = spline->stride[last];
                store_rows(&fit, rows,
                           block + (row - held.first) * lines.along + j * spline->stride[1] + i,
                           lines);
            }
        row += rows.count;
    }
}

/* In place, along x or along y, in each of so many planes. */
static void fit_other_axis(const struct spline *spline, const struct spline_axis *axis,
                           double *block, struct lines all, int planes) {
    const struct line_fit fit =
        line_fit_of(spline, axis, (struct stretch){.first = 0, .count = axis->points});
    for (int plane = 0; plane < planes; plane++)
        for (int first = 0; first < all.count; first += GROUP) {
            double *start = block + plane * spline->stride[2] + first * all.across;
            struct lines lines = all;
            lines.count = min_int(GROUP, all.count - first);
            fit_lines(&fit, start, lines);
            store_rows(&fit, (struct stretch){.first = 0, .count = spline_line_length(axis)}, start,
                       lines);
        }
}

void spline_fit(const struct spline *spline, int snapshot, int component, const double *values) {
    const struct spline_axis *axes = spline->axes[component];
    const ptrdiff_t slot = snapshot - spline->held.snapshots.first;
    double *block = spline->coefficients + (slot * spline->components + component) * spline->size;
    const int rows = held_rows(spline, component).count, planes = spline->dims == 3 ? rows : 1;
    fit_last_axis(spline, component, values, block);
    if (spline->dims == 3)
        fit_other_axis(
            spline, &axes[1], block,
            (struct lines){.along = spline->stride[1], .across = 1, .count = axes[0].points},
            planes);
    if (spline->dims > 1)
        fit_other_axis(
            spline, &axes[0], block,
            (struct lines){.along = 1,
                           .across = spline->stride[1],
                           .count = spline->dims == 3 ? spline_line_length(&axes[1]) : rows},
            planes);
}

size_t spline_scratch_size(const struct spline *spline) {
    int longest = 0;
    for (int c = 0; c < spline->components; c++)
        for (int axis = 0; axis < spline->dims; axis++)
            longest = max_int(longest, spline->axes[c][axis].points);
    return (size_t)(longest + SPLINE_GHOSTS) * GROUP;
}

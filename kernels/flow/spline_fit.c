/* Fits one axis at a time, the last one first, and several lines side by side. */
#include "kernels/flow/spline_fit.h"

#include <limits.h>
#include <string.h>

#include "kernels/flow/uneven_axis.h"

/* The roots of z^4 + 26 z^3 + 66 z^2 + 26 z + 1 inside the unit circle. Those numbers, over 120,
 * are the quintic B-spline at the nodes. */
static const double POLES[] = {-0.43057534709997379, -0.043096288203264654};

enum {
    MEMORY = 48, /* after so many points, a value's influence is below round-off */
    /* A long last axis is fitted in fixed bands of so many rows, each from the values within MEMORY
     * of it. A process that holds some rows then gets the very bits of one that holds all. */
    BAND = 64,
    GROUP = 8 /* lines side by side */
};

typedef double group[GROUP];

static inline void add_multiple(double *restrict to, double factor, const double *restrict from) {
#pragma omp simd
    for (int line = 0; line < GROUP; line++)
        to[line] += factor * from[line];
}

/* ---- Even axes ---- */

/* One filter forwards and one back for each pole (Unser, Aldroubi and Eden, 1993). */
static void filter_periodic(group *values, int n) {
    for (int pass = 0; pass < 4; pass++) {
        const double z = POLES[pass / 2];
        const int step = pass % 2 ? -1 : 1;
        group state = {0};
        for (int i = -MEMORY, at = wrap(pass % 2 ? MEMORY - 1 : -MEMORY, n); i < n; i++) {
#pragma omp simd
            for (int line = 0; line < GROUP; line++)
                state[line] = (1 - z) * values[at][line] + z * state[line];
            if (i >= 0)
                memcpy(values[at], state, sizeof state);
            at = at + step == n ? 0 : at + step < 0 ? n - 1 : at + step;
        }
    }
}

/* Four sequences leave the values at all points alone: each pole's powers, from either end. */
enum { NULLS = 4, NULL_LENGTH = 2 * MEMORY };

static double null_sequence(int which, int i, int n) {
    const int distance = which < 2 ? i + SPLINE_LEAD : n - 1 + SPLINE_LEAD - i;
    return distance < NULL_LENGTH ? pow(POLES[which % 2], distance) : 0;
}

/* A knot vanishes with the sixth difference of the coefficients about it. */
static const double SIXTH_DIFFERENCE[] = {1, -6, 15, -20, 15, -6, 1};

/* How much of each null sequence undoes a unit of each of the four differences. */
struct end_rule {
    int knots[NULLS];
    double amounts[NULLS][NULLS];
};

static struct end_rule end_rule_for(int n) {
    struct end_rule rule = {.knots = {2, 1, n - 3, n - 2}};
    double rows[NULLS][2 * NULLS] = {{0}};
    for (int row = 0; row < NULLS; row++) {
        rows[row][NULLS + row] = -1;
        for (int which = 0; which < NULLS; which++)
            for (int m = 0; m < 7; m++)
                rows[row][which] +=
                    SIXTH_DIFFERENCE[m] * null_sequence(which, rule.knots[row] + m - 3, n);
    }
    for (int pivot = 0; pivot < NULLS; pivot++)
        for (int row = 0; row < NULLS; row++) {
            const double factor = rows[row][pivot] / rows[pivot][pivot];
            for (int column = 0; row != pivot && column < 2 * NULLS; column++)
                rows[row][column] -= factor * rows[pivot][column];
        }
    for (int which = 0; which < NULLS; which++)
        for (int row = 0; row < NULLS; row++)
            rule.amounts[which][row] = rows[which][NULLS + row] / rows[which][which];
    return rule;
}

/* Adds null sequences until the first two and last two knots vanish ("not a knot"), which keeps the
 * full order up to the ends. */
static void free_ends(group *values, int n, const struct end_rule *rule) {
    group differences[NULLS] = {{0}};
    for (int row = 0; row < NULLS; row++)
        for (int m = 0; m < 7; m++)
            add_multiple(differences[row], SIXTH_DIFFERENCE[m], values[rule->knots[row] + m - 3]);
    for (int which = 0; which < NULLS; which++) {
        group amount = {0};
        for (int row = 0; row < NULLS; row++)
            add_multiple(amount, rule->amounts[which][row], differences[row]);
        double power = 1;
        for (int distance = 0; distance < min_int(NULL_LENGTH, n + 2 * SPLINE_LEAD); distance++) {
            add_multiple(
                values[which < 2 ? distance - SPLINE_LEAD : n - 1 + SPLINE_LEAD - distance], power,
                amount);
            power *= POLES[which % 2];
        }
    }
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
    struct end_rule ends;
    group *values; /* with room for ghosts on both sides */
};

static struct line_fit line_fit_of(const struct spline *spline, const struct spline_axis *axis,
                                   struct stretch points) {
    struct line_fit fit = {.axis = axis,
                           .points = points,
                           .is_smoothed = spline->series.is_smoothed,
                           .wraps = axis->is_periodic && points.count == axis->points,
                           .values = (group *)spline->scratch + SPLINE_LEAD};
    if (!fit.wraps && !axis->uneven)
        fit.ends = end_rule_for(points.count);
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
    } else {
        filter_periodic(fit->values, n);
        fill_ghosts(fit->values, n, true);
        if (!fit->wraps)
            free_ends(fit->values, n, &fit->ends);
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

static struct band band_of(const struct spline *spline, const struct spline_axis *axis, int row) {
    const int n = axis->points, lead = lead_of(axis);
    if (spline->at_nodes || n <= BAND + 2 * MEMORY)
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
                         low = band_of(spline, axis, rows.first).points,
                         high = band_of(spline, axis, rows.first + rows.count - 1).points;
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
        const struct band band = band_of(spline, &axes[last], row);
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

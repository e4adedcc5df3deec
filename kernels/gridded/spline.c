/* Lays a spline over its data's points, and shares it out. */
#include "kernels/gridded/spline.h"

#include <string.h>

#include "kernels/gridded/spline_fit.h"
#include "kernels/gridded/uneven_axis.h"
#include "kernels/support/error.h"

/* One owner's copy of a model, in an arena of its own. */
static struct spline *copy_of(const struct spline *model) {
    struct arena arena = {0};
    struct spline *spline = arena_take(&arena, 1, sizeof *spline);
    if (!spline)
        return NULL;
    memcpy(spline, model, sizeof *spline);
    atomic_init(&spline->owners, 1);
    spline->arena = arena;
    spline->held.arena = (struct arena){0};
    spline->tabulation = arena_take(&spline->arena, 1, sizeof *spline->tabulation);
    return spline;
}

jb_status spline_hand_over(struct spline *spline, jb_status status, struct spline **made,
                           jb_error *error) {
    if (status == JB_OK && (!spline || spline->arena.failed))
        status = error_no_memory(error);
    if (status != JB_OK)
        spline_release(spline);
    *made = status == JB_OK ? spline : NULL;
    return status;
}

jb_status spline_view(struct spline *spline, struct spline **view, jb_error *error) {
    *view = NULL;
    if (!spline)
        return JB_OK;
    struct spline *origin = spline->origin ? spline->origin : spline, *copy = copy_of(origin);
    if (copy)
        copy->origin = spline_share(origin);
    return spline_hand_over(copy, JB_OK, view, error);
}

struct spline *spline_share(struct spline *spline) {
    if (spline)
        atomic_fetch_add(&spline->owners, 1);
    return spline;
}

void spline_release(struct spline *spline) {
    if (!spline || atomic_fetch_sub(&spline->owners, 1) > 1)
        return;
    spline_release(spline->origin);
    arena_release(&spline->held.arena);
    arena_release(&spline->arena);
}

double spline_spacing(const struct spline *spline, int axis) {
    double least = INFINITY;
    for (int c = 0; c < spline->components; c++)
        least = fmin(least, spline->axes[c][axis].spacing);
    return least;
}

int spline_cells_in(const struct spline *spline, int axis, double length) {
    const double most = 4.0 * spline->axes[0][axis].points; /* for a much stretched axis */
    return (int)fmin(ceil(length / spline_spacing(spline, axis) * (1 - 1e-9)), most);
}

/* Once the axes are set. */
static void lay_out(struct spline *spline, int most_snapshots) {
    spline->size = 1;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        int longest = 1;
        for (int c = 0; axis < spline->dims && c < spline->components; c++) {
            const struct spline_axis *own = &spline->axes[c][axis], *first = &spline->axes[0][axis];
            longest = max_int(longest, spline_line_length(own));
            spline->is_staggered |= own->points != first->points || own->first != first->first ||
                                    own->spacing != first->spacing || own->uneven != first->uneven;
        }
        spline->stride[axis] = spline->size;
        spline->size *= axis == 0 ? round_up(longest, PANEL) : longest;
    }
    const size_t count = (size_t)most_snapshots;
    spline->times = arena_take(&spline->arena, count, sizeof(double));
    spline->inverse_spans = arena_take(&spline->arena, count * SPLINE_SIDE, sizeof(double));
    spline->is_gap = arena_take(&spline->arena, count, sizeof(bool));
}

jb_status spline_check_points(int points, int axis, jb_error *error) {
    if (points < SPLINE_SIDE)
        return FAILURE(error, JB_INVALID, "a spline needs %d points along %c, and there are %d",
                       SPLINE_SIDE, 'x' + axis, points);
    return JB_OK;
}

struct spline *spline_like(const struct spline *model, int most_snapshots) {
    struct spline *spline = copy_of(model);
    if (spline)
        lay_out(spline, most_snapshots);
    return spline;
}

/* ---- On the points of a series ---- */

bool axis_spans_period(const struct domain *domain, int axis, const jb_axis *given) {
    const double cells = (domain->upper[axis] - domain->lower[axis]) / given->spacing;
    const double slack = /* for coordinates in single precision */
        fmin(1e-6 * (cells + fabs(given->first) / given->spacing), 0.01);
    return !is_bounded(domain, axis) && !given->at && fabs(cells - given->points) < slack;
}

static jb_status check_axis(const struct domain *domain, int axis, const jb_axis *given,
                            jb_error *error) {
    const int n = given->points;
    bool ascends = given->at || (given->spacing > 0 && isfinite(given->first + n * given->spacing));
    for (int i = 1; given->at && i < n; i++)
        ascends &= given->at[i] > given->at[i - 1] && isfinite(given->at[i] - given->at[i - 1]);
    if (!ascends || n < 1)
        return FAILURE(error, JB_INVALID, "the spacing along %c must be positive and finite",
                       'x' + axis);
    if (axis_spans_period(domain, axis, given))
        return JB_OK;
    TRY(spline_check_points(n, axis, error));
    const double *at = given->at, lower = domain->lower[axis], upper = domain->upper[axis];
    const double first = at ? at[0] : given->first,
                 last = at ? at[n - 1] : first + (n - 1) * given->spacing;
    /* Cell centres will do. Those of growing cells are more than half a spacing from the end. */
    if (first > lower + (at ? SPLINE_OVERHANG * (at[1] - first) : 0.51 * given->spacing) ||
        last < upper - (at ? SPLINE_OVERHANG * (last - at[n - 2]) : 0.51 * given->spacing))
        return FAILURE(error, JB_INVALID,
                       "the data span %c = %g to %g, which neither covers the domain, %g to %g, "
                       "nor is a period of it",
                       'x' + axis, first, last, lower, upper);
    return JB_OK;
}

static void set_axis(struct spline *spline, const struct domain *domain, int component, int axis,
                     const jb_axis *given) {
    const double length = domain->upper[axis] - domain->lower[axis];
    const bool is_periodic = axis_spans_period(domain, axis, given);
    struct spline_axis *made = &spline->axes[component][axis];
    spline->period_start[axis] = domain->lower[axis];
    spline->period[axis] = is_bounded(domain, axis) ? 0 : length;
    *made = (struct spline_axis){.points = given->points,
                                 .is_periodic = is_periodic,
                                 .first = given->at ? given->at[0] : given->first,
                                 .spacing = is_periodic ? length / given->points : given->spacing};
    if (!given->at)
        return;
    made->spacing = INFINITY;
    for (int i = 1; i < given->points; i++)
        made->spacing = fmin(made->spacing, given->at[i] - given->at[i - 1]);
    const struct uneven_axis *first = spline->axes[0][axis].uneven;
    const bool is_like_first =
        first && first->points == given->points &&
        memcmp(first->at, given->at, (size_t)given->points * sizeof(double)) == 0;
    made->uneven =
        is_like_first ? first : uneven_axis_make(given->at, given->points, &spline->arena);
}

jb_status spline_check_times(int snapshots, const double *times, jb_error *error) {
    if (snapshots < 1 || (snapshots > 1 && !times))
        return FAILURE(error, JB_INVALID, "the data have no snapshots or no times");
    for (int s = 0; times && s < snapshots; s++)
        if (snapshots > 1 && isinf(times[s]))
            return FAILURE(error, JB_INVALID, "the time of snapshot %d is infinite", s);
    for (int s = 1; s < snapshots; s++)
        if (!(times[s] > times[s - 1]))
            return FAILURE(error, JB_INVALID, "the times must ascend, but %g follows %g", times[s],
                           times[s - 1]);
    return JB_OK;
}

static jb_status build(struct spline *spline, const struct domain *domain, const jb_series *series,
                       jb_error *error) {
    for (int c = 0; c < spline->components; c++)
        for (int axis = 0; axis < domain->dims; axis++)
            set_axis(spline, domain, c, axis, &series->axes[c][axis]);
    lay_out(spline, series->snapshots);
    if (spline->arena.failed)
        return error_no_memory(error);
    for (int s = 0; s < series->snapshots; s++) {
        spline->times[s] = series->times ? series->times[s] : 0;
        spline->is_gap[s] = series->is_gap && s + 1 < series->snapshots && series->is_gap[s];
    }
    spline_weigh_times(spline);
    return series->is_streamed ? JB_OK : spline_hold_all(spline, error);
}

jb_status spline_from_series(const struct domain *domain, const jb_series *series, int components,
                             struct spline **made, jb_error *error) {
    TRY(spline_check_times(series->snapshots, series->times, error));
    if (!series->read)
        return FAILURE(error, JB_INVALID, "the series has no function to read it");
    for (int c = 0; c < components; c++)
        for (int axis = 0; axis < domain->dims; axis++)
            TRY(check_axis(domain, axis, &series->axes[c][axis], error));
    struct spline *spline = copy_of(&(struct spline){.dims = domain->dims,
                                                     .components = components,
                                                     .snapshots = series->snapshots,
                                                     .series = *series});
    return spline_hand_over(spline, spline ? build(spline, domain, series, error) : JB_OK, made,
                            error);
}

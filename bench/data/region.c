/* Crops data to a run, or says how the two fail to meet. */
#include "bench/data/region.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/arithmetic.h"

enum { STENCIL = 6 }; /* points, or snapshots, that interpolation takes */

/* ---- Time ---- */

static double first_time(const struct gridded *gridded) {
    return gridded_time(gridded, 0);
}

static double last_time(const struct gridded *gridded) {
    return gridded_time(gridded, gridded_snapshots(gridded) - 1);
}

static const char *time_text(const struct gridded *gridded, double time) {
    return clock_text(&gridded->frame.clock, time);
}

/* Times are often single precision. */
static double slack_of(const struct gridded *gridded, size_t snapshot) {
    const size_t other = snapshot > 0 ? snapshot - 1 : gridded_snapshots(gridded) > 1;
    return 1e-6 * fabs(gridded_time(gridded, snapshot) - gridded_time(gridded, other));
}

static double requested_start(const struct gridded *gridded) {
    const struct data_request *request = gridded->request;
    const struct clock *clock = &gridded->frame.clock;
    const double start = request->start_date         ? clock_at_date(clock, request->start_date)
                         : request->start.in_seconds ? request->start.value / clock->seconds
                                                     : request->start.value;
    if (!isnan(start))
        return start;
    if (request->start_date && !isnan(clock->epoch))
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                        "t_start, %s, is no date and time of its calendar, %s; its first is %s",
                        request->start_date, calendar_name(clock->calendar),
                        time_text(gridded, first_time(gridded)));
    if (request->start_date && clock->calendar == NO_CALENDAR)
        REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                        "jetbench knows no dates in its calendar, '%s', so t_start must be a bare "
                        "number, such as %s",
                        clock->unknown_calendar ? clock->unknown_calendar : "none",
                        exact_text(first_time(gridded)));
    REFUSE_VARIABLE(gridded_variable(gridded, 0, 0),
                    "its times have no %s that can be read, so t_start must be a bare number, such "
                    "as %s. Or state "
                    "them, as in 'time_units = hours since 2000-01-01'",
                    request->start_date ? "dates" : "units", exact_text(first_time(gridded)));
}

struct window region_snapshots_until(const struct gridded *gridded, double t_final) {
    const size_t count = gridded_snapshots(gridded);
    const double start = gridded->frame.origin;
    struct window window = {.first = 0};
    if (!gridded->is_velocity)
        return gridded->needed;
    while (window.first + 2 < count && gridded_time(gridded, window.first + 1) <= start)
        window.first++;
    window.end = window.first + (count > 1 ? 2 : 1);
    while (window.end < count &&
           gridded_time(gridded, window.end - 1) - start < t_final * (1 - 1e-12))
        window.end++;
    return window;
}

static void require_times_covered(const struct gridded *gridded, double t_final) {
    const double start = gridded->frame.origin, first = first_time(gridded),
                 last = last_time(gridded);
    const struct window needed = gridded->needed;
    const double slack =
        1e-6 * (gridded_time(gridded, needed.end - 1) - gridded_time(gridded, needed.first));
    const bool starts_inside = start >= first - slack && start < last;
    if (starts_inside && t_final <= last - start + slack)
        return;
    REFUSE_VARIABLE(
        gridded_variable(gridded, 0, 0),
        "the run lasts from t = %s to %s, but the snapshots span t = %s to %s; %s",
        time_text(gridded, start), time_text(gridded, start + t_final), time_text(gridded, first),
        time_text(gridded, last),
        starts_inside
            ? format("it can go as far as 't_final = %s'%s", exact_text(last - start),
                     gridded->frame.time_unit ? format(" (%s)", gridded->frame.time_unit) : "")
            : format("start within them, as with 't_start = %s'", time_text(gridded, first)));
}

void region_set_times(struct gridded *gridded, double t_final) {
    const size_t count = gridded_snapshots(gridded);
    const bool covers_zero = first_time(gridded) <= slack_of(gridded, 0) && last_time(gridded) > 0;
    gridded->frame.origin = count > 1 && gridded->request->has_start ? requested_start(gridded)
                            : count > 1 && covers_zero               ? 0
                                                                     : first_time(gridded);
    if (count == 1 && gridded->request->start_date && !isnan(gridded->frame.clock.epoch))
        gridded->frame.origin = requested_start(gridded); /* which only dates the output */
    gridded->used = gridded->needed = region_snapshots_until(gridded, t_final);
    if (count == 1)
        return;
    require_times_covered(gridded, t_final);
    /* Each interval gets the neighbours that it would have among all the snapshots. */
    const int first = min_int((int)gridded->needed.first - 2, (int)count - STENCIL),
              end = max_int((int)gridded->needed.end + 2, STENCIL);
    gridded->used = (struct window){.first = (size_t)max_int(first, 0),
                                    .end = (size_t)min_int(end, (int)count)};
}

static size_t nearest_snapshot(const struct gridded *gridded, double time) {
    size_t nearest = 0;
    for (size_t s = 1; s < gridded_snapshots(gridded); s++)
        if (fabs(gridded_time(gridded, s) - time) < fabs(gridded_time(gridded, nearest) - time))
            nearest = s;
    return nearest;
}

static bool has_snapshot_at(const struct gridded *gridded, double time) {
    return fabs(gridded_time(gridded, nearest_snapshot(gridded, time)) - time) <=
           1e-6 * (last_time(gridded) - first_time(gridded));
}

/* A bare t_start is the velocity's alone, as the initial field has a key of its own. */
static double usual_start(const struct gridded *gridded, const struct gridded *velocity) {
    const double with_velocity =
        velocity ? clock_from(&gridded->frame.clock, &velocity->frame.clock, velocity->frame.origin)
                 : NAN;
    const bool is_bare = velocity && velocity->request->has_start &&
                         !velocity->request->start_date && !velocity->request->start.in_seconds &&
                         !gridded_is_rescaled(velocity);
    if (has_snapshot_at(gridded, with_velocity) && !(is_bare && has_snapshot_at(gridded, 0)))
        return with_velocity;
    return has_snapshot_at(gridded, 0) ? 0 : first_time(gridded);
}

static void compare_dates(struct gridded *initial, const struct gridded *velocity) {
    const struct frame *own = &initial->frame, *other = &velocity->frame;
    const char *date = clock_date(&own->clock, own->origin),
               *start = clock_date(&other->clock, other->origin);
    const double gap = clock_from(&own->clock, &other->clock, other->origin) - own->origin;
    if (!date || !start || fabs(gap) <= 1 / own->clock.seconds + 1e-7 * fabs(own->origin))
        return;
    gridded_warn(
        initial, 0,
        format("it is of %s%s, but the velocity starts at %s; if that is meant, say "
               "'t_start = %s' under [solution]",
               date,
               isnan(gap) ? format(" in another calendar (%s)", calendar_name(own->clock.calendar))
                          : "",
               start, time_text(initial, own->origin)));
}

void region_set_start(struct gridded *gridded, const struct gridded *velocity) {
    const bool has_choice = gridded_snapshots(gridded) > 1;
    const double start = has_choice && gridded->request->has_start ? requested_start(gridded)
                                                                   : usual_start(gridded, velocity);
    const size_t chosen = nearest_snapshot(gridded, start);
    const char *chosen_text = time_text(gridded, gridded_time(gridded, chosen));
    if (!has_snapshot_at(gridded, start))
        REFUSE_VARIABLE(gridded_variable(gridded, 0, chosen),
                        "none of its snapshots is at t = %s; the nearest is 't_start = %s'",
                        time_text(gridded, start), chosen_text);
    if (has_choice && !gridded->request->has_start &&
        (start != 0 || (velocity && velocity->frame.origin != 0)))
        inform(
            "%sthe run starts from its snapshot at %s; 't_start' under [solution] chooses another",
            variable_where(gridded_variable(gridded, 0, chosen)), chosen_text);
    gridded->frame.origin = gridded_time(gridded, chosen);
    gridded->used = gridded->needed = (struct window){.first = chosen, .end = chosen + 1};
    if (velocity && !gridded->request->has_start)
        compare_dates(gridded, velocity);
}

/* ---- Space ---- */

static double *read_plane(const struct gridded *gridded, int c, size_t snapshot, int axis,
                          int point, size_t *count) {
    struct block plane = component_block(&gridded->components[c]);
    plane.first[axis] = point;
    plane.count[axis] = 1;
    double *values = allocate(*count = block_size(&plane), sizeof *values);
    component_read(&gridded->components[c], snapshot, &plane, values);
    return values;
}

/* Whether the data at a point come again so many points on, or are missing at one of the two, as in
 * a halo. Packed data keep little more than four digits. */
static bool repeats(const struct gridded *gridded, int c, int axis, int point, int period) {
    const size_t last = gridded_snapshots(gridded) - 1, snapshots[] = {0, last / 2, last};
    double gap = 0, size = 0;
    for (size_t s = 0; s < (last > 0 ? COUNT_OF(snapshots) : 1); s++) {
        size_t count;
        double *here = read_plane(gridded, c, snapshots[s], axis, point, &count),
               *again = read_plane(gridded, c, snapshots[s], axis, point + period, &count),
               *between =
                   read_plane(gridded, c, snapshots[s], axis, point + period * 2 / 7, &count);
        for (size_t i = 0; i < count; i++) {
            gap = fmax(gap, fabs(here[i] - again[i]));
            size = fmax(size, fmax(fabs(here[i]), fabs(between[i])));
        }
        free(here);
        free(again);
        free(between);
    }
    return gap <= 1e-4 * size;
}

static double period_spanned(const struct gridded *gridded, int axis) {
    const struct points *points = &gridded->components[0].along[axis];
    const int last = points->count - 1;
    if (points->is_closed)
        return points->lap;
    bool has_end_twice = last > 0;
    for (int c = 0; c < gridded->count; c++)
        has_end_twice = has_end_twice && gridded->components[c].along[axis].count > last &&
                        repeats(gridded, c, axis, 0, last);
    for (int c = 1; c < gridded->count; c++) /* faces at both ends, and centres between */
        has_end_twice |= gridded->components[c].along[axis].count == last;
    return points->at[last] - points->at[0] +
           (has_end_twice ? 0
                          : (points_end_spacing(points, 0) + points_end_spacing(points, 1)) / 2);
}

void region_extent(const struct gridded *gridded, int axis, bool is_periodic, double ends[2]) {
    double outermost[] = {INFINITY, -INFINITY}, reached[] = {-INFINITY, INFINITY};
    for (int c = 0; c < gridded->count; c++) {
        const struct points *points = &gridded->components[c].along[axis];
        const double first = points->at[0], last = points->at[points->count - 1];
        outermost[0] = fmin(outermost[0], first);
        outermost[1] = fmax(outermost[1], last);
        reached[0] = fmax(reached[0], points_reach(points, 0));
        reached[1] = fmin(reached[1], points_reach(points, 1));
    }
    ends[0] = fmax(outermost[0], reached[0]);
    ends[1] =
        is_periodic ? ends[0] + period_spanned(gridded, axis) : fmin(outermost[1], reached[1]);
}

/* One period's points, if the data are periodic; else none. */
static struct points one_period(const struct gridded *gridded, int c, int axis, double lower,
                                double upper) {
    const struct points *all = &gridded->components[c].along[axis];
    const int period = points_in_period(all, upper - lower);
    if (period == 0)
        return (struct points){.count = 0};
    int first = 0;
    while (first + period < all->count &&
           all->at[first] < lower - 0.01 * points_end_spacing(all, 0))
        first++;
    if (period < all->count &&
        !repeats(gridded, c, axis, min_int(first, all->count - period - 1), period))
        return (struct points){.count = 0};
    struct points points = points_part(*all, first, period);
    points.lap = upper - lower;
    points.is_closed = true;
    return points;
}

/* At a pole u / cos(latitude) has no value. */
static struct points between_poles(const struct gridded *gridded, struct points points,
                                   double lower, double upper) {
    const double pole = M_PI / 2 / fabs(gridded->frame.axis[1].radians),
                 short_of_it = pole * (1 - 1e-6);
    if (lower < -short_of_it || upper > short_of_it)
        REFUSE_VARIABLE(
            gridded_variable(gridded, 0, 0),
            "the domain, y = %g to %g, reaches a pole, where longitude changes infinitely "
            "fast; stay clear of it, as with 'y = %g, %g' under [domain]",
            lower, upper, fmax(lower, -pole * 8 / 9), fmin(upper, pole * 8 / 9));
    int first = 0, end = points.count;
    while (first + 1 < end && points.at[first] < -short_of_it)
        first++;
    while (end - 1 > first && points.at[end - 1] > short_of_it)
        end--;
    return points_part(points, first, end - first);
}

static struct points points_for(const struct gridded *gridded, int c, int axis,
                                const jb_problem *problem) {
    const struct variable *variable = gridded_variable(gridded, c, 0);
    const char *name = gridded->components[c].layout->along[axis].name;
    const bool is_periodic = jb_problem_is_periodic(problem, axis);
    double lower, upper;
    jb_problem_extent(problem, axis, &lower, &upper);
    struct points all = gridded->components[c].along[axis];
    if (axis == 1 && gridded->is_on_sphere)
        all = between_poles(gridded, all, lower, upper);
    struct points points =
        is_periodic ? one_period(gridded, c, axis, lower, upper) : (struct points){.count = 0};
    if (points.count > 0)
        return points;
    points = points_around(all, lower, upper, is_periodic);
    points.is_closed = false;
    if (points.count == 0)
        REFUSE_VARIABLE(variable,
                        "the data span %s = %.9g to %.9g, which neither covers the domain, %.9g to "
                        "%.9g, nor is a period of it; keep within '%c = %.9g, %.9g'",
                        name, all.at[0], all.at[all.count - 1], lower, upper, 'x' + axis, all.at[0],
                        all.at[all.count - 1]);
    if (points.count < STENCIL)
        REFUSE_VARIABLE(variable, "a spline needs %d points along %s, and there are %d%s", STENCIL,
                        name, points.count,
                        axis == 2 ? "; leave out z and w, and 'select' one level" : "");
    const int jump = points_find_jump(&points);
    if (jump > 0)
        REFUSE_VARIABLE(
            variable,
            "%s is too unevenly spaced for a spline: at %.9g its spacing jumps from %.6g "
            "to %.6g; keep the domain's '%c' to one side of that, or resample the data",
            name, points.at[jump], points.at[jump] - points.at[jump - 1],
            points.at[jump + 1] - points.at[jump], 'x' + axis);
    return points;
}

void region_set_points(struct gridded *gridded, const jb_problem *problem) {
    for (int axis = min_int(gridded->dims, JB_MAX_DIMS) - 1; axis >= 0; axis--)
        for (int c = 0; c < gridded->count; c++)
            gridded->components[c].along[axis] = points_for(gridded, c, axis, problem);
}

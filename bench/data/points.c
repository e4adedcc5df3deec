/* Orders, wraps and crops the points of an axis. */
#include "bench/data/points.h"

#include <float.h>
#include <math.h>

#include "bench/support/arithmetic.h"

/* A spline's ends are felt less by a factor of 0.43 with each point: 4e-5 across this margin. */
enum { MARGIN = 12, LEAST_POINTS = 6 };
/* Between one spacing and the next. A spline swings across a wider hole in an axis. */
static const double MOST_STRETCH = 4.01;

static struct points with_room(struct points points, int count) {
    points.count = points.end_needed = count;
    points.first_needed = 0;
    points.at = take((size_t)count, sizeof *points.at);
    points.index = take((size_t)count, sizeof *points.index);
    return points;
}

/* Moves the points onto an even lattice if they differ from it by their rounding alone. */
static void even_out(struct points *points) {
    const int last = points->count - 1;
    const double first = points->at[0], size = fmax(fabs(first), fabs(points->at[last])),
                 spacing = last > 0 ? (points->at[last] - first) / last : 0;
    const double tolerance =
        points->is_single ? fmin(4 * FLT_EPSILON * size,
                                 fmax(0.005 * spacing, fmin(FLT_EPSILON * size, 0.3 * spacing)))
                          : fmin(4e-7 * size, 0.005 * spacing); /* perhaps float32 once */
    points->is_even = true;
    for (int i = 1; i < last; i++)
        points->is_even &= fabs(points->at[i] - (first + i * spacing)) <= tolerance;
    for (int i = 1; points->is_even && i < last; i++)
        points->at[i] = first + i * spacing;
}

double points_end_spacing(const struct points *points, int side) {
    const int at = side ? points->count - 2 : 0;
    return points->count > 1 ? points->at[at + 1] - points->at[at] : 0;
}

double points_reach(const struct points *points, int side) {
    const double beyond = (points->is_even ? 0.509 : 0.749) * points_end_spacing(points, side);
    return side ? points->at[points->count - 1] + beyond : points->at[0] - beyond;
}

/* Points `first` on, where those past either end are taken from another lap. */
static struct points unrolled(struct points points, int first, int count) {
    struct points result = with_room(points, count);
    for (int i = 0; i < count; i++) {
        const int from = ((first + i) % points.count + points.count) % points.count,
                  laps = (first + i - from) / points.count;
        result.at[i] = points.at[from] + laps * points.lap;
        result.index[i] = points.index[from];
    }
    return result;
}

/* Drops what repeats on a second lap, and sees whether the rest go all the way round. A region that
 * is stored in two pieces, on either side of the seam, is joined up. */
static struct points closed_up(struct points points, double lap) {
    const double spacing = fmax(points_end_spacing(&points, 0), points_end_spacing(&points, 1));
    points.lap = lap;
    while (points.at[points.count - 1] >
               points.at[0] + lap - 0.1 * points_end_spacing(&points, 0) &&
           points.count > 1)
        points.count--;
    points.end_needed = points.count;
    points.is_closed = points.at[0] + lap - points.at[points.count - 1] < 1.5 * spacing;
    for (int i = 1; points.is_closed && i < points.count; i++)
        if (points.at[i] - points.at[i - 1] > fmax(MOST_STRETCH * spacing, lap / 8)) {
            points.is_closed = false;
            return unrolled(points, i - points.count, points.count);
        }
    return points;
}

struct points points_of(const struct variable *variable, const struct coordinate *coordinate,
                        double factor, double lap) {
    const int count = (int)coordinate->at.count;
    const double *given = coordinate->at.at;
    struct points points =
        with_room((struct points){.factor = factor,
                                  .is_single = !coordinate->variable->is_integer &&
                                               coordinate->variable->bytes < 8},
                  count);
    int rises = 0;
    for (int i = 1; i < count; i++)
        rises += factor * given[i] > factor * given[i - 1] ? 1 : -1;
    for (int i = 0, laps = 0; i < count; i++) {
        points.index[i] = rises < 0 ? count - 1 - i : i;
        const double at = factor * given[points.index[i]];
        laps += lap > 0 && i > 0 && at + laps * lap < points.at[i - 1] - lap / 2;
        points.at[i] = at + laps * lap;
        if (!isfinite(at) || (i > 0 && !(points.at[i] > points.at[i - 1])))
            REFUSE_VARIABLE(variable,
                            "its coordinate %s neither ascends nor descends: point %d is %.9g%s; "
                            "sort the data along it",
                            coordinate->name, points.index[i], given[points.index[i]],
                            i ? format(", beside %.9g", given[points.index[i - 1]]) : "");
    }
    if (lap > 0)
        points = closed_up(points, lap);
    even_out(&points);
    for (int i = 1; points.is_closed && points.is_even && i < points.count &&
                    points_in_period(&points, lap) == points.count;
         i++)
        points.at[i] = points.at[0] + lap * i / points.count;
    return points;
}

int points_in_period(const struct points *points, double period) {
    const int last = points->count - 1;
    if (!points->is_even || last < 1)
        return 0;
    const double spacing = (points->at[last] - points->at[0]) / last, cells = period / spacing,
                 rounding = 1e-6 * (cells + fabs(points->at[0]) / spacing);
    return cells < points->count + 0.5 &&
                   fabs(cells - round(cells)) < fmin(rounding, points->is_single ? 0.3 : 0.01)
               ? (int)round(cells)
               : 0;
}

struct points points_part(struct points points, int first, int count) {
    points.at += first;
    points.index += first;
    points.count = points.end_needed = count;
    points.first_needed = 0;
    return points;
}

/* The laps that take in [lower, upper] and a margin, or the one lap that is nearest to it. */
static struct points laps_around(struct points points, double lower, double upper) {
    const double middle = (points.at[0] + points.at[points.count - 1]) / 2;
    if (!points.is_closed)
        return unrolled(points,
                        points.count * (int)round(((lower + upper) / 2 - middle) / points.lap),
                        points.count);
    const int first = (int)floor((lower - points.at[0]) / points.lap),
              laps = (int)floor((upper - points.at[0]) / points.lap) + 1 - first;
    return unrolled(points, first * points.count - MARGIN, laps * points.count + 2 * MARGIN + 1);
}

struct points points_around(struct points points, double lower, double upper, bool is_periodic) {
    const double span = points.at[points.count - 1] - points.at[0];
    if (is_periodic && !points.is_even && points.lap == 0 && span < (upper - lower) * (1 + 1e-6))
        points = closed_up(points, upper - lower);
    if (points.lap > 0 &&
        fmax(fabs(lower - points.at[0]), fabs(upper - points.at[0])) < 8 * points.lap)
        points = laps_around(points, lower, upper);
    const int last = points.count - 1;
    if (points_reach(&points, 0) > lower || points_reach(&points, 1) < upper)
        return (struct points){.count = 0};
    int low = 0, high = last;
    while (low < last && points.at[low + 1] <= lower + 0.01 * (points.at[low + 1] - points.at[low]))
        low++;
    while (high > low &&
           points.at[high - 1] >= upper - 0.01 * (points.at[high] - points.at[high - 1]))
        high--;
    for (int turn = 0; high - low + 1 < min_int(LEAST_POINTS, points.count); turn++) {
        low -= turn % 2 && low > 0;
        high += !(turn % 2) && high < last;
    }
    int first = low, end = high + 1;
    for (int i = 0; i < MARGIN; i++) { /* as far as the spacing is smooth */
        const struct points before = points_part(points, max_int(first - 1, 0),
                                                 min_int(3, points.count)),
                            after = points_part(points, max_int(min_int(end, last) - 2, 0),
                                                min_int(3, points.count));
        first -= first > 0 && !points_find_jump(&before);
        end += end <= last && !points_find_jump(&after);
    }
    points = unrolled(points, first, end - first);
    points.first_needed = low - first;
    points.end_needed = high + 1 - first;
    if (!points.is_even)
        even_out(&points);
    return points;
}

int points_nearest(const struct points *points, double x) {
    const int last = points->count - 1;
    if (points->is_closed)
        x -= points->lap * round((x - (points->at[0] + points->at[last]) / 2) / points->lap);
    int low = 0;
    for (int high = last; low < high;) {
        const int middle = (low + high) / 2;
        if (x > (points->at[middle] + points->at[middle + 1]) / 2)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int points_find_jump(const struct points *points) {
    for (int i = 1; i + 1 < points->count; i++) {
        const double ratio =
            (points->at[i + 1] - points->at[i]) / (points->at[i] - points->at[i - 1]);
        if (ratio > MOST_STRETCH || ratio < 1 / MOST_STRETCH)
            return i;
    }
    return 0;
}

/* Interpolation in time: Lagrange's polynomial through the six nearest snapshots, or a straight
 * line across a gap. */
#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"

void spline_weigh_times(struct spline *spline) {
    const int count = min_int(spline->snapshots, SPLINE_SIDE);
    for (int first = 0; first + count <= spline->snapshots; first++)
        for (int i = 0; i < count; i++) {
            double span = 1;
            for (int j = 0; j < count; j++)
                span *= j == i ? 1 : spline->times[first + i] - spline->times[first + j];
            spline->inverse_spans[first * SPLINE_SIDE + i] = 1 / span;
        }
}

jb_status spline_check_span(const struct spline *spline, const char *what, struct range times,
                            double overhang, jb_error *error) {
    if (spline->snapshots < 2)
        return JB_OK;
    const double first = spline->times[0], last = spline->times[spline->snapshots - 1];
    const double slack =
        1e-6 * fmax(last - first, 1e-6 * fabs(last)); /* times are often single precision */
    if (times.least < first - slack || times.greatest > last + overhang + slack)
        return FAILURE(error, JB_INVALID,
                       "the %s is needed from t = %g to %g, but its snapshots span t = %g to %g",
                       what, times.least, times.greatest, first, last);
    return JB_OK;
}

/* The last one at or before t, or else the first. */
static int snapshot_before(const struct spline *spline, double t) {
    int before = 0;
    for (int span = spline->snapshots; span > 1; span -= span / 2)
        before += spline->times[before + span / 2] <= t ? span / 2 : 0;
    return before;
}

static struct stretch nearest_snapshots(const struct spline *spline, int before) {
    const int count = min_int(spline->snapshots, SPLINE_SIDE);
    return (struct stretch){
        .first = max_int(0, min_int(before - SPLINE_LEAD, spline->snapshots - count)),
        .count = count};
}

static struct time_window across_gap(const struct spline *spline, int before, double t, int power) {
    const double length = spline->times[before + 1] - spline->times[before],
                 part = (t - spline->times[before]) / length, slope = power == 1 ? 1 / length : 0;
    return (struct time_window){
        .first = before, .count = 2, .weight = {power ? -slope : 1 - part, power ? slope : part}};
}

struct time_window spline_window(const struct spline *spline, double t, int power) {
    const int before = max_int(0, min_int(snapshot_before(spline, t), spline->snapshots - 2));
    if (spline->is_gap[before])
        return across_gap(spline, before, t, power);
    const struct stretch nearest = nearest_snapshots(spline, before);
    struct time_window window = {.first = nearest.first, .count = nearest.count};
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

struct stretch spline_snapshots_for(const struct spline *spline, struct range times) {
    const double round_off = 1e-12 * range_magnitude(times);
    const struct stretch early = nearest_snapshots(
                             spline, snapshot_before(spline, times.least - round_off)),
                         late = nearest_snapshots(
                             spline, snapshot_before(spline, times.greatest + round_off));
    return (struct stretch){.first = early.first, .count = late.first + late.count - early.first};
}

double spline_reach(const struct spline *spline, double t, int direction) {
    if (!spline || spline->snapshots <= SNAPSHOTS_AT_A_TIME)
        return (double)direction * INFINITY;
    double reached = t;
    for (int s = snapshot_before(spline, t); s >= 0 && s < spline->snapshots; s += direction) {
        const double time = spline->times[s];
        if (direction * (time - t) <= 0)
            continue;
        if (reached != t &&
            spline_snapshots_for(spline, range_between(t, time)).count > SNAPSHOTS_AT_A_TIME)
            return reached;
        reached = time;
    }
    return (double)direction * INFINITY;
}

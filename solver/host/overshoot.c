/* Finds where the polynomial through a velocity's past snapshots overshot an abrupt change. Only
 * the next snapshot can tell: until then a jump looks like the start of a ramp. */
#include "solver/host/inputs.h"

/* Both are parts of the top speed. At order 2, a smooth oscillation overshoots by that much only
 * with under 14 snapshots in a period. */
static const double ABRUPT_CHANGE = 0.1, LARGE_OVERSHOOT = 0.2;

/* The largest change between the last two snapshots. It also raises `top_speed` to theirs. */
static double last_change(const struct input *velocity, double *top_speed) {
    const struct spline *spline = velocity->spline;
    const double *before = input_values(velocity, spline->snapshots - 2, 0),
                 *last = input_values(velocity, spline->snapshots - 1, 0);
    double change = 0, speed = *top_speed;
#pragma omp simd reduction(max : change, speed)
    for (ptrdiff_t i = 0; i < last - before; i++) {
        const double step = fabs(last[i] - before[i]), size = fabs(last[i]);
        change = step > change ? step : change;
        speed = size > speed ? size : speed;
    }
    if (*top_speed == 0) /* no earlier call has seen the older one */
        speed = fmax(speed, range_magnitude(range_of_array(before, last - before)));
    *top_speed = speed;
    return change;
}

/* The largest miss of the polynomial, where the last snapshot alone would have missed by far less.
 */
static double largest_miss(const struct input *velocity, const struct snapshots *next) {
    const struct spline *spline = velocity->spline;
    const struct time_window window = spline_window(spline, next->times[0], 0);
    const ptrdiff_t nodes = (ptrdiff_t)grid_node_count(&velocity->grid);
    double largest = 0;
    for (int c = 0; c < spline->components; c++) {
        const double *first = input_values(velocity, window.first, c),
                     *last = input_values(velocity, spline->snapshots - 1, c);
        for (ptrdiff_t i = 0; i < nodes; i++) {
            double miss = -next->values[0][c][i];
            for (int s = 0; s < window.count; s++)
                miss += window.weight[s] * first[nodes * spline->components * s + i];
            if (fabs(miss) > largest && fabs(miss) > 3 * fabs(last[i] - next->values[0][c][i]))
                largest = fabs(miss);
        }
    }
    return largest;
}

struct overshoot find_overshoot(const jb_solver *solver, const struct snapshots *next) {
    const struct input *velocity = solver->velocity;
    const int last = velocity->spline->snapshots - 1;
    struct overshoot found = {.top_speed = velocity->top_speed};
    if (last < 1 || velocity->callback || solver->warnings.has[WARNING_OVERSHOOT])
        return found;
    const double *times = velocity->spline->times, ahead = next->times[0] - times[last];
    const bool was_followed = ahead > 0 && solver_time(solver) - times[last] > ahead / 2;
    if (!was_followed)
        return found;
    const double change =
        last_change(velocity, &found.top_speed) * fmax(1, ahead / (times[last] - times[last - 1]));
    const double miss = change > ABRUPT_CHANGE * found.top_speed ? largest_miss(velocity, next) : 0;
    if (miss > LARGE_OVERSHOOT * found.top_speed) {
        found.size = miss;
        found.time = times[last];
    }
    return found;
}

void note_overshoot(jb_solver *solver, struct overshoot found) {
    solver->velocity->top_speed = found.top_speed;
    if (found.size > 0)
        warnings_add(&solver->warnings, WARNING_OVERSHOOT,
                     "the velocity changed abruptly by t = %g, and its extrapolation then overshot "
                     "by %.2g, at speeds of up to %.2g; push with order 1 at such a change, or "
                     "push the end of each step too",
                     found.time, found.size, found.top_speed);
}

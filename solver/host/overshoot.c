/* Finds where the polynomial through a velocity's past snapshots overshot an abrupt change. Only
 * the next snapshot can tell: until then a jump looks like the start of a ramp. */
#include "solver/host/inputs.h"

/* Both are parts of the top rate. At order 2, a smooth oscillation overshoots by that much only
 * with under 14 snapshots in a period. */
static const double ABRUPT_CHANGE = 0.1, LARGE_OVERSHOOT = 0.2;
/* Of the top rate at each push, so that an early transient does not mask a later change. */
static const double FADING = 0.95;

/* The largest change between the last two snapshots. It also raises `top_rate` to theirs. Rates
 * are in cells, as a slow component may cross the most of those. */
static double last_change(const struct input *velocity, double *top_rate) {
    const struct spline *spline = velocity->spline;
    const ptrdiff_t nodes = (ptrdiff_t)grid_node_count(&velocity->grid);
    double largest = 0;
    for (int c = 0; c < spline->components; c++) {
        const double *before = input_values(velocity, spline->snapshots - 2, c),
                     *last = input_values(velocity, spline->snapshots - 1, c);
        double change = 0, speed = 0;
#pragma omp parallel for simd num_threads(input_threads(velocity)) reduction(max : change, speed)
        for (ptrdiff_t i = 0; i < nodes; i++) {
            const double step = fabs(last[i] - before[i]), size = fabs(last[i]);
            change = step > change ? step : change;
            speed = size > speed ? size : speed;
        }
        double of_all[] = {change, speed};
        grid_reduce(&velocity->grid, of_all, 0, 2);
        change = of_all[0];
        speed = of_all[1];
        largest = fmax(largest, change / velocity->grid.spacing[c]);
        *top_rate = fmax(*top_rate, fmax(speed, change - speed) / velocity->grid.spacing[c]);
    }
    return largest;
}

/* The largest miss of the polynomial, where the last snapshot alone would have missed by far less.
 */
static double largest_miss(const struct input *velocity, const struct snapshots *next) {
    const struct spline *spline = velocity->spline;
    const struct time_window window = spline_window(spline, next->times[0], 0);
    const ptrdiff_t nodes = (ptrdiff_t)grid_node_count(&velocity->grid);
    double largest = 0;
    for (int c = 0; c < spline->components; c++) {
        const double *last = input_values(velocity, spline->snapshots - 1, c),
                     cell = velocity->grid.spacing[c];
        for (ptrdiff_t i = 0; i < nodes; i++) {
            double miss = -next->values[0][c][i];
            for (int s = 0; s < window.count; s++)
                miss += window.weight[s] * input_values(velocity, window.first + s, c)[i];
            if (fabs(miss) > largest * cell &&
                fabs(miss) > 3 * fabs(last[i] - next->values[0][c][i]))
                largest = fabs(miss) / cell;
        }
    }
    grid_reduce(&velocity->grid, &largest, 0, 1);
    return largest;
}

struct overshoot find_overshoot(const jb_solver *solver, const struct snapshots *next) {
    const struct input *velocity = solver->velocity;
    const int last = velocity->spline->snapshots - 1;
    struct overshoot found = {.top_rate = FADING * velocity->recent_rate};
    if (last < 1 || velocity->callback || solver->warnings.has[WARNING_OVERSHOOT])
        return found;
    const double *times = velocity->spline->times, ahead = next->times[0] - times[last];
    const bool was_followed = ahead > 0 && solver_time(solver) - times[last] > ahead / 2;
    if (!was_followed)
        return found;
    const double change =
        last_change(velocity, &found.top_rate) * fmax(1, ahead / (times[last] - times[last - 1]));
    const double miss = change > ABRUPT_CHANGE * found.top_rate ? largest_miss(velocity, next) : 0;
    if (miss > LARGE_OVERSHOOT * found.top_rate && miss * ahead > LEAST_MOVE) {
        found.size = miss;
        found.time = times[last];
    }
    return found;
}

void note_overshoot(jb_solver *solver, struct overshoot found) {
    solver->velocity->recent_rate = found.top_rate;
    if (found.size > 0)
        warnings_add(&solver->warnings, WARNING_OVERSHOOT,
                     "the velocity changed abruptly by t = %g, and its extrapolation then overshot "
                     "by %.2g times its top speed; push with order 1 at such a change, or "
                     "push the end of each step too",
                     found.time, found.size / found.top_rate);
}

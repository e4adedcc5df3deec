/* Sorts a solver's pairs of values by the kind of mixing that made them. */
#include "bench/study/mixing.h"

#include <math.h>
#include <stdlib.h>

/* A value on a threshold, as the background is on the first, counts as above it. */
static const double ROUND_OFF = 1e-12;

static double distance_squared(double chi, double xi, double on_curve) {
    return pow((on_curve - chi) / (GREATEST_CHI - LEAST_CHI), 2) +
           pow((xi_of(on_curve) - xi) / (xi_of(LEAST_CHI) - xi_of(GREATEST_CHI)), 2);
}

/* Far from the curve there may be two minima, so a coarse search comes first. */
static double distance_from_curve(double chi, double xi) {
    enum { PARTS = 8, HALVINGS = 50 };
    double step = (GREATEST_CHI - LEAST_CHI) / PARTS, nearest = LEAST_CHI;
    for (int i = 1; i <= PARTS; i++)
        if (distance_squared(chi, xi, LEAST_CHI + i * step) < distance_squared(chi, xi, nearest))
            nearest = LEAST_CHI + i * step;
    double least = distance_squared(chi, xi, nearest);
    for (int i = 0; i < HALVINGS; i++) {
        step /= 2;
        const double tried[] = {fmax(LEAST_CHI, nearest - step),
                                fmin(GREATEST_CHI, nearest + step)};
        for (size_t k = 0; k < COUNT_OF(tried); k++)
            if (distance_squared(chi, xi, tried[k]) < least)
                least = distance_squared(chi, xi, nearest = tried[k]);
    }
    return sqrt(least);
}

enum mixing mixing_of_pair(double chi, double xi, double *distance) {
    const double top = xi_of(LEAST_CHI), bottom = xi_of(GREATEST_CHI),
                 chord = top + (bottom - top) * (chi - LEAST_CHI) / (GREATEST_CHI - LEAST_CHI);
    *distance = distance_from_curve(chi, xi);
    if (!(chi >= LEAST_CHI - ROUND_OFF && chi <= GREATEST_CHI + ROUND_OFF &&
          xi >= bottom - ROUND_OFF && xi <= top + ROUND_OFF))
        return OVERSHOOTING;
    return xi >= chord - ROUND_OFF && xi <= xi_of(chi) + ROUND_OFF ? REAL_MIXING : UNMIXING;
}

const char *mixing_refusal(const struct scenario *scenario) {
    enum { SIDE = 50, POINTS = SIDE * SIDE };
    const jb_problem *first = scenario->problem_case.problem;
    double points[POINTS][2], chi[POINTS], xi[POINTS];
    for (int axis = 0; axis < 2; axis++) {
        double lower, upper;
        jb_problem_extent(first, axis, &lower, &upper);
        for (int i = 0; i < POINTS; i++) {
            const int place = axis ? i / SIDE : i % SIDE;
            points[i][axis] = lower + (upper - lower) * (place + 0.5) / SIDE;
        }
    }
    bool is_fine = scenario->tracers.count > 0 &&
                   jb_problem_sample(first, JB_INITIAL, 0, *points, POINTS, chi, NULL) == JB_OK &&
                   jb_problem_sample(scenario->tracers.at[0].problem_case.problem, JB_INITIAL, 0,
                                     *points, POINTS, xi, NULL) == JB_OK;
    for (int i = 0; is_fine && i < POINTS; i++)
        is_fine = chi[i] > LEAST_CHI - 1e-6 && chi[i] < GREATEST_CHI + 1e-6 &&
                  fabs(xi[i] - xi_of(chi[i])) < 1e-6;
    return is_fine ? NULL
                   : format("a study of mixing needs a field chi between 0.1 and 1, and a [tracer] "
                            "that starts as 0.9 - 0.8*chi^2; the case %s has no such pair, as "
                            "'bells' does",
                            scenario->problem_case.name);
}

static void read_values(const jb_solver *solver, bool are_means, double *values) {
    jb_error error;
    if (are_means)
        require_ok(jb_solver_read_means(solver, values, NULL, &error), &error);
    else
        jb_solver_read(solver, values);
}

struct pairs pairs_of(const struct job *job, const jb_solver *solver) {
    const bool are_means = jb_scheme_has_quality(job->run->scheme, JB_HOLDS_MEANS);
    const jb_solver_info info = jb_solver_describe(solver);
    const int *cells = job->options.cells, *along = are_means ? cells : info.nodes;
    const size_t count = (size_t)along[0] * (size_t)along[1];
    double *values = allocate(3 * count, sizeof *values);
    const struct pairs pairs = {
        .count = count, .chi = values, .xi = values + count, .share = values + 2 * count};
    read_values(solver, are_means, pairs.chi);
    read_values(jb_solver_tracer(solver, 1), are_means, pairs.xi);
    for (size_t i = 0; i < count; i++) {
        const int place[] = {(int)(i % (size_t)along[0]), (int)(i / (size_t)along[0])};
        pairs.share[i] = 1;
        for (int axis = 0; axis < 2; axis++) {
            const bool is_on_side = along[axis] > cells[axis] && place[axis] % cells[axis] == 0;
            pairs.share[i] *= (is_on_side ? 0.5 : 1) / cells[axis];
        }
    }
    return pairs;
}

void pairs_release(const struct pairs *pairs) {
    free(pairs->chi);
}

numbers mixing_of(const struct pairs *pairs) {
    numbers kinds = {0};
    for (int kind = 0; kind < KINDS_OF_MIXING; kind++)
        PUSH(kinds, 0);
    for (size_t i = 0; i < pairs->count; i++) {
        double distance;
        const enum mixing kind = mixing_of_pair(pairs->chi[i], pairs->xi[i], &distance);
        kinds.at[kind] += pairs->share[i] * distance;
    }
    return kinds;
}

numbers scatter_of(const struct pairs *pairs) {
    enum { PIXELS = 480 }; /* from -0.1 to 1.1 */
    bool *is_drawn = allocate((size_t)PIXELS * PIXELS, sizeof *is_drawn);
    memset(is_drawn, 0, (size_t)PIXELS * PIXELS * sizeof *is_drawn);
    numbers points = {0};
    for (size_t i = 0; i < pairs->count; i++) {
        const double x = (pairs->chi[i] + 0.1) / 1.2, y = (pairs->xi[i] + 0.1) / 1.2;
        bool *pixel = x >= 0 && x < 1 && y >= 0 && y < 1
                          ? &is_drawn[(size_t)(y * PIXELS) * PIXELS + (size_t)(x * PIXELS)]
                          : NULL;
        if (!pixel || *pixel)
            continue;
        *pixel = true;
        PUSH(points, pairs->chi[i]);
        PUSH(points, pairs->xi[i]);
    }
    free(is_drawn);
    return points;
}

numbers filament_areas(const struct pairs *pairs) {
    numbers points = {0};
    for (int twentieths = 2; twentieths < 20; twentieths++) {
        const double threshold = twentieths / 20.0;
        PUSH(points, threshold);
        PUSH(points, 0);
        for (size_t i = 0; i < pairs->count; i++)
            LAST(points) += pairs->chi[i] >= threshold - ROUND_OFF ? pairs->share[i] : 0;
    }
    return points;
}

numbers filaments_kept(numbers at_start, numbers later) {
    for (size_t i = 1; i < later.count && i < at_start.count; i += 2)
        later.at[i] = at_start.at[i] > 0 ? 100 * later.at[i] / at_start.at[i] : 0;
    return later;
}

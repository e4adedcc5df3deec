/* The choice of a time step (docs/method.md), and the warnings that it deserves. By default a step
 * is measured in cells crossed, axis by axis, which no choice of units changes. */
#include <stdio.h>

#include "kernels/rk/tableau.h"
#include "kernels/support/error.h"
#include "solver/problem.h"

enum { STEPS_IN_PULSE = 16 };

/* Whether a step or a cfl is past a limit by more than round-off. */
static bool exceeds(double value, double limit) {
    return value > limit * (1 + 1e-9);
}

static double kept_stable(double usual, double limit) {
    return exceeds(usual, limit) ? JB_SAFE_PART * limit : usual;
}

double jb_longest_step(const jb_stability *stability, const jb_speeds *speeds) {
    return fmin(stability->periodic / speeds->rate_sum,
                fmin(stability->sustained / speeds->mean_rate_sum,
                     stability->inflow / speeds->inflow_rate));
}

double jb_default_step(const jb_scheme_info *scheme, const jb_stability *stability,
                       const jb_speeds *speeds) {
    return kept_stable(scheme->cfl / speeds->rate, jb_longest_step(stability, speeds));
}

/* How many steps a cfl of 1 takes. Where nothing moves a source may still act, so a step for each
 * cell stands in. */
static double steps_at_unit_cfl(const struct grid *grid, const jb_step_request *request) {
    double h = INFINITY, most_cells = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
        h = fmin(h, grid->spacing[axis]);
        most_cells = fmax(most_cells, grid->cells[axis]);
    }
    if (request->max_speed > 0)
        return request->duration * request->max_speed /
               pow(h, request->dt_power > 0 ? request->dt_power : 1);
    return request->speeds.rate > 0 ? request->duration * request->speeds.rate : most_cells;
}

/* The longest step that resolves the pulse, and the least gap between the velocity's snapshots
 * unless that is far below their usual one. */
static double step_for_data(const struct spline *velocity, double pulse) {
    const int gaps = velocity ? velocity->snapshots - 1 : 0;
    double gap = INFINITY;
    for (int s = 0; s < gaps; s++)
        gap = fmin(gap, fmax(velocity->times[s + 1] - velocity->times[s],
                             (velocity->times[gaps] - velocity->times[0]) / gaps / STEPS_IN_PULSE));
    return fmin(gap, pulse / STEPS_IN_PULSE);
}

static double whole_steps(double steps) {
    return isnan(steps) ? steps : fmax(1, ceil(steps * (1 - 1e-12)));
}

/* `cfl` is that of the steps themselves, which are a whole number. */
static void warn(const jb_options *options, const jb_step_request *request, double cfl,
                 double longest, double pulse, jb_step_choice *choice) {
    if (request->max_speed > 0 && request->speeds.speed > 1.01 * request->max_speed) {
        choice->cfl = cfl *= request->speeds.speed / request->max_speed;
        snprintf(choice->too_fast, sizeof choice->too_fast,
                 "max_speed is %g, but the flow reaches %.4g, so the cfl is really %.3g; correct "
                 "max_speed or leave it out",
                 request->max_speed, request->speeds.speed, cfl);
    }
    if (exceeds(choice->dt, longest))
        snprintf(choice->unstable, sizeof choice->unstable,
                 "%s%s%s is unstable on this flow at steps over %.3g: the cfl is %.3g, and its "
                 "stability limit is %.3g",
                 options->scheme, options->rk ? " with " : "", options->rk ? options->rk : "",
                 longest, cfl, cfl * longest / choice->dt);
    if (exceeds(choice->dt, pulse))
        snprintf(
            choice->misses_pulse, sizeof choice->misses_pulse,
            "the steps are longer than a pulse or period of the problem, which lasts %.2g near "
            "t = %.4g, and may miss it; that takes %.0f steps or more",
            pulse, request->pulse_at, ceil(request->duration / pulse));
}

static jb_status check_request(const jb_step_request *r, const jb_step_choice *choice,
                               jb_error *error) {
    if (r->size != sizeof *r || choice->size != sizeof *choice)
        return FAILURE(error, JB_INVALID,
                       "set the size of the request and of the choice by sizeof");
    if (!(r->stability.periodic > 0 && r->stability.sustained > 0 && r->stability.inflow > 0))
        return FAILURE(
            error, JB_INVALID,
            "the stability limits must be positive; jb_options_find_stability gives them");
    const double sizes[] = {r->speeds.rate,
                            r->speeds.rate_sum,
                            r->speeds.mean_rate_sum,
                            r->speeds.inflow_rate,
                            r->pulse,
                            (double)r->steps,
                            r->dt,
                            r->cfl,
                            r->max_speed,
                            r->dt_power,
                            r->most_steps};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        if (!(sizes[i] >= 0))
            return FAILURE(error, JB_INVALID, "no speed or setting of the steps can be %g",
                           sizes[i]);
    return r->duration > 0 && isfinite(r->duration)
               ? JB_OK
               : FAILURE(error, JB_INVALID, "the duration must be positive and finite, not %g",
                         r->duration);
}

jb_status jb_problem_choose_steps(const jb_problem *problem, const jb_options *options,
                                  const jb_step_request *request, jb_step_choice *choice,
                                  jb_error *error) {
    const jb_scheme_info *scheme;
    const struct tableau *tableau;
    TRY(check_request(request, choice, error));
    TRY(jb_scheme_find(options->scheme, &scheme, error));
    TRY(tableau_find(options->rk ? options->rk : scheme->rk, &tableau, error));
    TRY(problem_check_cells(problem, options->cells, error));
    const struct grid grid = grid_make(&problem->domain, options->cells);
    const double duration = request->duration, at_unit_cfl = steps_at_unit_cfl(&grid, request),
                 pulse = request->pulse > 0 ? request->pulse : INFINITY,
                 longest = jb_longest_step(&request->stability, &request->speeds),
                 stable_cfl = at_unit_cfl * longest / duration;

    const bool is_fixed = request->steps > 0 || request->dt > 0,
               follows_rest = request->follows_data && request->speeds.rate == 0;
    const double cfl = follows_rest         ? 1
                       : request->cfl > 0   ? request->cfl
                       : request->keeps_cfl ? scheme->cfl
                                            : kept_stable(scheme->cfl, stable_cfl),
                 by_cfl = whole_steps(at_unit_cfl / cfl);
    double steps = request->steps > 0 ? (double)request->steps
                   : request->dt > 0  ? whole_steps(duration / request->dt)
                                      : by_cfl;
    if (!is_fixed && (follows_rest || (request->follows_data && request->cfl == 0)))
        steps = worst(steps, whole_steps(duration / step_for_data(problem->velocity_data, pulse)));
    if (!(steps <= (request->most_steps > 0 ? fmin(request->most_steps, 1e18) : 1e12)))
        return FAILURE(error, JB_INVALID,
                       "this would take %.3g time steps; check the units, the cfl, the final time "
                       "and the speed of the flow",
                       steps);

    const bool follows_cfl = !is_fixed && steps == by_cfl;
    *choice = (jb_step_choice){.size = sizeof *choice,
                               .steps = (long)steps,
                               .dt = duration / steps,
                               .cfl = follows_cfl ? cfl : at_unit_cfl / steps,
                               .longest_dt = fmin(longest, pulse)};
    if (follows_cfl && !follows_rest && request->cfl == 0 && cfl < scheme->cfl)
        snprintf(
            choice->lowered, sizeof choice->lowered,
            "the default step of %s is past its stability limit on this flow, cfl %.3g, and was "
            "lowered to cfl %.3g",
            scheme->name, stable_cfl, cfl);
    const char *rk = jb_scheme_has_quality(scheme->name, JB_HAS_OWN_STEP) ? NULL : tableau->name;
    warn(&(jb_options){.scheme = scheme->name, .rk = rk}, request, at_unit_cfl / steps, longest,
         pulse, choice);
    return JB_OK;
}

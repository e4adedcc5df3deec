/* By default a step is measured in cells crossed, axis by axis, which no choice of units changes. A
 * stated max_speed, cfl or power of h means dt = cfl h^p / max_speed, as in the paper. */
#include "bench/run/steps.h"

#include <math.h>

static double spacing_of(const struct job *job, int axis) {
    double lower, upper;
    jb_problem_extent(job->scenario->problem_case.problem, axis, &lower, &upper);
    return (upper - lower) / job->options.cells[axis];
}

static double steps_at_unit_cfl(const struct settings *settings, const struct job *job,
                                const jb_speeds *speeds) {
    const struct scenario *scenario = job->scenario;
    double h = INFINITY, most_cells = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < job->run->dims; axis++) {
        h = fmin(h, spacing_of(job, axis));
        most_cells = fmax(most_cells, job->options.cells[axis]);
    }
    if (scenario->problem_case.max_speed > 0 || settings->cfl > 0 || settings->dt_power > 0)
        return scenario->t_final * scenario->max_speed / pow(h, job->run->dt_power);
    return speeds->rate > 0 ? scenario->t_final * speeds->rate : most_cells;
}

struct known_stability {
    const char *scheme, *rk;
    double weno_p;
    jb_stability limits;
};

/* Each takes an experiment, so they are kept. */
static jb_stability stability_of(const jb_options *options) {
    static LIST(struct known_stability) known;
    EACH (entry, known)
        if (same(entry->scheme, options->scheme) && same(entry->rk, options->rk) &&
            entry->weno_p == options->weno_p)
            return entry->limits;
    struct known_stability found = {
        .scheme = options->scheme, .rk = options->rk, .weno_p = options->weno_p};
    jb_error error;
    require_ok(jb_options_find_stability(options, &found.limits, &error), &error);
    PUSH(known, found);
    return found.limits;
}

/* The count of steps that the settings fix, or 0 if they leave it to the cfl. */
static double fixed_steps(const struct settings *settings, double t_final) {
    const double kept = settings->dt > 0 ? t_final / settings->dt : NAN;
    return fabs(kept - round(kept)) < 1e-9 * kept ? round(kept) : (double)settings->steps;
}

static void warn_of_step(struct job *job, double at_unit_cfl, double longest) {
    const struct scenario *scenario = job->scenario;
    struct run *run = job->run;
    double cfl = at_unit_cfl / (double)run->steps;
    if (scenario->speeds.speed > 1.01 * scenario->max_speed) {
        run->cfl = cfl *= scenario->speeds.speed / scenario->max_speed;
        run_warn(run, format("%s: max_speed is %g, but the flow reaches %.4g, so the cfl is really "
                             "%.3g; correct max_speed or leave it out",
                             scenario->problem_case.source.path, scenario->max_speed,
                             scenario->speeds.speed, cfl));
    }
    job->is_unstable = run->dt > longest * (1 + 1e-9);
    if (job->is_unstable)
        run_warn(run, format("%s with %s is unstable on this flow: the cfl is %.3g, and its "
                             "stability limit is %.3g",
                             run->scheme, job->options.rk, cfl, cfl * longest / run->dt));
    if (run->dt > scenario->pulse_length)
        run_warn(run, format("the steps are longer than a pulse or period of the case, which lasts "
                             "%.2g near t = %.4g, and may miss it; that takes %.0f steps or more",
                             scenario->pulse_length, scenario->pulse_at,
                             ceil(scenario->t_final / scenario->pulse_length)));
}

const char *choose_steps(const struct settings *settings, const jb_scheme_info *scheme,
                         struct job *job) {
    const struct scenario *scenario = job->scenario;
    struct run *run = job->run;
    const jb_speeds speeds = scenario_speeds(scenario, job->options.cells);
    run->dt_power = settings->dt_power > 0 ? settings->dt_power : 1;
    const jb_stability stability = stability_of(&job->options);
    const double at_unit_cfl = steps_at_unit_cfl(settings, job, &speeds),
                 longest = jb_longest_step(&stability, &speeds),
                 stable_cfl = at_unit_cfl * longest / scenario->t_final;
    const double given = settings->cfl > 0 ? settings->cfl : settings->courant;
    const bool is_free = !given && !settings->steps && !settings->dt_power &&
                         (settings->overrules_max_speed || !scenario->problem_case.max_speed);
    const bool is_lowered = is_free && scheme->cfl > stable_cfl * (1 + 1e-9);
    const double cfl = given > 0 ? given : is_lowered ? JB_SAFE_PART * stable_cfl : scheme->cfl;
    const double by_cfl = fmax(1, ceil(at_unit_cfl / cfl * (1 - 1e-12))),
                 fixed = fixed_steps(settings, scenario->t_final),
                 steps = fixed > 0 ? fixed : by_cfl;
    if (!(steps <= 1e12))
        return format(
            "this would take %.3g time steps; check the cfl, t_final and the speed of the flow",
            steps);
    run->steps = (long)steps;
    run->dt = scenario->t_final / steps;
    const bool follows_cfl = !settings->steps && steps == by_cfl;
    run->cfl = follows_cfl ? cfl : at_unit_cfl / steps;
    job->is_lowered = is_lowered && follows_cfl;
    if (job->is_lowered)
        run_warn(run, format("the default step of %s is past its stability limit on this flow, "
                             "cfl %.3g, and was lowered to cfl %.3g",
                             run->scheme, stable_cfl, cfl));
    warn_of_step(job, at_unit_cfl, longest);
    job->options.max_cfl = run->dt * fmax(speeds.rate, scenario->problem_case.max_speed /
                                                           spacing_of(job, (int)run->dims - 1));
    return NULL;
}

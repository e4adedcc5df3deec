/* Turns a run's settings into a request for the library's choice of a step. */
#include "bench/run/steps.h"

#include <math.h>

struct known_stability {
    const char *scheme, *rk;
    double weno_p;
    jb_stability limits;
};

/* A scheme's stability limits. Finding them takes an experiment, so they are kept. */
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

/* A stated max_speed, cfl or power of h means the paper's cfl, which is relative to a speed. A
 * ranking's ladder goes by the cells that the flow really crosses. */
static jb_step_request request_of(const struct scenario *scenario, const struct settings *settings,
                                  const jb_options *options) {
    const bool states_speed = scenario->problem_case.max_speed > 0 && settings->courant == 0;
    return (jb_step_request){
        .size = sizeof(jb_step_request),
        .duration = scenario->t_final,
        .speeds = scenario_speeds(scenario, options->cells),
        .stability = stability_of(options),
        .pulse = scenario->pulse_length,
        .pulse_at = scenario->pulse_at,
        .steps = settings->steps,
        .cfl = settings->cfl > 0 ? settings->cfl : settings->courant,
        .max_speed =
            states_speed || settings->cfl > 0 || settings->dt_power > 0 ? scenario->max_speed : 0,
        .dt_power = settings->dt_power,
        .keeps_cfl = settings->dt_power > 0 || (states_speed && !settings->overrules_max_speed)};
}

/* The steps that the settings need in place of those chosen. */
static double steps_needed(const struct settings *settings, const jb_step_request *request,
                           double chosen) {
    /* A restarted run keeps its step, if that divides the final time. */
    const double kept = settings->dt > 0 ? request->duration / settings->dt : NAN;
    if (fabs(kept - round(kept)) < 1e-9 * kept)
        return round(kept);
    const double longest = jb_longest_step(&request->stability, &request->speeds),
                 stable = settings->keeps_stable ? ceil(request->duration / longest) : 0,
                 outputs = fmax(1, (double)settings_outputs(settings));
    return outputs * ceil(fmax(chosen, stable) / outputs);
}

jb_status plan_steps(const struct scenario *scenario, const struct settings *settings,
                     const jb_options *options, jb_step_choice *choice, jb_error *error) {
    const jb_problem *problem = scenario->problem_case.problem;
    jb_step_request request = request_of(scenario, settings, options);
    *choice = (jb_step_choice){.size = sizeof *choice};
    const jb_status status = jb_problem_choose_steps(problem, options, &request, choice, error);
    const double needed = steps_needed(settings, &request, (double)choice->steps);
    /* Asking by the number of steps gives their own cfl, which may be far below a ladder's. */
    if (needed == (double)choice->steps && settings->courant == 0)
        return status;
    request.steps = (long)fmin(needed, 1e18);
    return status == JB_OK || settings->dt > 0
               ? jb_problem_choose_steps(problem, options, &request, choice, error)
               : status;
}

const char *choose_steps(const struct settings *settings, struct job *job) {
    const struct problem_case *problem_case = &job->scenario->problem_case;
    struct run *run = job->run;
    jb_step_choice choice;
    jb_error error;
    const jb_status status = plan_steps(job->scenario, settings, &job->options, &choice, &error);
    if (status != JB_OK)
        return format("%s", error.message);
    run->steps = choice.steps;
    run->dt = choice.dt;
    run->cfl = choice.cfl;
    run->dt_power = settings->dt_power > 0 ? settings->dt_power : 1;
    job->is_lowered = *choice.lowered;
    const char *const warnings[] = {
        choice.lowered,
        *choice.too_fast ? format("%s: %s", problem_case->source.path, choice.too_fast) : "",
        choice.unstable, choice.misses_pulse};
    for (size_t i = 0; i < COUNT_OF(warnings); i++)
        if (*warnings[i])
            run_warn(run, warnings[i]);

    const int last = (int)run->dims - 1; /* the axis along which ranks split the grid */
    double lower, upper;
    jb_problem_extent(problem_case->problem, last, &lower, &upper);
    job->options.max_cfl =
        run->dt * fmax(scenario_speeds(job->scenario, job->options.cells).rate,
                       problem_case->max_speed / ((upper - lower) / job->options.cells[last]));
    return NULL;
}

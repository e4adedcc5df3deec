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

/* A stated max_speed, cfl or power of h means the paper's cfl, which is relative to a speed. */
static jb_step_request request_of(const struct settings *settings, const struct job *job) {
    const struct scenario *scenario = job->scenario;
    const bool states_speed = scenario->problem_case.max_speed > 0;
    return (jb_step_request){
        .size = sizeof(jb_step_request),
        .duration = scenario->t_final,
        .speeds = scenario_speeds(scenario, job->options.cells),
        .stability = stability_of(&job->options),
        .pulse = scenario->pulse_length,
        .pulse_at = scenario->pulse_at,
        .steps = settings->steps,
        .cfl = settings->cfl > 0 ? settings->cfl : settings->courant,
        .max_speed =
            states_speed || settings->cfl > 0 || settings->dt_power > 0 ? scenario->max_speed : 0,
        .dt_power = settings->dt_power > 0 ? settings->dt_power : 1,
        .keeps_cfl = settings->dt_power > 0 || (states_speed && !settings->overrules_max_speed)};
}

const char *choose_steps(const struct settings *settings, struct job *job) {
    const struct problem_case *problem_case = &job->scenario->problem_case;
    struct run *run = job->run;
    jb_step_request request = request_of(settings, job);
    jb_step_choice choice = {.size = sizeof choice};
    jb_error error;
    jb_status status =
        jb_problem_choose_steps(problem_case->problem, &job->options, &request, &choice, &error);
    /* A restarted run keeps its step, if that divides the final time. */
    const double kept = settings->dt > 0 ? request.duration / settings->dt : NAN;
    if (fabs(kept - round(kept)) < 1e-9 * kept && round(kept) != (double)choice.steps) {
        request.steps = (long)fmin(round(kept), 1e18);
        status = jb_problem_choose_steps(problem_case->problem, &job->options, &request, &choice,
                                         &error);
    }
    if (status != JB_OK)
        return format("%s", error.message);
    run->steps = choice.steps;
    run->dt = choice.dt;
    run->cfl = choice.cfl;
    run->dt_power = request.dt_power;
    job->is_lowered = *choice.lowered;
    job->is_unstable = *choice.unstable;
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
        run->dt * fmax(request.speeds.rate,
                       problem_case->max_speed / ((upper - lower) / job->options.cells[last]));
    return NULL;
}

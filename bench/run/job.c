/* Turns settings into a run: its grid, its time step and its memory. */
#include "bench/run/job.h"

#include <math.h>

#include "bench/run/host.h"
#include "bench/run/machine.h"
#include "bench/run/steps.h"
#include "bench/run/tracers.h"
#include "bench/support/mpi_team.h"

static jb_limiter limiter_named(const char *name) {
    jb_limiter limiter = JB_LIMITER_SLOPES;
    for (size_t i = 0; name && jb_limiter_at(i); i++)
        limiter = same(name, jb_limiter_at(i)) ? (jb_limiter)i : limiter;
    return limiter;
}

static jb_limiter limiter_of(const char *name, struct run *run) {
    const jb_limiter limiter = limiter_named(name);
    const jb_scheme_traits traits = jb_scheme_describe(run->scheme);
    if (limiter_holds_bounds(name) ? traits.limits_bounds : traits.limits_slopes)
        return limiter;
    if (limiter == JB_LIMITER_BOUNDS && defers_phi(run->scheme))
        return limiter;
    if (limiter_holds_bounds(name) && !(jb_scheme_has_quality(run->scheme, JB_IS_MONOTONE) &&
                                        jb_scheme_has_quality(run->scheme, JB_IS_CONSERVATIVE)))
        run_warn(run,
                 format("only jet, spline and Lagrange schemes have a limiter, so %s",
                        defers_phi(run->scheme) ? "mass is not kept" : "phi may leave its bounds"));
    return JB_LIMITER_NONE;
}

jb_feet feet_of(const struct settings *settings) {
    jb_feet feet = settings_are_pushed(settings) ? JB_FEET_GRID : JB_FEET_TRACED;
    for (size_t i = 0; settings->feet && jb_feet_at(i); i++)
        feet = same(settings->feet, jb_feet_at(i)) ? (jb_feet)i : feet;
    return feet;
}

static void set_feet(const struct settings *settings, struct job *job) {
    const bool has_feet = jb_scheme_has_quality(job->run->scheme, JB_HAS_CHOICE_OF_FEET);
    job->feet = has_feet ? feet_of(settings) : JB_FEET_TRACED;
    job->run->feet = jb_feet_at(job->feet);
    if (settings->feet && job->feet != feet_of(settings))
        run_warn(job->run,
                 format("only semi-Lagrangian schemes have feet, so %s ones change nothing",
                        settings->feet));
}

/* Call once the first one's record has its settings. */
static const char *add_tracers(const struct settings *settings, struct job *job) {
    const struct job first = *job;
    for (size_t index = 1; index < (size_t)first.run->tracers; index++) {
        struct job own = first;
        own.scenario =
            first.run->has_copies ? first.scenario : &first.scenario->tracers.at[index - 1];
        const struct problem_case *tracer = &own.scenario->problem_case;
        jb_error error;
        if (jb_options_resolve(tracer->problem,
                               &(jb_options){.scheme = first.run->scheme, .cells = {8, 8, 8}}, NULL,
                               &error) != JB_OK)
            return format("tracer %s: %s", tracer->tracer_name, error.message);
        own.run = take_copy(first.run, sizeof *first.run);
        own.run->data = own.scenario->data_fingerprint;
        own.run->warnings = joined(own.scenario->warnings, "\n");
        const bool is_overruled = limiter_holds_bounds(settings->limiter) &&
                                  limiter_named(tracer->limiter) < limiter_named(settings->limiter);
        own.limiter = limiter_of(
            tracer->limiter && !is_overruled ? tracer->limiter : settings->limiter, own.run);
        own.run->limiter = jb_limiter_at(own.limiter);
        PUSH(job->tracers, own);
    }
    tracers_gather_warnings(job);
    return NULL;
}

static void set_regime(const struct settings *settings, struct run *run) {
    enum { USUAL_PUSH_ORDER = 3 };
    if (settings_are_pushed(settings)) {
        run->velocity = VELOCITY_PUSHED;
        run->push_order = settings->push_order ? settings->push_order : USUAL_PUSH_ORDER;
    }
    run->outputs = settings_outputs(settings);
    run->output_cells = settings->output_cells;
}

jb_options options_on_grid(const struct settings *settings, int dims) {
    jb_options options = settings->options;
    for (int axis = settings->axes_given; axis < JB_MAX_DIMS; axis++)
        options.cells[axis] = axis < dims ? options.cells[0] : 1;
    return options;
}

const char *job_prepare(const struct scenario *scenario, const struct settings *settings,
                        struct job *job) {
    const struct problem_case *problem_case = &scenario->problem_case;
    struct run *run = run_blank();
    run->dims = jb_problem_dims(problem_case->problem);
    *job = (struct job){
        .scenario = scenario, .options = options_on_grid(settings, (int)run->dims), .run = run};
    jb_options *options = &job->options;
    if (settings->axes_given != 1 && settings->axes_given != run->dims)
        return format("the grid has %d sizes, but the case '%s' is %ld-D", settings->axes_given,
                      problem_case->name, run->dims);

    jb_error error;
    const jb_scheme_info *scheme;
    if (jb_scheme_find(options->scheme, &scheme, &error) != JB_OK)
        return format("%s", error.message);
    run->scheme = scheme->name;
    run->case_name = problem_case->name;
    run->t_final = scenario->t_final;
    EACH (warning, scenario->warnings)
        run_warn(run, *warning);
    options->threads = options->threads ? options->threads : team_default_threads();
    set_regime(settings, run);
    run->tracers = tracers_count(scenario, settings);
    run->has_copies = settings->tracers > 1;
    if (settings->tracers && scenario->tracers.count > 0)
        return format("--tracers copies a single field, but %s has [tracer] sections of its own",
                      problem_case->source.path);
    const jb_problem *problem = scenario_problem(scenario, run_is_pushed(run));
    if (jb_options_resolve(problem, options, NULL, &error) != JB_OK)
        return format("%s", error.message);
    const char *wrong = choose_steps(settings, job);
    if (wrong)
        return wrong;
    /* A team's halos, and so the memory, depend on the step. */
    options->team = settings->is_unsplit || run->dims == 1 ? NULL : mpi_team();
    if (options->team && run->output_cells)
        return "processes cannot share a grid of outputs; run without mpirun";
    if (jb_options_resolve(problem, options, &run->memory_bytes, &error) != JB_OK)
        return format("%s", error.message);
    require_ok(jb_options_count_unknowns(problem, options, &run->unknowns, &error), &error);
    job->limiter = limiter_of(settings->limiter, run);
    run->limiter = jb_limiter_at(job->limiter);
    set_feet(settings, job);
    run->unknowns *= (double)run->tracers;
    run->memory_bytes *= (double)run->tracers;
    run->ranks = options->team ? options->team->size : 1;
    run->parameters = scenario->parameters;
    run->data = scenario->data_fingerprint;
    run->n = run->nx = options->cells[0];
    run->ny = options->cells[1];
    run->nz = options->cells[2];
    run->max_speed = scenario->max_speed;
    run->rk = options->rk;
    run->isa = options->isa;
    run->threads = options->threads;
    run->weno_eps = scheme->has_weights ? options->weno_eps : NAN;
    run->weno_p = scheme->has_weights ? options->weno_p : NAN;
    run->weno_eps_follows_data = scheme->has_weights && settings->options.weno_eps == 0;
    options->weno_eps = settings->options.weno_eps; /* 0 leaves it to follow the data */
    const double needed = run->memory_bytes * team_size_on_this_machine() + host_bytes(run);
    if (needed > 0.9 * machine_memory())
        return format("%s at N = %s%s needs %s of memory, and this machine has %s", run->scheme,
                      run_grid_text(run),
                      run->output_cells
                          ? format(", with outputs on %ld cells an axis,", run->output_cells)
                          : "",
                      bytes_text(needed), bytes_text(machine_memory()));
    return add_tracers(settings, job);
}

jb_status job_create_solver(const struct job *job, jb_solver **solver, jb_error *error) {
    jb_status status = jb_solver_create(scenario_problem(job->scenario, run_is_pushed(job->run)),
                                        &job->options, solver, error);
    if (status == JB_OK)
        status = jb_solver_limit_maps(*solver, machine_memory() / 2, error);
    if (status == JB_OK)
        status = jb_solver_set_feet(*solver, job->feet, error);
    return status == JB_OK ? jb_solver_set_limiter(*solver, job->limiter, error) : status;
}

jb_options small_options(const jb_problem *problem, const char *scheme) {
    const int cells = (int)fmax(FEWEST_PUSHED_CELLS, (jb_problem_dims(problem) < 3 ? 32.0 : 14.0) /
                                                         scheme_points_in_cell(scheme));
    return (jb_options){.scheme = scheme, .cells = {cells, cells, cells}, .threads = 1};
}

const char *scheme_refusal(const jb_problem *problem, const char *scheme) {
    jb_error error;
    jb_options options = small_options(problem, scheme);
    jb_solver *solver = NULL;
    const jb_status status = jb_scheme_has_quality(scheme, JB_NEEDS_ONE_SIGN)
                                 ? jb_solver_create(problem, &options, &solver, &error)
                                 : jb_options_resolve(problem, &options, NULL, &error);
    jb_solver_destroy(solver);
    return status == JB_OK ? NULL : format("%s", error.message);
}

names schemes_that_can_run(const jb_problem *problem, names schemes) {
    names able = {0};
    EACH (scheme, schemes)
        if (!scheme_refusal(problem, *scheme))
            PUSH(able, *scheme);
    return able;
}

int scheme_points_in_cell(const char *scheme) {
    const int points = jb_scheme_describe(scheme).points_in_cell;
    return points > 0 ? points : 1;
}

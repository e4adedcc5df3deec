#include "bench/run/job.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/machine.h"
#include "bench/run/timing.h"
#include "bench/store/gridded.h"

const struct scenario *scenario_for(const struct source *source, const struct settings *settings) {
    static LIST(struct scenario *) known;
    const char *parameters = joined(settings->parameters, ", ");
    EACH(entry, known) {
        const struct problem_case *problem_case = &(*entry)->problem_case;
        const double t_final = settings->t_final > 0 ? settings->t_final : problem_case->t_final;
        if (same(problem_case->source.path, source->path) &&
            same((*entry)->parameters, parameters) && (*entry)->t_final == t_final)
            return *entry;
    }
    struct scenario *scenario = take(1, sizeof *scenario);
    const struct problem_case *problem_case = &scenario->problem_case;
    if (!case_parse(source, settings->parameters, &scenario->problem_case))
        exit(EXIT_USAGE);
    scenario->data_fingerprint = gridded_load(problem_case);
    scenario->parameters = parameters;
    scenario->t_final = settings->t_final > 0 ? settings->t_final : problem_case->t_final;
    double sampled;
    jb_error error;
    if (jb_problem_max_speed(problem_case->problem, scenario->t_final, &sampled, &error) != JB_OK)
        fatal("%s: %s", source->path, error.message);
    scenario->max_speed = problem_case->max_speed > 0 ? problem_case->max_speed : sampled;
    PUSH(known, scenario);
    return scenario;
}

/* dt = cfl h^p / max_speed, shortened so that a whole number of steps ends on t_final. */
static const char *choose_steps(const struct scenario *scenario, const struct settings *settings,
                                const jb_options *options, double default_cfl, struct run *run) {
    double h = INFINITY;
    for (int axis = 0; axis < run->dims; axis++) {
        double lower, upper;
        jb_problem_extent(scenario->problem_case.problem, axis, &lower, &upper);
        h = fmin(h, (upper - lower) / options->cells[axis]);
    }
    run->dt_power = settings->dt_power > 0 ? settings->dt_power : 1;
    const double steps_at_unit_cfl =
        scenario->t_final * scenario->max_speed / pow(h, run->dt_power);
    run->cfl = settings->steps     ? steps_at_unit_cfl / (double)settings->steps
               : settings->cfl > 0 ? settings->cfl
                                   : default_cfl;
    const double steps = settings->steps
                             ? (double)settings->steps
                             : fmax(1, ceil(steps_at_unit_cfl / run->cfl * (1 - 1e-12)));
    if (!(steps <= 1e12))
        return format(
            "this would take %.3g time steps; check the cfl, t_final and the speed of the flow",
            steps);
    run->steps = (long)steps;
    run->dt = scenario->t_final / steps;
    return NULL;
}

const char *job_prepare(const struct scenario *scenario, const struct settings *settings,
                        struct job *job) {
    const struct problem_case *problem_case = &scenario->problem_case;
    struct run *run = run_blank();
    *job = (struct job){scenario, settings->options, run};
    jb_options *options = &job->options;
    run->dims = jb_problem_dims(problem_case->problem);
    if (settings->axes_given != 1 && settings->axes_given != run->dims)
        return format("the grid has %d sizes, but %s is %ld-D", settings->axes_given,
                      problem_case->name, run->dims);
    for (int axis = settings->axes_given; axis < JB_MAX_DIMS; axis++)
        options->cells[axis] = axis < run->dims ? options->cells[0] : 1;

    jb_error error;
    const jb_scheme_info *scheme;
    if (jb_options_resolve(problem_case->problem, options, &run->memory_bytes, &error) != JB_OK ||
        jb_scheme_find(options->scheme, &scheme, &error) != JB_OK)
        return format("%s", error.message);
    run->scheme = scheme->name;
    run->case_name = problem_case->name;
    run->parameters = scenario->parameters;
    run->data = scenario->data_fingerprint;
    run->n = run->nx = options->cells[0];
    run->ny = options->cells[1];
    run->nz = options->cells[2];
    run->t_final = scenario->t_final;
    run->max_speed = scenario->max_speed;
    run->rk = options->rk;
    run->isa = options->isa;
    run->threads = options->threads;
    run->weno_eps = scheme->has_weights ? options->weno_eps : NAN;
    run->weno_p = scheme->has_weights ? options->weno_p : NAN;
    const char *wrong = choose_steps(scenario, settings, options, scheme->cfl, run);
    if (!wrong && run->memory_bytes > 0.9 * machine_memory())
        return format("%s at N = %s needs %s of memory, and this machine has %s", run->scheme,
                      run_grid_text(run), bytes_text(run->memory_bytes),
                      bytes_text(machine_memory()));
    return wrong;
}

/* Goes from one point of the run to a later one, both counted in steps. A point between two steps
 * splits that step, and leaves the others as they are. */
static jb_status advance_between(jb_solver *solver, double dt, double from, double to,
                                 jb_error *error) {
    const double stops[] = {fmin(ceil(from), to), fmax(floor(to), fmin(ceil(from), to)), to};
    jb_status status = JB_OK;
    for (int part = 0; part < 3 && status == JB_OK; from = stops[part++]) {
        const double span = stops[part] - from;
        if (span > 0)
            status = part == 1 ? jb_solver_advance(solver, dt, (long)span, error)
                               : jb_solver_advance(solver, span * dt, 1, error);
    }
    return status;
}

static double steps_until(const struct run *run, double t) {
    const double steps = t / run->dt;
    return fabs(steps - round(steps)) < 1e-6 ? round(steps) : steps;
}

static jb_status solve(const struct job *job, const struct observer *observer, jb_solver **solver,
                       struct stopwatch *watch, jb_error *error) {
    const struct run *run = job->run;
    jb_status status =
        jb_solver_create(job->scenario->problem_case.problem, &job->options, solver, error);
    double done = 0;
    for (size_t i = 0; status == JB_OK && observer && i < observer->times.count; i++) {
        const double next = steps_until(run, observer->times.at[i]);
        status = advance_between(*solver, run->dt, done, next, error);
        done = next;
        stopwatch_stop(watch);
        if (status == JB_OK)
            observer->look(observer->context, *solver, i);
        stopwatch_start(watch);
    }
    return status == JB_OK ? advance_between(*solver, run->dt, done, (double)run->steps, error)
                           : status;
}

static jb_status record_errors(struct run *run, const jb_solver *solver, double contour,
                               jb_error *error) {
    jb_errors errors;
    jb_shape_errors shape = {NAN, NAN, NAN};
    jb_status status = jb_solver_measure(solver, &errors, error);
    if (status == JB_OK && !isnan(contour) && !same(run->role, ROLE_PROBE))
        status = jb_solver_measure_shape(solver, contour, &shape, error);
    if (status != JB_OK)
        return status;
    run->error_linf = errors.linf;
    run->error_l2 = errors.l2;
    run->error_l1 = errors.l1;
    run->error_gradient = errors.gradient;
    run->mass_drift = errors.mass_drift;
    run->overshoot = errors.overshoot;
    run->reference_error = errors.reference;
    run->volume_lost = shape.true_size > 0 ? 1 - shape.size / shape.true_size : NAN;
    run->symmetric_difference =
        shape.true_size > 0 ? shape.symmetric_difference / shape.true_size : NAN;
    return JB_OK;
}

const char *job_execute(const struct job *job, const struct observer *observer) {
    struct run *run = job->run;
    jb_solver *solver;
    jb_error error;
    struct stopwatch watch = {.elapsed.yardstick = yardstick_seconds()};
    stopwatch_start(&watch);
    jb_status status = solve(job, observer, &solver, &watch, &error);
    stopwatch_stop(&watch);

    if (solver) {
        const jb_solver_info info = jb_solver_describe(solver);
        run->threads_used = info.threads;
        run->memory_bytes = (double)info.bytes;
    }
    /* Idle threads spin for a while after earlier work; a run on one thread is not to pay for it.
     */
    if (run->threads_used == 1)
        watch.elapsed.cpu = watch.own_cpu;
    run_add_sample(run, watch.elapsed);
    if (status == JB_OK && !run_is_ok(run))
        status = record_errors(run, solver, job->scenario->problem_case.contour, &error);
    jb_solver_destroy(solver);
    if (status == JB_INVALID)
        fatal("%s: %s", job->scenario->problem_case.source.path, error.message);
    run->status = status == JB_OK         ? STATUS_OK
                  : status == JB_DIVERGED ? STATUS_DIVERGED
                                          : STATUS_FAILED;
    return status == JB_OK ? NULL
                           : format("%s at N = %s %s: %s", run->scheme, run_grid_text(run),
                                    run->status, error.message);
}

double job_trial_seconds(const struct job *job, long steps) {
    jb_solver *solver;
    jb_error error;
    if (jb_solver_create(job->scenario->problem_case.problem, &job->options, &solver, &error) !=
        JB_OK)
        fatal("%s: %s", job->scenario->problem_case.source.path, error.message);
    steps = steps < job->run->steps ? steps : job->run->steps;
    const double start = wall_clock();
    jb_solver_advance(solver, job->run->dt, steps, NULL); /* a blow-up is for the run to record */
    const double seconds = wall_clock() - start;
    jb_solver_destroy(solver);
    return seconds * (double)job->run->steps / (double)steps;
}

#include "bench/run/job.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/machine.h"
#include "bench/store/gridded.h"
#include "bench/support/ranks.h"

/* Whether a function differs between the two ends of an axis, on a few lines that join them. */
static bool jumps_across(const jb_problem *problem, jb_role role, int across, double t) {
    enum { LINES = 16, STOPS = 5 };
    const int dims = jb_problem_dims(problem);
    double points[LINES * STOPS * JB_MAX_DIMS], values[LINES][STOPS], largest = 0, gap = 0;
    for (int i = 0; i < LINES * STOPS * dims; i++) {
        const int axis = i % dims, stop = i / dims % STOPS, line = i / dims / STOPS;
        double lower, upper;
        jb_problem_extent(problem, axis, &lower, &upper);
        const double along = pow(stop / (STOPS - 1.0), 0.9),
                     aside = fmod((line + 0.5) * sqrt(2 + axis * axis), 1);
        points[i] = lower + (upper - lower) * (axis == across ? along : aside);
    }
    if (jb_problem_sample(problem, role, t, points, (size_t)LINES * STOPS, values[0], NULL) !=
        JB_OK)
        return false;
    for (int line = 0; line < LINES; line++) {
        gap = fmax(gap, fabs(values[line][0] - values[line][STOPS - 1]));
        for (int stop = 0; stop < STOPS; stop++)
            largest = fmax(largest, fabs(values[line][stop]));
    }
    return gap > 1e-6 * largest && gap > 1e-12;
}

static void warn_of_seams(const struct scenario *scenario) {
    const jb_problem *problem = scenario->problem_case.problem;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        for (jb_role role = 0; role <= JB_INITIAL && jb_problem_is_periodic(problem, axis); role++)
            if (jumps_across(problem, role, axis,
                             role == JB_INITIAL ? 0 : 0.1 * scenario->t_final)) {
                inform("warning: %s: %c is periodic but the %s is not, so errors will not fall "
                       "with N; should the boundary be another kind?",
                       scenario->problem_case.source.path, 'x' + axis,
                       role == JB_INITIAL ? "initial condition" : "velocity");
                return;
            }
}

const struct scenario *scenario_for(const struct source *source, const struct settings *settings) {
    static LIST(struct scenario *) known;
    const char *parameters = joined(settings->parameters, ", ");
    EACH (entry, known) {
        const struct problem_case *problem_case = &(*entry)->problem_case;
        const double t_final = settings->t_final > 0 ? settings->t_final : problem_case->t_final;
        if (same(problem_case->source.path, source->path) &&
            same((*entry)->parameters, parameters) && (*entry)->t_final == t_final)
            return *entry;
    }
    struct scenario *scenario = take(1, sizeof *scenario);
    const struct problem_case *problem_case = &scenario->problem_case;
    if (!case_parse(source, settings->parameters, &scenario->problem_case))
        give_up();
    scenario->data_fingerprint = gridded_load(problem_case);
    scenario->parameters = parameters;
    scenario->t_final = settings->t_final > 0 ? settings->t_final : problem_case->t_final;
    double sampled;
    jb_error error;
    if (jb_problem_max_speed(problem_case->problem, scenario->t_final, &sampled, &error) != JB_OK)
        fatal("%s: %s", source->path, error.message);
    scenario->max_speed = problem_case->max_speed > 0 ? problem_case->max_speed : sampled;
    scenario->fastest = fmax(scenario->max_speed, sampled);
    if (scenario->max_speed == 0) { /* a source still needs steps that shrink with the grid */
        double lower, upper;
        jb_problem_extent(problem_case->problem, 0, &lower, &upper);
        scenario->max_speed = (upper - lower) / scenario->t_final;
    }
    warn_of_seams(scenario);
    PUSH(known, scenario);
    return scenario;
}

static double spacing_of(const struct scenario *scenario, const jb_options *options, int axis) {
    double lower, upper;
    jb_problem_extent(scenario->problem_case.problem, axis, &lower, &upper);
    return (upper - lower) / options->cells[axis];
}

/* dt = cfl h^p / max_speed, shortened so that a whole number of steps ends on t_final. */
static const char *choose_steps(const struct scenario *scenario, const struct settings *settings,
                                const jb_options *options, double default_cfl, struct run *run) {
    double h = INFINITY;
    for (int axis = 0; axis < run->dims; axis++)
        h = fmin(h, spacing_of(scenario, options, axis));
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
    if (jb_scheme_find(options->scheme, &scheme, &error) != JB_OK)
        return format("%s", error.message);
    const char *wrong = choose_steps(scenario, settings, options, scheme->cfl, run);
    if (wrong)
        return wrong;
    options->team = settings->is_unsplit || run->dims == 1 ? NULL : ranks_team();
    options->max_cfl =
        run->dt * scenario->fastest / spacing_of(scenario, options, (int)run->dims - 1);
    options->threads = options->threads ? options->threads : ranks_default_threads();
    if (jb_options_resolve(problem_case->problem, options, &run->memory_bytes, &error) != JB_OK)
        return format("%s", error.message);
    run->ranks = options->team ? options->team->size : 1;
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
    const double needed = run->memory_bytes * ranks_on_this_machine();
    if (needed > 0.9 * machine_memory())
        return format("%s at N = %s needs %s of memory, and this machine has %s", run->scheme,
                      run_grid_text(run), bytes_text(needed), bytes_text(machine_memory()));
    return NULL;
}

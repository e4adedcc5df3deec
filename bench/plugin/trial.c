/* Sets a trial's problem up and solves it, by the public calls alone. */
#include "bench/plugin/trial.h"

#include <math.h>
#include <stdlib.h>

static void set_formula(jb_problem *problem, int role, const char *formula) {
    jb_error error;
    require_ok(jb_problem_set_formula(problem, (jb_role)role, formula, &error), &error);
}

static const char *component_of(const struct trial *trial, int axis) {
    return trial->dims == 1 ? trial->flow.in_1d : trial->flow.in_more[axis];
}

/* With open sides it moves with the flow, so that the initial formula is the solution. */
static const char *place_along(const struct trial *trial, int axis) {
    return axis >= trial->dims
               ? "0"
               : format("%s%c + %g - t*(%s)", trial->is_mirrored ? "-" : "", 'x' + axis,
                        trial->shift, trial->is_open ? component_of(trial, axis) : "0");
}

static jb_problem *problem_of(const struct trial *trial) {
    jb_problem *problem;
    jb_error error;
    require_ok(jb_problem_create(trial->dims, &problem, &error), &error);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        require_ok(
            jb_problem_define(problem, format("%c", 'X' + axis), place_along(trial, axis), &error),
            &error);
    for (int axis = 0; axis < trial->dims && axis < JB_MAX_DIMS; axis++) {
        set_formula(problem, JB_VELOCITY_X + axis,
                    format("%s(%s)", trial->is_mirrored ? "-" : "", component_of(trial, axis)));
        if (trial->is_open)
            require_ok(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_OUTFLOW, &error),
                       &error);
    }
    set_formula(problem, JB_INITIAL, trial->initial);
    if (trial->is_open) {
        set_formula(problem, JB_INFLOW_VALUE, trial->initial);
        set_formula(problem, JB_EXACT, trial->initial);
    }
    return problem;
}

static jb_options options_of(const struct trial *trial) {
    jb_options options = trial->options;
    options.scheme = trial->scheme->name;
    return options;
}

jb_stability trial_stability(const struct trial *trial) {
    const jb_options options = options_of(trial);
    jb_stability stability;
    jb_error error;
    require_ok(jb_options_find_stability(&options, &stability, &error), &error);
    return stability;
}

static struct summary summary_of(const jb_solver *solver) {
    const jb_solver_info info = jb_solver_describe(solver);
    const size_t count = (size_t)info.nodes[0] * (size_t)info.nodes[1] * (size_t)info.nodes[2];
    double *phi = allocate(count, sizeof *phi), mean = 0;
    jb_solver_read(solver, phi);
    struct summary summary = {.least = phi[0], .greatest = phi[0], .mass = jb_solver_mass(solver)};
    for (size_t i = 0; i < count; i++) {
        summary.least = fmin(summary.least, phi[i]);
        summary.greatest = fmax(summary.greatest, phi[i]);
        mean += phi[i] / (double)count;
    }
    for (size_t i = 0; i < count; i++)
        summary.variance += (phi[i] - mean) * (phi[i] - mean) / (double)count;
    free(phi);
    return summary;
}

/* Sets *steps too. */
static double step_of(const struct trial *trial, const jb_problem *problem, long *steps) {
    *steps = trial->steps;
    if (trial->steps > 0 && trial->t_final > 0)
        return trial->t_final / (double)trial->steps;
    jb_speeds speeds;
    jb_error error;
    require_ok(jb_problem_speeds(problem, 1, trial->options.cells, &speeds, &error), &error);
    if (trial->courant > 0)
        return trial->courant / speeds.rate_sum;
    const jb_stability stability = trial_stability(trial);
    const double usual = jb_default_step(trial->scheme, &stability, &speeds);
    if (trial->steps > 0)
        return usual;
    *steps = (long)ceil(trial->t_final / usual);
    return trial->t_final / (double)*steps;
}

static jb_status solve(const struct trial *trial, const jb_problem *problem, jb_solver *solver,
                       struct trial_result *result, jb_error *error) {
    enum { MOST_WATCHED = 100 }; /* steps, after each of which phi is read */
    const double dt = step_of(trial, problem, &result->steps);
    const long at_once = trial->t_final > 0 || result->steps > MOST_WATCHED ? result->steps : 1;
    result->after = result->before = summary_of(solver);
    for (long done = 0; done < result->steps; done += at_once) {
        const jb_status status = jb_solver_advance(solver, dt, at_once, error);
        if (status != JB_OK)
            return status;
        const struct summary so_far = result->after;
        result->after = summary_of(solver);
        result->after.least = fmin(result->after.least, so_far.least);
        result->after.greatest = fmax(result->after.greatest, so_far.greatest);
    }
    if (trial->t_final == 0)
        return JB_OK;
    jb_errors errors = {.l1 = NAN};
    jb_reference *reference = NULL;
    jb_status status = jb_reference_create(problem, trial->t_final, 0, &reference, error);
    if (status == JB_OK) {
        jb_reference_set_brief(reference, trial->is_brief);
        status = jb_reference_measure(reference, solver, &errors, error);
    }
    jb_reference_destroy(reference);
    result->error = errors.l1;
    return status;
}

struct trial_result trial_run(const struct trial *trial) {
    jb_problem *problem = problem_of(trial);
    const jb_options options = options_of(trial);
    struct trial_result result = {.error = NAN};
    jb_solver *solver = NULL;
    jb_error error;
    result.was_refused = jb_solver_create(problem, &options, &solver, &error) != JB_OK;
    if (result.was_refused || solve(trial, problem, solver, &result, &error) != JB_OK)
        result.trouble = format("%s", error.message);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    return result;
}

/* The longest stable step of a method of lines, found by experiment on a small problem along x.
 * That needs no formula for each stencil, stepper and closure, and holds for a user's own scheme
 * too.
 *
 * A step is stable if some hundreds of them leave a linear scheme's solution no rougher than it
 * began, and a WENO scheme's wave unbent. */
#include <math.h>

#include "kernels/support/error.h"
#include "solver/registry.h"

enum { CELLS = 96, STEPS = 384, BISECTIONS = 8 };
static const double RESOLUTION = 0.02;
/* An unstable WENO stays bounded, but bends a well-resolved wave by more than this. */
static const double BENT_WAVE = 0.1;
static const double LINEAR_EPS = 1e30; /* makes WENO's weights the ideal ones */

struct experiment {
    jb_options options;
    int dims; /* any further axis has one cell */
    double resolution;
    jb_boundary lower;
    const char *initial;
};

/* Cells are of unit size, and so is the velocity. */
static jb_status set_model(jb_problem *problem, const struct experiment *experiment,
                           jb_error *error) {
    const jb_boundary upper = experiment->lower == JB_PERIODIC ? JB_PERIODIC : JB_OUTFLOW;
    TRY(jb_problem_set_extent(problem, 0, 0, CELLS, error));
    TRY(jb_problem_set_boundary(problem, 0, experiment->lower, upper, error));
    for (int axis = 0; axis < experiment->dims; axis++)
        TRY(jb_problem_set_formula(problem, (jb_role)(JB_VELOCITY_X + axis), axis ? "0" : "1",
                                   error));
    TRY(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", error));
    return jb_problem_set_formula(problem, JB_INITIAL, experiment->initial, error);
}

static double roughness(const jb_solver *solver) {
    double phi[CELLS + 1], squares = 0;
    const int nodes = jb_solver_describe(solver).nodes[0];
    jb_solver_read(solver, phi);
    for (int i = 0; i < CELLS; i++)
        squares += (phi[(i + 1) % nodes] - phi[i]) * (phi[(i + 1) % nodes] - phi[i]);
    return squares;
}

static bool stays_smooth(jb_solver *solver, const jb_options *options, double courant) {
    const double before = roughness(solver);
    jb_errors errors;
    return jb_solver_advance(solver, courant, STEPS, NULL) == JB_OK &&
           (options->weno_eps == LINEAR_EPS
                ? roughness(solver) <= 1.02 * before
                : jb_solver_measure(solver, &errors, NULL) == JB_OK && errors.linf < BENT_WAVE);
}

static jb_status bisect(jb_problem *problem, const struct experiment *experiment, double *limit,
                        jb_error *error) {
    TRY(set_model(problem, experiment, error));
    int stable = 0;
    for (int step = 1 << (BISECTIONS - 1); step > 0; step /= 2) {
        jb_solver *solver;
        TRY(jb_solver_create(problem, &experiment->options, &solver, error));
        if (stays_smooth(solver, &experiment->options, (stable + step) * experiment->resolution))
            stable += step;
        jb_solver_destroy(solver);
    }
    *limit =
        stable == (1 << BISECTIONS) - 1 ? INFINITY : fmax(stable, 0.5) * experiment->resolution;
    return JB_OK;
}

static jb_status find_limit(const struct experiment *experiment, double *limit, jb_error *error) {
    jb_problem *problem;
    TRY(jb_problem_create(experiment->dims, &problem, error));
    const jb_status status = bisect(problem, experiment, limit, error);
    jb_problem_destroy(problem);
    return status;
}

/* A stated limit is for the scheme's own stepper. It may be below what the experiment finds, which
 * sees one axis alone, and the limit of any other stepper is then lowered alike. */
static jb_status follow_stated_limit(const struct scheme *scheme, struct experiment impulse,
                                     double *limit, jb_error *error) {
    *limit = scheme->stability_limit;
    if (!impulse.options.rk || strcmp(impulse.options.rk, scheme->info.rk) == 0)
        return JB_OK;
    double with_own;
    TRY(find_limit(&impulse, limit, error));
    impulse.options.rk = NULL;
    TRY(find_limit(&impulse, &with_own, error));
    *limit = isinf(*limit + with_own) ? fmin(*limit, scheme->stability_limit)
                                      : *limit * fmin(1, scheme->stability_limit / with_own);
    return JB_OK;
}

static double resolution_for(const struct scheme *scheme) {
    /* A step of its own is never tried beyond its limit, where it may overreach its ghosts. */
    if (scheme->family->has_own_step && isfinite(scheme->stability_limit))
        return scheme->stability_limit / (1 << BISECTIONS);
    /* A cell of many points has a short step. */
    return RESOLUTION * (scheme->info.cfl < 0.5 ? 2 * scheme->info.cfl : 1);
}

jb_status jb_options_find_stability(const jb_options *options, jb_stability *stability,
                                    jb_error *error) {
    const struct scheme *described;
    TRY(registry_find(options->scheme, &described, error));
    const jb_scheme_info *scheme = &described->info;
    const jb_scheme_traits traits = jb_scheme_describe(scheme->name);
    *stability = (jb_stability){.periodic = INFINITY, .sustained = INFINITY, .inflow = INFINITY};
    if (described->stability_limit > 0)
        stability->periodic = described->stability_limit;
    if (described->family->any_cfl)
        return JB_OK;
    const struct experiment impulse = {.options = {.scheme = scheme->name,
                                                   .cells = {CELLS, 1, 1},
                                                   .rk = options->rk,
                                                   .weno_eps = LINEAR_EPS,
                                                   .weno_p = options->weno_p,
                                                   .threads = 1},
                                       .dims = scheme->dimensions & IN_1D   ? 1
                                               : scheme->dimensions & IN_2D ? 2
                                                                            : 3,
                                       .resolution = resolution_for(described),
                                       .lower = JB_PERIODIC,
                                       .initial = "abs(x - 2) < 0.5"};
    struct experiment wave = impulse, inflow = impulse;
    wave.options.weno_eps = 0;
    wave.initial = "sin(2*pi*x/96)"; /* one period in the CELLS */
    inflow.lower = JB_DIRICHLET;
    if (scheme->has_weights)
        TRY(find_limit(&wave, &stability->sustained, error));
    if (traits.takes_edges)
        TRY(find_limit(&inflow, &stability->inflow, error));
    return described->stability_limit > 0
               ? follow_stated_limit(described, impulse, &stability->periodic, error)
               : find_limit(&impulse, &stability->periodic, error);
}

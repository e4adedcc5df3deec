/* A step is stable if some hundreds of them leave a linear scheme's solution no rougher than it
 * began, and a WENO scheme's wave unbent. */
#include "bench/run/stability.h"

#include <math.h>

#include "bench/support/text.h"

enum { CELLS = 96, STEPS = 384, BISECTIONS = 8 };
static const double RESOLUTION = 0.02;
/* An unstable WENO stays bounded, but bends a well-resolved wave by more than this. */
static const double BENT_WAVE = 0.1;
static const double LINEAR_EPS = 1e30; /* makes WENO's weights the ideal ones */

/* Cells are of unit size, and so is the velocity. */
static jb_problem *model_problem(jb_boundary lower, const char *initial) {
    jb_problem *problem;
    jb_error error;
    require_ok(jb_problem_create(1, &problem, &error), &error);
    require_ok(jb_problem_set_extent(problem, 0, 0, CELLS, &error), &error);
    require_ok(jb_problem_set_boundary(problem, 0, lower,
                                       lower == JB_PERIODIC ? JB_PERIODIC : JB_OUTFLOW, &error),
               &error);
    require_ok(jb_problem_set_formula(problem, JB_VELOCITY_X, "1", &error), &error);
    require_ok(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", &error), &error);
    require_ok(jb_problem_set_formula(problem, JB_INITIAL, initial, &error), &error);
    return problem;
}

static double roughness(const jb_solver *solver) {
    double phi[CELLS + 1], squares = 0;
    const int nodes = jb_solver_describe(solver).nodes[0];
    jb_solver_read(solver, phi);
    for (int i = 0; i < CELLS; i++)
        squares += (phi[(i + 1) % nodes] - phi[i]) * (phi[(i + 1) % nodes] - phi[i]);
    return squares;
}

static bool is_stable(const jb_problem *problem, const jb_options *options, double courant) {
    jb_solver *solver;
    jb_error error;
    require_ok(jb_solver_create(problem, options, &solver, &error), &error);
    const double before = roughness(solver);
    jb_errors errors;
    const bool stays_smooth =
        jb_solver_advance(solver, courant, STEPS, NULL) == JB_OK &&
        (options->weno_eps == LINEAR_EPS
             ? roughness(solver) <= 1.02 * before
             : jb_solver_measure(solver, &errors, NULL) == JB_OK && errors.linf < BENT_WAVE);
    jb_solver_destroy(solver);
    return stays_smooth;
}

static double limit_of(jb_options options, double resolution, double weno_eps, jb_boundary lower,
                       const char *initial) {
    jb_problem *problem = model_problem(lower, initial);
    int stable = 0;
    options.weno_eps = weno_eps;
    for (int step = 1 << (BISECTIONS - 1); step > 0; step /= 2)
        stable += is_stable(problem, &options, (stable + step) * resolution) ? step : 0;
    jb_problem_destroy(problem);
    return stable == (1 << BISECTIONS) - 1 ? INFINITY : fmax(stable, 0.5) * resolution;
}

struct known_stability {
    const char *scheme, *rk;
    double weno_p;
    struct stability limits;
};

struct stability stability_of(const jb_scheme_info *scheme, const jb_options *options) {
    static LIST(struct known_stability) known;
    if (jb_scheme_describe(scheme->name).any_cfl || !(scheme->dimensions >> 1 & 1))
        return (struct stability){.periodic = INFINITY, .sustained = INFINITY, .inflow = INFINITY};
    const jb_options model = {.scheme = scheme->name,
                              .cells = {CELLS},
                              .rk = options->rk,
                              .weno_p = options->weno_p,
                              .threads = 1};
    EACH (entry, known)
        if (same(entry->scheme, model.scheme) && same(entry->rk, model.rk) &&
            entry->weno_p == model.weno_p)
            return entry->limits;
    /* A cell of many points has a short step. */
    const double resolution = RESOLUTION * (scheme->cfl < 0.5 ? 2 * scheme->cfl : 1);
    const char *impulse = "abs(x - 2) < 0.5";
    struct stability limits = {
        .periodic = limit_of(model, resolution, LINEAR_EPS, JB_PERIODIC, impulse),
        .sustained = scheme->has_weights ? limit_of(model, resolution, 0, JB_PERIODIC,
                                                    format("sin(2*pi*x/%d)", CELLS))
                                         : INFINITY,
        .inflow = !jb_scheme_describe(scheme->name).takes_edges
                      ? INFINITY
                      : limit_of(model, resolution, LINEAR_EPS, JB_DIRICHLET, impulse)};
    PUSH(known,
         (struct known_stability){
             .scheme = model.scheme, .rk = model.rk, .weno_p = model.weno_p, .limits = limits});
    return limits;
}

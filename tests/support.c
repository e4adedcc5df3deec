#include "tests/support.h"

#include <stdlib.h>

#include "kernels/support/numbers.h"
#include "solver/problem.h"

jb_error last_error;

jb_problem *problem_of(const char *u, const char *v, const char *w, const char *initial) {
    const char *const velocity[] = {u, v, w};
    const int dims = w ? 3 : v ? 2 : 1;
    jb_problem *problem;
    OK(jb_problem_create(dims, &problem, &last_error));
    for (int axis = 0; axis < dims; axis++)
        OK(jb_problem_set_formula(problem, (jb_role)(JB_VELOCITY_X + axis), velocity[axis],
                                  &last_error));
    OK(jb_problem_set_formula(problem, JB_INITIAL, initial, &last_error));
    return problem;
}

jb_problem *vortex(void) {
    return problem_of("cos(pi*t) * sin(pi*x)^2 * sin(2*pi*y)",
                      "-cos(pi*t) * sin(2*pi*x) * sin(pi*y)^2", NULL, "cos(2*pi*x) * cos(4*pi*y)");
}

jb_problem *wavy(int dims) {
    if (dims == 1)
        return problem_of("0.2 + 0.4*sin(2*pi*x + 3*t)", NULL, NULL, "sin(2*pi*x + 1)");
    if (dims == 2)
        return problem_of("0.1 + 0.4*sin(2*pi*y + 3*t) + 0.1*cos(2*pi*x)",
                          "0.4*cos(t)*cos(2*pi*x) - 0.2", NULL, "sin(2*pi*x + 1) * cos(2*pi*y)");
    return problem_of("0.4 + 0.1*sin(2*pi*y + 3*t)", "0.1*cos(t)*cos(2*pi*z) - 0.5",
                      "0.1*sin(2*pi*x) + 0.3", "sin(2*pi*x + 1) * cos(2*pi*y) * sin(2*pi*z + 2)");
}

jb_problem *suited_to(const jb_scheme_info *scheme, jb_problem *problem) {
    if (needs_one_sign(scheme))
        problem->root[JB_INITIAL] = graph_add(&problem->graph, problem->root[JB_INITIAL],
                                              graph_constant(&problem->graph, 4));
    return problem;
}

long stable_steps(const jb_scheme_info *scheme, long steps) {
    return scheme->cfl < 0.7 ? steps * (long)ceil(1 / scheme->cfl) : steps;
}

jb_solver *solved(const jb_problem *problem, jb_options options, double t_final, long steps) {
    jb_solver *solver;
    OK(jb_solver_create(problem, &options, &solver, &last_error));
    if (steps > 0)
        OK(jb_solver_advance(solver, t_final / (double)steps, steps, &last_error));
    return solver;
}

jb_solver *with_feet(const jb_problem *problem, jb_options options, jb_feet feet, double dt,
                     long steps) {
    jb_solver *solver = solved(problem, options, 0, 0);
    OK(jb_solver_set_feet(solver, feet, &last_error));
    OK(jb_solver_advance(solver, dt, steps, &last_error));
    return solver;
}

void push_flow(jb_solver *solver, const jb_problem *flow, double t) {
    const jb_solver_info grid = jb_solver_describe(solver);
    const size_t dims = (size_t)jb_problem_dims(flow),
                 nodes = (size_t)grid.nodes[0] * (size_t)grid.nodes[1] * (size_t)grid.nodes[2];
    double *points = calloc(2 * dims * nodes, sizeof *points);
    const double *components[JB_MAX_DIMS] = {NULL};
    assert_non_null(points);
    for (size_t i = 0; points && i < nodes; i++)
        for (size_t axis = 0, rest = i; axis < dims; rest /= (size_t)grid.nodes[axis++])
            points[i * dims + axis] =
                grid.lower[axis] + grid.spacing[axis] * (double)(rest % (size_t)grid.nodes[axis]);
    for (size_t axis = 0; points && axis < dims && axis < JB_MAX_DIMS; axis++) {
        double *values = points + (dims + axis) * nodes;
        components[axis] = values;
        OK(jb_problem_sample(flow, (jb_role)axis, t, points, nodes, values, &last_error));
    }
    OK(jb_solver_push_arrays(solver, JB_INPUT_VELOCITY, t, components, 3, &last_error));
    free(points);
}

jb_errors errors_of(const jb_problem *problem, jb_options options, double t_final, long steps) {
    jb_solver *solver = solved(problem, options, t_final, steps);
    jb_errors errors;
    OK(jb_solver_measure(solver, &errors, &last_error));
    jb_solver_destroy(solver);
    return errors;
}

jb_errors brief_errors_of(const jb_problem *problem, jb_solver *solver) {
    jb_reference *reference;
    jb_errors errors;
    OK(jb_reference_create(problem, jb_solver_describe(solver).time, 0, &reference, &last_error));
    jb_reference_set_brief(reference, true);
    OK(jb_reference_measure(reference, solver, &errors, &last_error));
    jb_reference_destroy(reference);
    jb_solver_destroy(solver);
    return errors;
}

double distance(jb_solver *a, jb_solver *b) {
    const jb_solver_info info = jb_solver_describe(a);
    const size_t nodes = (size_t)info.nodes[0] * (size_t)info.nodes[1] * (size_t)info.nodes[2];
    double *phi = malloc(2 * nodes * sizeof *phi), largest = 0;
    if (!phi)
        return NAN;
    jb_solver_read(a, phi);
    jb_solver_read(b, phi + nodes);
    for (size_t i = 0; i < nodes; i++)
        largest = worst(largest, fabs(phi[i] - phi[nodes + i]));
    free(phi);
    jb_solver_destroy(a);
    jb_solver_destroy(b);
    return largest;
}

double random_between(uint64_t *seed, double low, double high) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}

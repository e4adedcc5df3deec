/* A circle carried half a turn by a velocity from a callback, then located between the nodes. */
#include <jetbench.h>
#include <math.h>
#include <stdio.h>

static void rotation(void *context, double t, const double point[], double velocity[]) {
    (void)context, (void)t;
    velocity[0] = 0.5 - point[1];
    velocity[1] = point[0] - 0.5;
}

int main(void) {
    jb_problem *problem = NULL;
    jb_solver *solver = NULL;
    jb_error error;
    const char *circle = "(x - 0.5)^2 + (y - 0.75)^2 - 0.15^2";
    const int steps = 60;
    /* JB_OK is zero, so the first failure ends the chain. */
    int failed = jb_problem_create(2, &problem, &error) ||
                 jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_DIRICHLET, &error) ||
                 jb_problem_set_boundary(problem, 1, JB_DIRICHLET, JB_DIRICHLET, &error) ||
                 jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0.1", &error) ||
                 jb_problem_set_formula(problem, JB_INITIAL, circle, &error) ||
                 jb_solver_create(problem, &(jb_options){.scheme = "jet5", .cells = {40, 40}},
                                  &solver, &error) ||
                 jb_solver_set_velocity_callback(solver, rotation, NULL, &error) ||
                 jb_solver_advance(solver, acos(-1) / steps, steps, &error);

    /* Newton's method on the interpolant finds the right-hand edge, now at x = 0.65. */
    double point[] = {0.6, 0.25}, phi = 0, gradient[2] = {1, 0};
    for (int i = 0; i < 8 && !failed; i++) {
        failed = jb_solver_evaluate(solver, point, 1, &phi, gradient, &error) != JB_OK;
        point[0] -= phi / gradient[0];
    }
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    else
        printf("the edge is at x = %.6f\n", point[0]);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    return failed;
}

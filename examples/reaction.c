/* Advection with logistic growth, phi_t + v . grad(phi) = phi (1 - phi), by Strang splitting.
 * The host owns the velocity, and hands it over as arrays at every step. */
#include <jetbench.h>
#include <math.h>
#include <stdio.h>

enum { N = 32, NODES = N * N, SNAPSHOTS = 3, STEPS = 32 };

/* The exact solution of the reaction over half a step. */
#define HALF_REACTION "phi / (phi + (1 - phi) * exp(-dt/2))"

static jb_status take_step(jb_solver *solver, double dt, jb_error *error) {
    static double u[SNAPSHOTS * NODES], v[SNAPSHOTS * NODES];
    const jb_solver_info grid = jb_solver_describe(solver);
    double times[SNAPSHOTS];
    for (int s = 0; s < SNAPSHOTS; s++) {
        times[s] = grid.time + dt * s / (SNAPSHOTS - 1);
        for (int row = 0; row < N; row++)
            for (int column = 0; column < N; column++) /* a shear that fades; v stays zero */
                u[s * NODES + row * N + column] =
                    exp(-times[s]) * sin(2 * acos(-1) * row * grid.spacing[1]) / 2;
    }
    const int failed =
        jb_solver_set_velocity(solver, SNAPSHOTS, times, (const double *[]){u, v}, error) ||
        jb_solver_transform(solver, HALF_REACTION, error) ||
        jb_solver_advance(solver, dt, 1, error) ||
        jb_solver_transform(solver, HALF_REACTION, error);
    return failed ? error->status : JB_OK;
}

int main(void) {
    jb_problem *problem = NULL;
    jb_solver *solver = NULL;
    jb_error error;
    jb_errors errors = {0};
    double dt = 0;
    int failed =
        jb_problem_create(2, &problem, &error) ||
        jb_problem_define(problem, "dt", "1/32", &error) ||
        jb_problem_constant(problem, "dt", &dt, &error) ||
        jb_problem_define(problem, "carried",
                          "0.3 + 0.2*sin(2*pi*(x - (1 - exp(-t))*sin(2*pi*y)/2))", &error) ||
        jb_problem_set_formula(problem, JB_INITIAL, "carried", &error) ||
        jb_problem_set_formula(problem, JB_EXACT, "carried / (carried + (1 - carried)*exp(-t))",
                               &error) ||
        jb_solver_create(problem, &(jb_options){.scheme = "jet5", .cells = {N, N}}, &solver,
                         &error);
    for (int step = 0; step < STEPS && !failed; step++)
        failed = take_step(solver, dt, &error) != JB_OK;
    failed = failed || jb_solver_measure(solver, &errors, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    else
        printf("the largest error is %.2e\n", errors.linf);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    return failed;
}

/* Usage: staggered [N]
 * A flow solver's side of the work: it holds the velocity on the faces of a staggered (MAC) grid,
 * knows it only up to the present, and has jet5 carry a scalar at the cells' centres. */
#include <jetbench.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { ORDER = 6 }; /* in time; 3 suits a velocity that is noisy */
static const double PI = 3.14159265358979323846;

struct host {
    int n;
    double *phi, *u, *v;
};

/* The paper's vortex, which brings phi back at t = 1. The centres are at (i, j) / n. */
static double stream(double along, double across, double t) {
    return cos(PI * t) * pow(sin(PI * along), 2) * sin(2 * PI * across);
}

static double initial(int n, int cell) {
    const int row = cell / n;
    return cos(2 * PI * (cell % n) / n) * cos(4 * PI * row / n);
}

static jb_status push_velocity(const struct host *host, jb_solver *solver, double t,
                               jb_error *error) {
    const int n = host->n;
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            host->u[j * n + i] = stream((i - 0.5) / n, (double)j / n, t);
            host->v[j * n + i] = -stream((j - 0.5) / n, (double)i / n, t);
        }
    return jb_solver_push_arrays(solver, JB_INPUT_VELOCITY, t, (const double *[]){host->u, host->v},
                                 ORDER, error);
}

static int solve(const struct host *host, jb_error *error) {
    const int n = host->n;
    const double dt = 1.0 / n;
    const jb_placement faces[] = {{.offset = {-0.5, 0}}, {.offset = {0, -0.5}}};
    jb_problem *problem = NULL;
    jb_solver *solver = NULL;
    int failed =
        jb_problem_create(2, &problem, error) ||
        jb_solver_create_from_array(problem, &(jb_options){.scheme = "jet5", .cells = {n, n}},
                                    host->phi, &solver, error) ||
        jb_solver_place(solver, JB_INPUT_VELOCITY, faces, error);
    /* Without this history, the first steps would be of a lower order. */
    for (int step = 1 - ORDER; step < 0 && !failed; step++)
        failed = push_velocity(host, solver, step * dt, error) != JB_OK;
    for (int step = 0; step < n && !failed; step++)
        failed = push_velocity(host, solver, step * dt, error) ||
                 jb_solver_advance(solver, dt, 1, error);
    if (!failed)
        jb_solver_read(solver, host->phi);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    return failed;
}

int main(int argc, char **argv) {
    const long n = argc > 1 ? strtol(argv[1], NULL, 10) : 32;
    double *arrays = n > 0 && n < 10000 ? calloc((size_t)(3 * n * n), sizeof *arrays) : NULL;
    if (!arrays) {
        fprintf(stderr, "cannot make a grid of that size\n");
        return 1;
    }
    const struct host host = {
        .n = (int)n, .phi = arrays, .u = arrays + n * n, .v = arrays + 2 * n * n};
    for (int cell = 0; cell < n * n; cell++)
        host.phi[cell] = initial(host.n, cell);
    jb_error error;
    const int failed = solve(&host, &error);
    double largest = 0;
    for (int cell = 0; cell < n * n; cell++)
        largest = fmax(largest, fabs(host.phi[cell] - initial(host.n, cell)));
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    else
        printf("the largest error is %.2e\n", largest);
    free(arrays);
    return failed;
}

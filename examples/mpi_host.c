/* Usage: mpirun -n RANKS mpi_host
 * A flow solver under MPI. Each rank holds a slab of rows, pushes the velocity there, and has jet5
 * carry two tracers. Any number of ranks gives the same bits. */
#include <jetbench.h>
#include <math.h>
#include <mpi.h>
#include <stdio.h>

enum { N = 48, STEPS = 48, ORDER = 3, TRACERS = 2 };
static const double PI = 3.14159265358979323846;

static jb_error error;

static void require(jb_status status) {
    if (status == JB_OK)
        return;
    fprintf(stderr, "%s\n", error.message);
    MPI_Abort(MPI_COMM_WORLD, 1);
}

/* The two operations of a jb_team. */
static void shift(void *context, const double *send, int to, double *receive, int from,
                  size_t count) {
    (void)context;
    MPI_Sendrecv(send, (int)count, MPI_DOUBLE, to < 0 ? MPI_PROC_NULL : to, 0, receive, (int)count,
                 MPI_DOUBLE, from < 0 ? MPI_PROC_NULL : from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void gather(void *context, const double *mine, double *all, size_t count) {
    (void)context;
    MPI_Allgather(mine, (int)count, MPI_DOUBLE, all, (int)count, MPI_DOUBLE, MPI_COMM_WORLD);
}

/* The paper's vortex, which brings the tracers back at t = 1. */
static double stream(int along, int across, double t) {
    return cos(PI * t) * pow(sin(PI * along / N), 2) * sin(2 * PI * across / N);
}

static double initial(int tracer, int i, int j) {
    return cos(2 * PI * i / N) * cos(2 * PI * (1 + tracer) * j / N);
}

int main(int argc, char **argv) {
    static double phi[TRACERS][N * N], u[N * N], v[N * N];
    jb_team team = {.shift = shift, .gather = gather};
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &team.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &team.size);
    const int first = N * team.rank / team.size,
              nodes = N * (N * (team.rank + 1) / team.size - first);
    for (int k = 0; k < TRACERS; k++)
        for (int node = 0; node < nodes; node++)
            phi[k][node] = initial(k, node % N, first + node / N);

    jb_problem *problem;
    jb_solver *tracers[TRACERS];
    const jb_options options = {.scheme = "jet5", .cells = {N, N}, .threads = 1, .team = &team};
    require(jb_problem_create(2, &problem, &error));
    require(jb_solver_create_from_array(problem, &options, phi[0], tracers, &error));
    for (int k = 1; k < TRACERS; k++)
        require(jb_solver_add_tracer(tracers[0], problem, phi[k], &tracers[k], &error));
    for (int step = 1 - ORDER; step < STEPS; step++) {
        const double t = (double)step / STEPS;
        for (int node = 0; node < nodes; node++) {
            u[node] = stream(node % N, first + node / N, t);
            v[node] = -stream(first + node / N, node % N, t);
        }
        require(jb_solver_push_arrays(tracers[0], JB_INPUT_VELOCITY, t, (const double *[]){u, v},
                                      ORDER, &error));
        require(jb_solver_advance(tracers[0], 1.0 / STEPS, step >= 0, &error));
    }

    for (int k = 0; k < TRACERS; k++) {
        double own = 0, largest = 0;
        jb_solver_read(tracers[k], phi[k]);
        for (int node = 0; node < nodes; node++)
            own = fmax(own, fabs(phi[k][node] - initial(k, node % N, first + node / N)));
        MPI_Reduce(&own, &largest, 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
        if (team.rank == 0)
            printf("tracer %d has a largest error of %.17g\n", k, largest);
    }
    jb_solver_destroy(tracers[0]);
    jb_problem_destroy(problem);
    MPI_Finalize();
    return 0;
}

/* Usage: flow_speed [SCHEME...]
 *
 * What a scheme pays for the flows that users bring: its time on gridded data and on a host's
 * arrays over that on the formula, and its time with open sides over that on a periodic domain.
 * All are at N = 100 on one thread, set-up included. They run in turns, and each counts its best,
 * with whichever kind of feet that is.
 */
#include <jetbench.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { N = 100, DATA_N = 48, DATA_SNAPSHOTS = 21, MOST_HOST_SNAPSHOTS = 5, ROUNDS = 7 };

enum flow { FORMULA, GRIDDED, HOST, DRIFT, OPEN_DRIFT, STEADY, OPEN_STEADY, FLOWS };

static const double PI = 3.14159265358979323846;

static void require(jb_status status, const jb_error *error) {
    if (status == JB_OK)
        return;
    fprintf(stderr, "flow_speed: %s\n", error->message);
    exit(1);
}

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void sample_vortex(int n, double t, double *u, double *v) {
    double square[N], twice[N];
    for (int i = 0; i < n; i++) {
        square[i] = pow(sin(PI * i / n), 2) * cos(PI * t);
        twice[i] = sin(2 * PI * i / n);
    }
    for (int j = 0; j < n; j++)
        for (int i = 0; i < n; i++) {
            *u++ = square[i] * twice[j];
            *v++ = -twice[i] * square[j];
        }
}

static void set_gridded(jb_problem *problem) {
    static double values[2][DATA_SNAPSHOTS][DATA_N * DATA_N];
    double times[DATA_SNAPSHOTS];
    for (int s = 0; s < DATA_SNAPSHOTS; s++)
        sample_vortex(DATA_N, times[s] = s / (DATA_SNAPSHOTS - 1.0), values[0][s], values[1][s]);
    const jb_data data = {.points = {DATA_N, DATA_N},
                          .spacing = {1.0 / DATA_N, 1.0 / DATA_N},
                          .snapshots = DATA_SNAPSHOTS,
                          .times = times,
                          .values = {values[0][0], values[1][0]}};
    jb_error error;
    require(jb_problem_set_data(problem, JB_VELOCITY_X, &data, &error), &error);
}

static jb_problem *make_problem(enum flow flow) {
    jb_problem *problem;
    jb_error error;
    require(jb_problem_create(2, &problem, &error), &error);
    const char *const definitions[][2] = {
        {"drift", flow >= DRIFT ? "0.4" : "0"},
        {"swirl", flow >= STEADY ? "1 - drift" : "(1 - drift) * cos(pi*t)"},
        {"wave", "cos(2*pi*(x - drift*t)) * cos(4*pi*(y - drift*t/2))"}};
    for (size_t i = 0; i < sizeof definitions / sizeof *definitions; i++)
        require(jb_problem_define(problem, definitions[i][0], definitions[i][1], &error), &error);
    const bool is_open = flow == OPEN_DRIFT || flow == OPEN_STEADY,
               has_formula = flow != GRIDDED && flow != HOST;
    const char *const formulas[JB_ROLE_COUNT] = {
        [JB_VELOCITY_X] = has_formula ? "drift + swirl * sin(pi*x)^2 * sin(2*pi*y)" : NULL,
        [JB_VELOCITY_Y] = has_formula ? "drift/2 - swirl * sin(2*pi*x) * sin(pi*y)^2" : NULL,
        [JB_INITIAL] = "wave",
        [JB_INFLOW_VALUE] = is_open ? "wave" : NULL};
    for (int role = 0; role < JB_ROLE_COUNT; role++)
        if (formulas[role])
            require(jb_problem_set_formula(problem, (jb_role)role, formulas[role], &error), &error);
    for (int axis = 0; is_open && axis < 2; axis++)
        require(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_DIRICHLET, &error), &error);
    if (flow == GRIDDED)
        set_gridded(problem);
    return problem;
}

/* It gives as many snapshots as keep the scheme's order, up to 5. Making them is not timed. */
static double host_step(jb_solver *solver, int order, double t, double dt) {
    static double values[2][MOST_HOST_SNAPSHOTS][N * N];
    double times[MOST_HOST_SNAPSHOTS];
    const int snapshots = order < MOST_HOST_SNAPSHOTS ? order : MOST_HOST_SNAPSHOTS;
    for (int s = 0; s < snapshots; s++)
        sample_vortex(N, times[s] = t + (s ? dt * s / (snapshots - 1) : 0), values[0][s],
                      values[1][s]);
    const double start = seconds();
    jb_error error;
    require(jb_solver_set_velocity(solver, snapshots, times,
                                   (const double *[]){values[0][0], values[1][0]}, &error),
            &error);
    require(jb_solver_advance(solver, dt, 1, &error), &error);
    return seconds() - start;
}

/* Nanoseconds for a cell and a step; NaN if the scheme refuses the flow. */
static double time_run(const jb_scheme_info *scheme, const jb_problem *problem, enum flow flow,
                       jb_feet feet) {
    const double dt = 0.7 * scheme->cfl / N;
    const long steps = jb_scheme_describe(scheme->name).points_in_cell > 1 ? 10 : N;
    jb_solver *solver;
    jb_error error;
    const double start = seconds();
    if (jb_solver_create(problem,
                         &(jb_options){.scheme = scheme->name, .cells = {N, N}, .threads = 1},
                         &solver, &error) != JB_OK)
        return NAN;
    require(jb_solver_set_feet(solver, feet, &error), &error);
    if (flow != HOST)
        require(jb_solver_advance(solver, dt, steps, &error), &error);
    double spent = seconds() - start;
    for (long step = 0; flow == HOST && step < steps; step++)
        spent += host_step(solver, scheme->order, (double)step * dt, dt);
    jb_solver_destroy(solver);
    return 1e9 * spent / (N * N * (double)steps);
}

int main(int count, char **words) {
    static const char *const USUAL[] = {"jet3", "jet5",  "jet7", "spline5", "spline9", "fd5",
                                        "fd9",  "weno5", "dg5",  "fourier", NULL};
    jb_problem *problems[FLOWS];
    for (int flow = 0; flow < FLOWS; flow++)
        problems[flow] = make_problem((enum flow)flow);
    printf("| Scheme | ns on the formula | Gridded | Host | Open sides | The same, steady |\n"
           "|---|--:|--:|--:|--:|--:|\n");
    for (const char *const *name = count > 1 ? (const char *const *)words + 1 : USUAL; *name;
         name++) {
        const jb_scheme_info *scheme;
        jb_error error;
        require(jb_scheme_find(*name, &scheme, &error), &error);
        double best[FLOWS];
        const int kinds =
            jb_scheme_has_quality(*name, JB_HAS_CHOICE_OF_FEET) ? JB_FEET_GRID + 1 : 1;
        /* The first rounds try a kind of feet each, and the others repeat the best. */
        jb_feet best_feet[FLOWS] = {JB_FEET_TRACED};
        for (int i = 0; i < ROUNDS * FLOWS; i++) {
            const int flow = i % FLOWS, round = i / FLOWS;
            const jb_feet feet = round < kinds ? (jb_feet)round : best_feet[flow];
            const double time = time_run(scheme, problems[flow], (enum flow)flow, feet);
            if (round == 0 || time < best[flow]) {
                best[flow] = time;
                best_feet[flow] = feet;
            }
        }
        printf("| %s | %.3g | %.2f | %.2f | %.2f | %.2f |\n", *name, best[FORMULA],
               best[GRIDDED] / best[FORMULA], best[HOST] / best[FORMULA],
               best[OPEN_DRIFT] / best[DRIFT], best[OPEN_STEADY] / best[STEADY]);
        fflush(stdout);
    }
    for (int flow = 0; flow < FLOWS; flow++)
        jb_problem_destroy(problems[flow]);
    return 0;
}

/* The library as a host program uses it: its own data, its own velocity, its own changes. */
#include <string.h>

#include "tests/support.h"

enum { NX = 20, NY = 14, NODES = NX * NY };

static double quintic(double x, double y, double t) {
    return (1 + pow(t, 5)) * (pow(x - 0.3, 5) + x * x) * (pow(y, 5) - y + 2);
}

TEST(splines_reproduce_quintics_up_to_their_ends) {
    static double values[7 * NODES];
    const double times[] = {0, 0.1, 0.3, 0.4, 0.7, 0.8, 1};
    for (int points = 6; points <= NY; points += NY - 6) {
        for (int i = 0; i < 7 * NX * points; i++)
            values[i] = quintic(i % NX / (NX - 1.0), i / NX % points / (points - 1.0),
                                times[i / (NX * points)]);
        jb_problem *problem = problem_of("0", "0", NULL, "0");
        OK(jb_problem_set_boundary(problem, 1, JB_WALL, JB_WALL, &last_error));
        OK(jb_problem_set_data(problem, JB_VELOCITY_X,
                               &(jb_data){{NX, points},
                                          {0, 0},
                                          {1.0 / (NX - 1), 1.0 / (points - 1)},
                                          7,
                                          times,
                                          {values, values}},
                               &last_error));
        uint64_t seed = 7;
        for (int i = 0; i < 100; i++) {
            const double point[] = {random_between(&seed, 0, 1), random_between(&seed, 0, 1)},
                         t = random_between(&seed, 0, 1);
            double value;
            OK(jb_problem_sample(problem, JB_VELOCITY_Y, t, point, 1, &value, &last_error));
            EXPECT_NEAR(value, quintic(point[0], point[1], t), 1e-12);
        }
        jb_problem_destroy(problem);
    }
}

static void wavy_velocity(void *calls, double t, const double point[], double velocity[]) {
    const double turn = 2 * acos(-1);
    velocity[0] = 0.1 + 0.4 * sin(turn * point[1] + 3 * t) + 0.1 * cos(turn * point[0]);
    velocity[1] = 0.4 * cos(t) * cos(turn * point[0]) - 0.2;
    ++*(long *)calls;
}

static jb_problem *without_velocity(const char *initial) {
    jb_problem *problem;
    OK(jb_problem_create(2, &problem, &last_error));
    OK(jb_problem_set_formula(problem, JB_INITIAL, initial, &last_error));
    return problem;
}

/* The two solvers take turns, which also shows that they share nothing. */
TEST(a_callback_matches_its_formula_for_every_scheme) {
    const char *initial = "2 + sin(2*pi*x + 1) * cos(2*pi*y)", *inflow = "2 + sin(2*pi*x + 1)";
    jb_problem *formula = wavy(2), *hosted = without_velocity(initial);
    OK(jb_problem_set_formula(formula, JB_INITIAL, initial, &last_error));
    OK(jb_problem_set_formula(formula, JB_INFLOW_VALUE, inflow, &last_error));
    OK(jb_problem_set_formula(hosted, JB_INFLOW_VALUE, inflow, &last_error));
    for (size_t i = 0; jb_scheme_at(i); i++) {
        if (is_trace(jb_scheme_at(i)))
            continue;
        const jb_options options = {.scheme = jb_scheme_at(i)->name, .cells = {27, 24}};
        const jb_boundary side =
            jb_scheme_describe(options.scheme).takes_edges ? JB_DIRICHLET : JB_PERIODIC;
        const double dt = 0.02 / (double)stable_steps(jb_scheme_at(i), 1);
        OK(jb_problem_set_boundary(formula, 1, side, side, &last_error));
        OK(jb_problem_set_boundary(hosted, 1, side, side, &last_error));
        jb_solver *a = solved(formula, options, 0, 0), *b = solved(hosted, options, 0, 0);
        assert_int_equal(jb_solver_advance(b, 0.02, 1, &last_error), JB_INVALID);
        long calls = 0;
        OK(jb_solver_set_velocity_callback(b, wavy_velocity, &calls, &last_error));
        for (int step = 0; step < 2; step++) {
            OK(jb_solver_advance(a, dt, 1, &last_error));
            OK(jb_solver_advance(b, dt, 1, &last_error));
        }
        const double gap = distance(a, b);
        /* Finite volumes are of order 2, and so get a line in time through two samples. */
        EXPECT(calls > 0 && gap < (holds_means(jb_scheme_at(i)) ? 1e-4 : 1e-5), "%s differs by %g",
               options.scheme, gap);
    }
    jb_problem_destroy(formula);
    jb_problem_destroy(hosted);
}

TEST(arrays_are_checked_and_must_span_the_step) {
    static double u[2 * NODES];
    jb_problem *problem = without_velocity("x");
    jb_solver *solver = solved(problem, (jb_options){.scheme = "fd3", .cells = {NX, NY}}, 0, 0);
    OK(jb_solver_set_velocity(solver, 2, (double[]){0, 0.1}, (const double *[]){u, u},
                              &last_error));
    assert_int_equal(jb_solver_advance(solver, 0.1, 2, &last_error), JB_INVALID);
    assert_non_null(strstr(last_error.message, "snapshots span"));
    OK(jb_solver_advance(solver, 0.1, 1, &last_error));
    u[5] = NAN;
    assert_int_equal(jb_solver_set_velocity(solver, 1, NULL, (const double *[]){u, u}, &last_error),
                     JB_INVALID);
    assert_int_equal(jb_solver_measure(solver, &(jb_errors){0}, &last_error), JB_INVALID);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

static void expect_square_of_wave(const jb_solver *solver, double tolerance) {
    const double point[] = {0.313, 0.777}, turn = 2 * acos(-1),
                 angle = turn * (point[0] + point[1]);
    double value, gradient[2];
    OK(jb_solver_evaluate(solver, point, 1, &value, gradient, &last_error));
    EXPECT_NEAR(value, pow(sin(angle), 2), tolerance);
    EXPECT_NEAR(gradient[1], turn * sin(2 * angle), 100 * tolerance);
}

TEST(changes_reach_the_derivatives) {
    jb_problem *problem = problem_of("0", "0", NULL, "sin(2*pi*(x + y))");
    const jb_options options = {.scheme = "jet5", .cells = {NX, NY}};
    jb_solver *by_formula = solved(problem, options, 0, 0),
              *by_array = solved(problem, options, 0, 0);
    assert_int_equal(jb_solver_transform(by_formula, "log(phi)", &last_error),
                     JB_INVALID); /* and changes nothing */
    OK(jb_solver_transform(by_formula, "phi^2", &last_error));
    expect_square_of_wave(by_formula, 1e-5);
    double phi[NODES];
    jb_solver_read(by_array, phi);
    for (int i = 0; i < NODES; i++)
        phi[i] *= phi[i];
    OK(jb_solver_write(by_array, phi, &last_error));
    expect_square_of_wave(by_array, 1e-4);
    assert_true(distance(by_formula, by_array) < 1e-15);
    jb_problem_destroy(problem);
}

TEST(shapes_are_measured_below_the_cell_size) {
    jb_problem *problem = problem_of("0", "0", NULL, "(x - 0.5)^2 + (y - 0.5)^2");
    OK(jb_problem_set_formula(problem, JB_EXACT, "(x - 0.501)^2 + (y - 0.5)^2", &last_error));
    jb_solver *solver = solved(problem, (jb_options){.scheme = "jet3", .cells = {NX, NY}}, 0, 0);
    jb_shape_errors shape;
    OK(jb_solver_measure_shape(solver, 0.09, &shape, &last_error));
    EXPECT_NEAR(shape.size, acos(-1) * 0.09, 1e-4);
    EXPECT_NEAR(shape.symmetric_difference, 4 * 0.3 * 0.001, 2e-5); /* two thin crescents */
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

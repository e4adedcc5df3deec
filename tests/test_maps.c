/* Characteristic maps and plain tracing: schemes that work phi out when it is read. */
#include <omp.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support.h"

static const char *const SCHEMES[] = {"map3", "map5", "trace"};
enum { MAPS = 2, ALL = 3, POINTS = 301 };

static jb_problem *cellular(const char *initial) {
    return problem_of("sin(2*pi*x) * cos(2*pi*y)", "-cos(2*pi*x) * sin(2*pi*y)", NULL, initial);
}

static jb_options on_square(const char *scheme, int n) {
    return (jb_options){.scheme = scheme, .cells = {n, n, n}};
}

static void scatter(double *points, int numbers) {
    uint64_t seed = 3;
    for (int i = 0; i < numbers; i++)
        points[i] = random_between(&seed, 0.001, 0.999);
}

/* The mean, at points on no grid, in a flow whose paths stay inside. Destroys the solver. */
static double error_between_nodes(const jb_problem *problem, jb_solver *solver) {
    double points[2 * POINTS], phi[POINTS], exact[POINTS], sum = 0;
    scatter(points, 2 * POINTS);
    OK(jb_solver_evaluate(solver, points, POINTS, phi, NULL, &last_error));
    OK(jb_problem_trace(problem, jb_solver_describe(solver).time, 0, 200, points, POINTS,
                        &last_error));
    OK(jb_problem_sample(problem, JB_INITIAL, 0, points, POINTS, exact, &last_error));
    for (int i = 0; i < POINTS; i++)
        sum += fabs(phi[i] - exact[i]);
    jb_solver_destroy(solver);
    return sum / POINTS;
}

TEST(maps_keep_their_order_far_below_the_scale_of_the_grid) {
    for (int i = 0; i < 2 * MAPS; i++) {
        jb_problem *problem = cellular("sin(2*pi*x)");
        for (int axis = 0; i % 2 && axis < 2; axis++)
            OK(jb_problem_set_boundary(problem, axis, JB_WALL, JB_WALL, &last_error));
        double error[2], maps[2];
        for (int fine = 0; fine < 2; fine++) {
            jb_solver *solver =
                solved(problem, on_square(SCHEMES[i / 2], 24 << fine), 2, 48 << fine);
            maps[fine] = (double)jb_solver_maps(solver);
            error[fine] = error_between_nodes(problem, solver);
        }
        const double order = log2(error[0] / error[1]);
        EXPECT(order > (i / 2 ? 4.7 : 2.7) && error[1] < (i / 2 ? 1e-6 : 1e-3) && maps[0] > 4 &&
                   maps[1] < 1.5 * maps[0],
               "%s: order %g to %g, with %g and %g maps", SCHEMES[i / 2], order, error[1], maps[0],
               maps[1]);
        jb_problem_destroy(problem);
    }
}

TEST(a_pushed_velocity_serves_with_every_kind_of_feet) {
    jb_problem *flow = cellular("sin(2*pi*x)"), *bare;
    OK(jb_problem_copy_without_velocity(flow, &bare, &last_error));
    for (jb_feet feet = JB_FEET_TRACED; feet <= JB_FEET_GRID; feet++) {
        jb_solver *solver = with_feet(bare, on_square("map5", 32), feet, 1, 0);
        for (int step = 0; step < 64; step++) {
            push_flow(solver, flow, step / 64.0);
            OK(jb_solver_advance(solver, 1 / 64.0, 1, &last_error));
        }
        const double error = error_between_nodes(flow, solver);
        EXPECT(error < 1e-5, "%s feet: %g", jb_feet_at(feet), error);
    }
    jb_problem_destroy(flow);
    jb_problem_destroy(bare);
}

/* Without divergence the map keeps volumes. */
TEST(slopes_are_those_of_the_values_and_the_jacobian_has_the_determinant_1) {
    for (int i = 0; i < 2 * ALL; i++) {
        const int dims = 2 + i % 2;
        jb_problem *problem =
            problem_of("sin(2*pi*y) * cos(t)", dims == 3 ? "cos(2*pi*z)" : "cos(2*pi*x)",
                       dims == 3 ? "sin(2*pi*x)" : NULL, "sin(2*pi*(x + y))");
        jb_solver *solver = solved(problem, on_square(SCHEMES[i / 2], dims == 3 ? 12 : 20), 0.4, 8);
        double point[] = {0.37, 0.61, 0.23}, phi, gradient[3], origin[3], j[9], beside[2];
        OK(jb_solver_evaluate(solver, point, 1, &phi, gradient, &last_error));
        OK(jb_solver_evaluate_map(solver, point, 1, origin, j, &last_error));
        EXPECT_NEAR(phi, sin(2 * M_PI * (origin[0] + origin[1])), 1e-14);
        for (int axis = 0; axis < dims; axis++) {
            for (int side = 0; side < 2; side++) {
                double moved[] = {point[0], point[1], point[2]};
                moved[axis] += side ? 1e-6 : -1e-6;
                OK(jb_solver_evaluate(solver, moved, 1, &beside[side], NULL, &last_error));
            }
            EXPECT_NEAR(gradient[axis], (beside[1] - beside[0]) / 2e-6, 1e-6);
        }
        EXPECT_NEAR(dims == 2
                        ? j[0] * j[3] - j[1] * j[2]
                        : j[0] * (j[4] * j[8] - j[5] * j[7]) - j[1] * (j[3] * j[8] - j[5] * j[6]) +
                              j[2] * (j[3] * j[7] - j[4] * j[6]),
                    1, i < 2 ? 0.05 : 2e-3);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

TEST(a_jump_stays_sharp_and_an_array_in_its_range) {
    enum { N = 16, FINE = 90 };
    jb_problem *problem = cellular("x + y < 0.8");
    static double phi[FINE * FINE];
    for (int i = 0; i < ALL; i++) {
        jb_solver *solver = solved(problem, on_square(SCHEMES[i], N), 0, 0), *of_array;
        jb_solver_read(solver, phi);
        OK(jb_solver_add_tracer(solver, problem, phi, &of_array, &last_error));
        OK(jb_solver_advance(solver, 0.1, 10, &last_error));
        for (int k = 0; k < 2; k++) {
            OK(jb_solver_read_on_grid(k ? of_array : solver, (int[]){FINE, FINE}, phi,
                                      &last_error));
            double sum = 0;
            for (int at = 0; at < FINE * FINE; at++) {
                sum += phi[at];
                assert_true(k ? phi[at] >= 0 && phi[at] <= 1 : phi[at] == 0 || phi[at] == 1);
            }
            EXPECT_NEAR(sum / FINE / FINE, 0.32, k ? 0.06 : 0.01);
        }
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

/* The paths are parabolas, so a chord misses where they came in. */
TEST(inflow_comes_from_where_a_path_entered) {
    jb_problem *problem = problem_of("1", "x", NULL, "2 + y");
    OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_OUTFLOW, &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "sin(2*pi*y)", &last_error));
    double points[2 * POINTS], phi[POINTS], gradients[2 * POINTS];
    scatter(points, 2 * POINTS);
    for (int i = 0; i < 2 * ALL; i++) {
        const int n = 16 << i % 2;
        jb_solver *solver = solved(problem, on_square(SCHEMES[i / 2], n), 0.5, n / 2);
        OK(jb_solver_evaluate(solver, points, POINTS, phi, gradients, &last_error));
        assert_non_null(strstr(jb_solver_warning(solver, 0), "second order"));
        for (size_t k = 0; k < POINTS; k++) {
            const double x = points[2 * k], y = points[2 * k + 1], start = y - 0.5 * x + 0.125,
                         angle = 2 * M_PI * (y - x * x / 2);
            EXPECT_NEAR(phi[k], x < 0.5 ? sin(angle) : 2 + start - floor(start), 0.8 / n / n);
            EXPECT_NEAR(gradients[2 * k], x < 0.5 ? -2 * M_PI * x * cos(angle) : -0.5, 3.3 / n);
        }
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

TEST(long_steps_in_a_flow_at_rest_leave_the_earlier_ones_alone) {
    jb_problem *problem = problem_of("20*exp(-20*t) * sin(2*pi*y)", "20*exp(-20*t) * sin(2*pi*x)",
                                     NULL, "sin(2*pi*x)");
    for (int i = 0; i < ALL; i++) {
        jb_solver *solver = solved(problem, on_square(SCHEMES[i], 12), 1, 200);
        OK(jb_solver_advance(solver, 1, 20, &last_error));
        EXPECT_NEAR(distance(solver, solved(problem, on_square(SCHEMES[i], 12), 1, 200)), 0, 1e-5);
    }
    jb_problem_destroy(problem);
}

TEST(undefined_data_fail_and_a_map_that_the_grid_cannot_hold_warns) {
    jb_problem *problem = cellular("sqrt(cos(16*pi*x))");
    jb_solver *solver = solved(problem, on_square("map3", 8), 0.2, 4);
    double phi[8 * 8];
    assert_null(jb_solver_warning(solver, 0));
    assert_int_equal(jb_solver_read_derivative(solver, (int[JB_MAX_DIMS]){0}, phi, &last_error),
                     JB_DIVERGED);
    assert_non_null(strstr(last_error.message, "undefined"));
    OK(jb_solver_advance(solver, 10, 1, &last_error));
    assert_non_null(strstr(jb_solver_warning(solver, 0), "cannot hold the map"));
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

static void restore(jb_solver *to, const jb_solver *from, double *values) {
    OK(jb_solver_expect_parts(to, jb_solver_parts(from), &last_error));
    for (int part = 0; part < jb_solver_parts(from); part++) {
        jb_solver_save_part(from, part, values);
        jb_solver_restore_part(to, part, values);
    }
    OK(jb_solver_restore_clock(to, jb_solver_clock(from), &last_error));
}

TEST(bits_depend_on_neither_checkpoints_nor_threads_nor_other_tracers) {
    enum { N = 56 };
    static double values[N * (N + 1)];
    jb_problem *problem = cellular("sin(2*pi*x)"), *other = cellular("x*y");
    OK(jb_problem_set_boundary(problem, 1, JB_WALL, JB_WALL, &last_error));
    OK(jb_problem_set_boundary(other, 1, JB_WALL, JB_WALL, &last_error));
    for (int i = 0; i < ALL; i++) {
        jb_options options = {.scheme = SCHEMES[i], .cells = {N, N}, .threads = 2};
        jb_solver *first = solved(problem, options, 0, 0), *second = solved(problem, options, 0, 0),
                  *its, *restored;
        OK(jb_solver_add_tracer(first, other, NULL, &its, &last_error));
        OK(jb_solver_add_tracer(second, other, NULL, &restored, &last_error));
        OK(jb_solver_advance(first, 0.0625, 5 + i, &last_error));
        assert_true(i < MAPS ? jb_solver_maps(its) > 1 : jb_solver_maps(its) == 0);
        assert_int_equal(
            jb_solver_expect_parts(second, i < MAPS ? jb_solver_parts(first) + 1 : 0, NULL),
            JB_INVALID);
        restore(second, first, values);
        restore(restored, its, values);
        jb_solver_destroy(first);
        jb_status status = JB_INVALID;
        omp_set_max_active_levels(1);
#pragma omp parallel num_threads(2)
#pragma omp master
        status = jb_solver_advance(second, 0.0625, 2, NULL);
        assert_int_equal(status, JB_OK);
        OK(jb_solver_advance(second, 0.0625, 5 - i, &last_error));
        options.threads = 1;
        assert_true(distance(restored, solved(other, options, 0.75, 12)) == 0);
        assert_true(distance(second, solved(problem, options, 0.75, 12)) == 0);
    }
    jb_problem_destroy(problem);
    jb_problem_destroy(other);
}

TEST(maps_stop_at_their_limit_of_memory_and_can_go_on) {
    jb_problem *problem = cellular("sin(2*pi*x)");
    jb_solver *solver = solved(problem, on_square("map3", 16), 0, 0);
    const size_t at_first = jb_solver_describe(solver).bytes;
    OK(jb_solver_limit_maps(solver, 1.5e5, &last_error));
    assert_int_equal(jb_solver_advance(solver, 0.0625, 64, &last_error), JB_NO_MEMORY);
    assert_non_null(strstr(last_error.message, "maps take"));
    assert_true(jb_solver_maps(solver) > 1 && jb_solver_describe(solver).bytes > at_first);
    OK(jb_solver_limit_maps(solver, INFINITY, &last_error));
    OK(jb_solver_advance(solver, 0.0625, 64 - jb_solver_clock(solver).steps, &last_error));
    assert_true(distance(solver, solved(problem, on_square("map3", 16), 4, 64)) == 0);
    jb_problem_destroy(problem);
}

static void expect_refusal(jb_status status, const char *words) {
    EXPECT(status != JB_OK && strstr(last_error.message, words), "no refusal of %s", words);
}

static void expect_refused(jb_problem *problem, const char *scheme, const char *words) {
    jb_options options = on_square(scheme, 8);
    expect_refusal(jb_options_resolve(problem, &options, NULL, &last_error), words);
    jb_problem_destroy(problem);
}

TEST(what_they_cannot_take_is_refused_by_name) {
    double phi[8 * 8] = {0};
    jb_problem *problem, *bare;
    for (int i = 0; i < ALL; i++) {
        OK(jb_problem_set_formula(problem = vortex(), JB_SOURCE, "1", &last_error));
        expect_refused(problem, SCHEMES[i], "a source");
        OK(jb_problem_set_boundary(problem = vortex(), 0, JB_DIRICHLET, JB_WALL, &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "t", &last_error));
        expect_refused(problem, SCHEMES[i], "changes in time");
        OK(jb_problem_set_boundary(problem = vortex(), 0, JB_NEUMANN, JB_WALL, &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_SLOPE_X, "0", &last_error));
        expect_refused(problem, SCHEMES[i], "Neumann");
        jb_solver *solver = solved(problem = vortex(), on_square(SCHEMES[i], 8), 0.1, 1);
        expect_refusal(jb_solver_write(solver, phi, &last_error), "holds no phi");
        expect_refusal(jb_solver_replace(solver, phi, &last_error), "holds no phi");
        expect_refusal(jb_solver_transform(solver, "2*phi", &last_error), "holds no phi");
        expect_refusal(jb_solver_evaluate(solver, (double[]){NAN, 0}, 1, phi, NULL, &last_error),
                       "outside");
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
    OK(jb_problem_copy_without_velocity(problem = vortex(), &bare, &last_error));
    expect_refused(bare, "trace", "a pushed velocity");
    jb_solver *jet = solved(problem, on_square("jet3", 8), 0, 0);
    expect_refusal(jb_solver_evaluate_map(jet, phi, 1, phi + 2, NULL, &last_error), "no map");
    jb_solver_destroy(jet);
    jb_problem_destroy(problem);

    problem = problem_of("sqrt(0.5 - t)", "1", NULL, "x < 0.5");
    jb_solver *lost = solved(problem, on_square("trace", 8), 1, 10);
    expect_refusal(jb_solver_evaluate(lost, phi, 1, phi + 2, NULL, &last_error),
                   "no longer a number");
    jb_solver_destroy(lost);
    jb_problem_destroy(problem);
}

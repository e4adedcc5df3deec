/* What is particular to splines, high-order differences, Galerkin and Fourier schemes. */
#include "bench/support/text.h"
#include "tests/support.h"

static const char *const SPLINES[] = {"spline3", "spline5", "spline7", "spline9"};

static jb_options on_square(const char *scheme, int n) {
    return (jb_options){.scheme = scheme, .cells = {n, n}, .rk = "cooper-verner"};
}

static void open_all_sides(jb_problem *problem, const char *solution) {
    for (int axis = 0; axis < jb_problem_dims(problem); axis++)
        OK(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_DIRICHLET, &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, solution, &last_error));
    OK(jb_problem_set_formula(problem, JB_EXACT, solution, &last_error));
}

/* The values are from an independent code, with a negligible error in time. */
TEST(errors_on_the_vortex_are_the_known_ones) {
    static const struct {
        const char *scheme;
        long steps;
        double error;
    } KNOWN[] = {{"fd7", 48, 5.27e-4},     {"fd9", 48, 1.40e-4},     {"spline3", 24, 1.52e-3},
                 {"spline5", 24, 4.17e-5}, {"spline7", 24, 3.14e-6}, {"spline9", 24, 4.99e-7},
                 {"fourier", 96, 2.11e-8}};
    jb_problem *problem = vortex();
    for (size_t i = 0; i < COUNT_OF(KNOWN); i++) {
        const double error =
            errors_of(problem, on_square(KNOWN[i].scheme, 48), 0.5, KNOWN[i].steps).linf;
        EXPECT(fabs(error / KNOWN[i].error - 1) < 0.01, "%s: %.3g", KNOWN[i].scheme, error);
    }
    jb_problem_destroy(problem);
}

/* Up to the open sides, with a degree that the closure there still has. */
TEST(polynomials_are_carried_exactly) {
    static const struct {
        const char *scheme;
        int degree;
    } CARRIED[] = {{"spline3", 3}, {"spline5", 5}, {"spline7", 5}, {"spline9", 5}, {"fd7", 5},
                   {"fd9", 5},     {"dg3", 2},     {"dg5", 4},     {"dg7", 6}};
    for (size_t i = 0; i < COUNT_OF(CARRIED); i++) {
        const char *solution = format("((x - 0.31*t) - 0.7*(y + 0.17*t))^%d", CARRIED[i].degree);
        jb_problem *problem = problem_of("0.31", "-0.17", NULL, solution);
        open_all_sides(problem, solution);
        const double error = errors_of(problem, on_square(CARRIED[i].scheme, 19), 0.02, 4).linf;
        EXPECT(error < 1e-12, "%s: %.3g", CARRIED[i].scheme, error);
        jb_problem_destroy(problem);
    }
}

/* Short, odd, smooth and prime lengths go by different ways, along either axis. */
TEST(fourier_carries_every_resolved_wave_exactly) {
    static const int LENGTHS[] = {9, 16, 100, 101, 105, 128, 557};
    for (size_t i = 0; i < 2 * COUNT_OF(LENGTHS); i++) {
        const int n = LENGTHS[i / 2], cells[2] = {i % 2 ? 6 : n, i % 2 ? n : 6};
        const char *wave = format("sin(2*pi*(%d*(x - 0.6*t) - %d*(y + 0.4*t)) + 1)",
                                  (cells[0] - 1) / 2, (cells[1] - 1) / 2);
        jb_problem *problem = problem_of("0.6", "-0.4", NULL, wave);
        OK(jb_problem_set_formula(problem, JB_EXACT, wave, &last_error));
        const jb_options options = {.scheme = "fourier", .cells = {cells[0], cells[1]}};
        const double error = errors_of(problem, options, 0.08 / n, 4).linf;
        EXPECT(error < 1e-11, "%d x %d: %.3g", cells[0], cells[1], error);
        jb_problem_destroy(problem);
    }
}

TEST(fourier_refuses_an_edge) {
    jb_problem *problem = problem_of("1", "1", NULL, "x");
    open_all_sides(problem, "x - t");
    jb_options options = on_square("fourier", 8);
    assert_int_equal(jb_options_resolve(problem, &options, NULL, &last_error), JB_INVALID);
    assert_non_null(strstr(last_error.message, "periodic"));
    jb_problem_destroy(problem);
}

TEST(bounds_keep_a_spline_in_the_range_of_a_jump) {
    jb_problem *problem = problem_of("0.7", "0.3", NULL, "abs(x - 0.5) + abs(y - 0.5) < 0.25");
    for (size_t i = 0; i < COUNT_OF(SPLINES); i++) {
        jb_solver *solver = solved(problem, on_square(SPLINES[i], 30), 0, 0);
        OK(jb_solver_set_limiter(solver, JB_LIMITER_BOUNDS, &last_error));
        OK(jb_solver_advance(solver, 0.04, 7, &last_error));
        assert_true(jb_solver_limits(solver).limited > 0);
        assert_true(brief_errors_of(problem, solver).overshoot < 1e-14);
        assert_true(errors_of(problem, on_square(SPLINES[i], 30), 0.28, 7).overshoot > 0.03);
    }
    jb_problem_destroy(problem);
}

/* A scheme that solved phi_t + div(v phi) = 0 would pile the constant up. */
TEST(a_compressible_flow_leaves_a_constant_alone) {
    jb_problem *problem = problem_of("sin(2*pi*x)", "cos(2*pi*(x + y))", NULL, "3");
    for (size_t i = 0; jb_scheme_at(i); i++) {
        const jb_scheme_info *scheme = jb_scheme_at(i);
        jb_options options = on_square(scheme->name, 12);
        options.rk = holds_means(scheme) ? NULL : options.rk;
        const double error = errors_of(problem, options, 0.1, stable_steps(scheme, 3)).linf;
        EXPECT(error < (ends_with(scheme->name, "-eps") ? 1e-7 : 1e-12), "%s: %.3g", scheme->name,
               error);
    }
    jb_problem_destroy(problem);
}

/* Each scheme's own integral, the change of mass, and the bounds of data. */
#include <stdio.h>
#include <string.h>

#include "tests/support.h"

static jb_problem *with_sides(jb_problem *problem, jb_boundary lower, jb_boundary upper) {
    for (int axis = 0; axis < jb_problem_dims(problem); axis++)
        OK(jb_problem_set_boundary(problem, axis, lower, upper, &last_error));
    return problem;
}

TEST(each_scheme_integrates_a_polynomial_of_its_order) {
    for (size_t i = 0; jb_scheme_at(i); i++) {
        const jb_scheme_info *scheme = jb_scheme_at(i);
        if (!jb_scheme_describe(scheme->name).takes_edges)
            continue;
        char formula[64];
        const int p = scheme->order;
        snprintf(formula, sizeof formula, "(x + 1)^%d * y^%d", p, p);
        jb_problem *problem = with_sides(problem_of("0", "0", NULL, formula), JB_WALL, JB_WALL);
        jb_solver *solver =
            solved(problem, (jb_options){.scheme = scheme->name, .cells = {13, 25}}, 0, 0);
        const double right = (pow(2, p + 1) - 1) / (p + 1) / (p + 1);
        EXPECT(fabs(jb_solver_mass(solver) / right - 1) <
                   (strstr(scheme->name, "-avg") ? 1e-6 : 1e-12),
               "%s gives %.15g, not %.15g", scheme->name, jb_solver_mass(solver), right);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

/* After the scheme's run, phi is multiplied through a checkpoint, as a faulty scheme might. */
static void expect_change(const char *scheme, jb_problem *problem, double factor, double t,
                          double right, double tolerance) {
    enum { N = 56 };
    jb_solver *solver = solved(problem, (jb_options){.scheme = scheme, .cells = {N, N}}, t, N / 2);
    double phi[(N + 1) * (N + 1)] = {0}, change;
    jb_solver_save_part(solver, 0, phi);
    for (size_t i = 0; i < sizeof phi / sizeof *phi; i++)
        phi[i] *= factor;
    jb_solver_restore_part(solver, 0, phi);
    OK(jb_solver_restore_clock(solver, jb_solver_clock(solver), &last_error));
    OK(jb_solver_mass_change(solver, &change, &last_error));
    EXPECT_NEAR(change, right, tolerance);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

#define HUMP "exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.01)"

TEST(a_planted_gain_is_found_whatever_the_flow_does) {
    for (int percent = 1; percent <= 10; percent += 9) {
        const double factor = 1 + percent / 100.0;
        expect_change("spline5", problem_of("sin(2*pi*y)", "0.3", NULL, HUMP), factor, 0.2,
                      factor - 1, 1e-6);
        /* This flow changes the integral of phi, and keeps that of rho phi. */
        expect_change("spline5", problem_of("0.3*sin(2*pi*x)", "0.3", NULL, HUMP), factor, 0.3,
                      factor - 1, 1e-4);
        /* Half of the hump leaves. */
        jb_problem *open = with_sides(problem_of("1", "0", NULL, HUMP), JB_DIRICHLET, JB_OUTFLOW);
        OK(jb_problem_set_formula(open, JB_INFLOW_VALUE, "0", &last_error));
        expect_change("spline5", open, factor, 0.6, (factor - 1) / 2, 1e-4);
        /* Mass enters at a rate of 1 and is compressed on its way; all that was there has left. */
        open =
            with_sides(problem_of("1/(1 + x)", "0", NULL, "1 - x^6/2"), JB_DIRICHLET, JB_OUTFLOW);
        OK(jb_problem_set_formula(open, JB_INFLOW_VALUE, "1", &last_error));
        expect_change("spline5", open, factor, 1.6, 1.5 * (factor - 1) / factor, 1e-4);
        jb_problem *fed = problem_of("1", "0.3", NULL, "0");
        OK(jb_problem_set_formula(fed, JB_SOURCE, HUMP, &last_error));
        expect_change("spline5", fed, factor, 0.3, (factor - 1) / factor, 1e-4);
    }
}

/* No grid integrates the exact disc well, but the scheme's own integral needs none. */
TEST(a_disc_that_stays_clear_of_open_sides_keeps_the_mass_that_jets_keep) {
    jb_problem *problem =
        with_sides(problem_of("0.37", "0.2", NULL, "(x - 0.45)^2 + (y - 0.45)^2 < 0.01"),
                   JB_DIRICHLET, JB_OUTFLOW);
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", &last_error));
    expect_change("jet3", problem, 1, 0.2, 0, 1e-12);
}

TEST(bounds_on_data_are_the_range_of_their_values_from_the_start) {
    const double values[12] = {[4] = 1, [5] = 1, [6] = 1};
    jb_problem *problem = wavy(1);
    OK(jb_problem_set_data(
        problem, JB_INITIAL,
        &(jb_data){.points = {12}, .spacing = {1.0 / 12}, .snapshots = 1, .values = {values}},
        &last_error));
    for (int trial = 0; trial < 3; trial++) { /* the default limiter; bounds; stated ones */
        if (trial == 2)
            OK(jb_problem_set_bounds(problem, -0.01, INFINITY, &last_error));
        jb_solver *solver = solved(problem, (jb_options){.scheme = "jet5", .cells = {50}}, 0, 0);
        OK(jb_solver_set_limiter(solver, trial ? JB_LIMITER_BOUNDS : JB_LIMITER_SLOPES,
                                 &last_error));
        for (int call = 0; call < 3; call++) {
            double phi[50], least = 0, greatest = 0;
            jb_errors errors;
            jb_solver_read(solver, phi);
            for (int i = 0; i < 50; i++) {
                least = fmin(least, phi[i]);
                greatest = fmax(greatest, phi[i]);
            }
            OK(jb_solver_measure(solver, &errors, &last_error));
            EXPECT_NEAR(errors.overshoot, trial ? 0 : fmax(-least, greatest - 1), 1e-15);
            EXPECT(!trial ? greatest > 1.05
                   : call ? greatest <= 1 && least >= -0.01 * (trial - 1)
                          : greatest == 1 && least == -0.01 * (trial - 1),
                   "%g to %g", least, greatest);
            OK(jb_solver_advance(solver, 0.02, 3, &last_error));
        }
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

TEST(a_restored_array_knows_what_has_flowed_in) {
    jb_problem *problem = with_sides(problem_of("1", NULL, NULL, "0"), JB_DIRICHLET, JB_OUTFLOW);
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "2*(t < 0.1)", &last_error));
    jb_solver *solver;
    OK(jb_solver_create_from_array(problem, &(jb_options){.scheme = "jet3", .cells = {8}},
                                   (double[9]){0}, &solver, &last_error));
    OK(jb_solver_set_limiter(solver, JB_LIMITER_BOUNDS, &last_error));
    OK(jb_solver_restore_clock(solver, (jb_clock){.dt = 0.01, .steps = 50}, &last_error));
    assert_true(jb_solver_limits(solver).bounds[1] == 2);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

static jb_status change_of(const jb_problem *problem, const char *scheme, long steps, double t,
                           double *change) {
    jb_solver *solver =
        solved(problem, (jb_options){.scheme = scheme, .cells = {32, 32}}, t, steps);
    const jb_status status = jb_solver_mass_change(solver, change, &last_error);
    jb_solver_destroy(solver);
    return status;
}

TEST(no_change_is_made_up) {
    double change;
    jb_problem *problem = problem_of("1", "0.37", NULL, "(x - 0.5)^2 + (y - 0.5)^2 < 0.15^2");
    OK(jb_problem_set_formula(problem, JB_SOURCE, "1e-30", &last_error));
    OK(change_of(problem, "fd5", 20, 0.3, &change));
    EXPECT_NEAR(change, 0, 1e-14);
    OK(jb_problem_set_formula(problem, JB_SOURCE, "0.1*sin(2*pi*x)",
                              &last_error)); /* which adds none */
    assert_int_equal(change_of(problem, "fd5", 20, 0.3, &change), JB_INVALID);
    jb_problem_destroy(problem);

    problem = with_sides(problem_of("1", NULL, NULL, "0"), JB_DIRICHLET, JB_OUTFLOW);
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "exp(-((t - 0.5)/0.05)^2)", &last_error));
    assert_int_equal(change_of(problem, "jet3", 300, 2.5, &change), JB_INVALID);
    assert_non_null(strstr(last_error.message, "hardly any"));
    jb_problem_destroy(problem);
}

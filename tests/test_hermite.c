/* What is particular to jet schemes: exact polynomials, and no limit on the time step. */
#include <stdio.h>
#include <string.h>

#include "tests/support.h"

static bool is_total(const jb_scheme_info *scheme) {
    return strstr(scheme->name, "-fd") || strstr(scheme->name, "-avg");
}

/* Full jets reproduce the scheme's order in each variable; finite differences, in total. */
TEST(polynomials_are_carried_exactly) {
    uint64_t seed = 3;
    for (size_t i = 0; jb_scheme_at(i); i++) {
        const jb_scheme_info *scheme = jb_scheme_at(i);
        if (!scheme->is_jet || !(scheme->dimensions & 1 << 2))
            continue;
        char formula[96];
        const int n = scheme->order;
        snprintf(formula, sizeof formula,
                 is_total(scheme) ? "(x - 0.7*y)^%d + (0.3*x + y)^%d"
                                  : "(x - 0.2)^%d * (y + 0.1)^%d",
                 n, n);
        jb_problem *problem = problem_of("0.31", "-0.17", NULL, formula);
        jb_solver *solver =
            solved(problem, (jb_options){scheme->name, {37, 34}, .threads = 1}, 0.2, 2);
        for (int k = 0; k < 20; k++) { /* away from the jump at the periodic edge */
            const double point[] = {random_between(&seed, 0.4, 0.7),
                                    random_between(&seed, 0.3, 0.6)};
            double value, exact;
            OK(jb_solver_evaluate(solver, point, 1, &value, NULL, &last_error));
            OK(jb_problem_sample(problem, JB_INITIAL, 0,
                                 (double[]){point[0] - 0.062, point[1] + 0.034}, 1, &exact,
                                 &last_error));
            EXPECT(fabs(value - exact) < (strstr(scheme->name, "-eps") ? 1e-9 : 1e-13),
                   "%s is off by %g", scheme->name, value - exact);
        }
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

/* Whole cells of shift lose nothing, however often they wrap around the domain. */
TEST(any_cfl_shifts_exactly) {
    jb_problem *problem = problem_of("1013/11", "-2000/7", NULL, "sin(2*pi*x) * cos(2*pi*y)");
    const char *const schemes[] = {"jet1", "jet3", "jet3-fd", "jet5", "jet5-fd"};
    for (size_t i = 0; i < sizeof schemes / sizeof *schemes; i++)
        EXPECT_NEAR(errors_of(problem, (jb_options){schemes[i], {11, 7}, .threads = 1}, 3, 3).linf,
                    0, 1e-11);
    jb_problem_destroy(problem);
}

/* In a steep shear, every lane of a vector has its foot in another row. */
TEST(feet_in_different_cells_keep_the_order) {
    jb_problem *problem = problem_of("0.25", "3*sin(2*pi*x)", NULL, "cos(2*pi*y)");
    const double coarse =
        errors_of(problem, (jb_options){"jet5", {24, 40}, .rk = "cooper-verner"}, 0.3, 1).linf;
    const double fine =
        errors_of(problem, (jb_options){"jet5", {48, 80}, .rk = "cooper-verner"}, 0.3, 1).linf;
    EXPECT(coarse < 1e-8 && fine < coarse / 20, "errors %g and %g", coarse, fine);
    jb_problem_destroy(problem);
}

/* The other ways to update derivatives differ from the analytic one by far less than its error. */
TEST(variants_agree_with_the_analytic_update) {
    static const struct {
        const char *parent, *variant;
        double share_of_error;
    } ROWS[] = {{"jet3", "jet3-eps", 1e-4},
                {"jet5", "jet5-eps", 1e-4},
                {"jet3", "jet3-lite", 0.05},
                {"jet5", "jet5-lite", 0.01}};
    jb_problem *problem = vortex();
    for (size_t i = 0; i < sizeof ROWS / sizeof *ROWS; i++) {
        const jb_options parent = {.scheme = ROWS[i].parent, .cells = {31, 27}},
                         variant = {.scheme = ROWS[i].variant, .cells = {31, 27}};
        const double share =
            distance(solved(problem, parent, 1, 31), solved(problem, variant, 1, 31)) /
            errors_of(problem, parent, 1, 31).linf;
        EXPECT(share > 0 && share < ROWS[i].share_of_error, "%s differs by %g of the error",
               ROWS[i].variant, share);
    }
    jb_problem_destroy(problem);
}

TEST(jet7_is_seventh_order_on_the_vortex) {
    jb_problem *problem = vortex();
    const double coarse =
        errors_of(problem, (jb_options){.scheme = "jet7", .cells = {20, 20}}, 1, 20).linf;
    const double fine =
        errors_of(problem, (jb_options){.scheme = "jet7", .cells = {40, 40}}, 1, 40).linf;
    EXPECT(log2(coarse / fine) > 6.7, "order %g", log2(coarse / fine));
    jb_problem_destroy(problem);
}

TEST(stored_feet_follow_a_change_of_step) {
    jb_problem *steady = problem_of("sin(2*pi*y)", "cos(2*pi*x)", NULL, "sin(2*pi*x)");
    jb_problem *disguised = problem_of("sin(2*pi*y) * (t < 9)", "cos(2*pi*x)", NULL, "sin(2*pi*x)");
    const jb_options options = {.scheme = "jet5-lite", .cells = {61, 9}};
    jb_solver *storing = solved(steady, options, 0.06, 3),
              *tracing = solved(disguised, options, 0.06, 3);
    assert_non_null(strstr(jb_solver_describe(storing).techniques, "stored-feet"));
    assert_null(strstr(jb_solver_describe(tracing).techniques, "stored-feet"));
    OK(jb_solver_advance(storing, 0.05, 2, &last_error));
    OK(jb_solver_advance(tracing, 0.05, 2, &last_error));
    assert_true(distance(storing, tracing) == 0);
    jb_problem_destroy(steady);
    jb_problem_destroy(disguised);
}

TEST(differenced_jets_lose_nothing_to_a_constant) {
    jb_problem *problem = problem_of("1", "0.5", NULL, "1e7 + sin(2*pi*x)*cos(2*pi*y)");
    const char *const pairs[][2] = {{"jet3", "jet3-eps"}, {"jet5", "jet5-eps"}};
    for (int i = 0; i < 2; i++) {
        jb_solver *solvers[2];
        for (int k = 0; k < 2; k++)
            solvers[k] =
                solved(problem, (jb_options){.scheme = pairs[i][k], .cells = {16, 16}}, 0.5, 11);
        EXPECT_NEAR(distance(solvers[0], solvers[1]), 0, 1e-7);
    }
    jb_problem_destroy(problem);
}

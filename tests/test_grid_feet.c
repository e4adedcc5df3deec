/* Grid feet: they are right, they give way to traced ones where they are not, and they are a host's
 * default. */
#include "bench/support/text.h"
#include "tests/support.h"

static double share_on_grid(const jb_solver *solver) {
    return jb_solver_feet(solver).expanded / jb_solver_feet(solver).found;
}

static void bound_every_axis(jb_problem *problem, jb_boundary kind) {
    for (int axis = 0; axis < jb_problem_dims(problem); axis++)
        OK(jb_problem_set_boundary(problem, axis, kind, kind, &last_error));
}

/* Phi is rough, so that it has room for any feet, and both kinds then interpolate the same field.
 * Their gap after one step is thus the error of the feet, their derivatives and the gain. */
static double gap_to_good_feet(int dims, bool has_sides, const char *scheme, int n, double *share) {
    const char *rough =
        format("sin(2*pi*%d*(x + %s + %s) + 1)", n / 3, dims > 1 ? "y" : "0", dims > 2 ? "z" : "0");
    jb_problem *problem = wavy(dims);
    OK(jb_problem_set_formula(problem, JB_INITIAL, rough, &last_error));
    OK(jb_problem_set_formula(problem, JB_SOURCE, "cos(2*pi*x - t)", &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", &last_error));
    bound_every_axis(problem, has_sides ? JB_DIRICHLET : JB_PERIODIC);
    jb_options options = {.scheme = scheme, .cells = {n, n + 1, n}, .rk = "cooper-verner"};
    jb_solver *on_grid = with_feet(problem, options, JB_FEET_GRID, 1.0 / n, 2);
    *share = share_on_grid(on_grid);
    /* A lite scheme traces its derivatives an order lower, so the full one has the good feet. */
    options.scheme = strstr(scheme, "-lite") ? format("%.4s", scheme) : scheme;
    const double gap = distance(on_grid, with_feet(problem, options, JB_FEET_TRACED, 1.0 / n, 2));
    jb_problem_destroy(problem);
    return gap;
}

TEST(their_error_in_a_step_is_of_a_higher_order_than_the_scheme) {
    static const char *const SCHEMES[] = {"jet3",     "jet3-eps", "jet5",   "jet5-fd",
                                          "jet5-eps", "spline3",  "spline5"};
    for (size_t i = 0; i < sizeof SCHEMES / sizeof *SCHEMES; i++) {
        const jb_scheme_info *scheme;
        OK(jb_scheme_find(SCHEMES[i], &scheme, &last_error));
        double shares[2];
        const double order = log2(gap_to_good_feet(2, false, scheme->name, 24, &shares[0]) /
                                  gap_to_good_feet(2, false, scheme->name, 48, &shares[1]));
        EXPECT(shares[0] == 1 && shares[1] == 1 && order > scheme->order + 0.5,
               "%s: order %g, with %g and %g on the grid", scheme->name, order, shares[0],
               shares[1]);
    }
}

TEST(every_scheme_has_them_in_every_dimension_and_beside_sides) {
    for (size_t i = 0; jb_scheme_at(i); i++)
        for (int dims = 1; dims <= 3; dims++) {
            const jb_scheme_info *scheme = jb_scheme_at(i);
            const bool is_dear = dims == 3 && strcmp(scheme->name, "jet3") != 0 &&
                                 strcmp(scheme->name, "spline5") != 0;
            if (!jb_scheme_has_quality(scheme->name, JB_HAS_CHOICE_OF_FEET) || is_dear ||
                is_deferred(scheme) || !(scheme->dimensions >> dims & 1))
                continue;
            double share;
            const int n = dims == 3 ? 15 : 37;
            const double gap = gap_to_good_feet(dims, true, scheme->name, n, &share);
            EXPECT(share > 0.5 && gap > 0 && gap < 50 / pow(n, 4),
                   "%s in %d-D: %g of the feet are on the grid, and change phi by %g", scheme->name,
                   dims, share, gap);
        }
}

/* A weak ripple on a smooth phi is the hardest case: the interpolant loses almost nothing. */
TEST(no_error_is_a_tenth_above_the_traced_one_in_random_flows) {
    static const char *const SCHEMES[] = {"jet3", "jet5", "spline3", "spline5"};
    uint64_t seed = 11;
    double shares = 0;
    for (int trial = 0; trial < 12; trial++) {
        const bool has_walls = trial % 3 == 0;
        const int k = 2 * (int)random_between(&seed, 1, 4);
        const double size = pow(10, random_between(&seed, -3, -0.5)),
                     cfl = pow(10, random_between(&seed, -0.5, 0.5));
        const char *ripple = "%s + %g*cos(2*t)*sin(%d*pi*%s)*cos(%d*pi*%s)";
        jb_problem *problem = problem_of(
            format(ripple, has_walls ? "sin(pi*x)*cos(pi*y)" : "0.8", size, k, "x", k, "y"),
            format(ripple, has_walls ? "-sin(pi*y)*cos(pi*x)" : "0.3", -size, k, "y", k, "x"), NULL,
            trial % 2 ? "sin(2*pi*x) * cos(2*pi*y)" : "exp(3*sin(2*pi*x) * cos(4*pi*y))");
        bound_every_axis(problem, has_walls ? JB_WALL : JB_PERIODIC);
        const jb_options options = {.scheme = SCHEMES[trial % 4], .cells = {40, 40}};
        jb_solver *solver = with_feet(problem, options, JB_FEET_GRID, cfl / 40, 8);
        shares += share_on_grid(solver) / 12;
        const jb_errors grid = brief_errors_of(problem, solver),
                        traced = brief_errors_of(
                            problem, with_feet(problem, options, JB_FEET_TRACED, cfl / 40, 8));
        EXPECT(grid.linf < 1.1 * traced.linf && grid.l1 < 1.1 * traced.l1,
               "trial %d: %g and %g times the errors", trial, grid.linf / traced.linf,
               grid.l1 / traced.l1);
        jb_problem_destroy(problem);
    }
    EXPECT(shares > 0.4 && shares < 0.95, "%g of the feet were on the grid", shares);
}

TEST(a_jump_and_a_long_step_are_traced) {
    jb_problem *jump = problem_of("cos(t) * (0.5 + (y > 0.4) * (y < 0.6))", "0", NULL,
                                  "sin(2*pi*x) * cos(6*pi*y)"),
               *smooth = wavy(2);
    const jb_options options = {.scheme = "jet3", .cells = {96, 96}};
    jb_solver *solver = with_feet(jump, options, JB_FEET_GRID, 0.007, 1);
    EXPECT(share_on_grid(solver) > 0.75 && share_on_grid(solver) < 0.95, "%g",
           share_on_grid(solver));
    EXPECT(distance(solver, with_feet(jump, options, JB_FEET_TRACED, 0.007, 1)) < 1e-9,
           "it differs");
    solver = with_feet(smooth, options, JB_FEET_GRID, 2, 1);
    EXPECT(distance(solver, with_feet(smooth, options, JB_FEET_TRACED, 2, 1)) == 0, "it differs");
    jb_problem_destroy(jump);
    jb_problem_destroy(smooth);
}

TEST(the_bits_depend_on_neither_threads_nor_calls_and_instruction_sets_agree) {
    for (int dims = 2; dims <= 3; dims++) {
        jb_problem *problem = wavy(dims);
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "sin(t)", &last_error));
        OK(jb_problem_set_boundary(problem, dims - 1, JB_DIRICHLET, JB_DIRICHLET, &last_error));
        jb_options options = {.scheme = "jet3",
                              .cells = {dims == 2 ? 75 : 19, dims == 2 ? 61 : 16, 14},
                              .threads = 1};
        jb_solver *in_parts = with_feet(problem, options, JB_FEET_GRID, 0.01, 1);
        OK(jb_solver_advance(in_parts, 0.01, 2, &last_error));
        EXPECT(share_on_grid(in_parts) > 0.5, "%g were on the grid", share_on_grid(in_parts));
        options.threads = 3;
        jb_solver *threaded = with_feet(problem, options, JB_FEET_GRID, 0.01, 3);
        assert_int_equal(jb_solver_describe(threaded).threads, 3);
        EXPECT(distance(in_parts, threaded) == 0, "the bits differ");
        for (size_t i = 1; jb_isa_at(i); i++) {
            jb_options portable = options;
            options.isa = jb_isa_at(i);
            portable.isa = jb_isa_at(0);
            const double gap = distance(with_feet(problem, options, JB_FEET_GRID, 0.01, 3),
                                        with_feet(problem, portable, JB_FEET_GRID, 0.01, 3));
            EXPECT(gap < 1e-13, "%s differs by %g", options.isa, gap);
        }
        jb_problem_destroy(problem);
    }
}

/* Each feature slips past a plain estimate: the ripple's differences vanish on every other row, and
 * those of a pulse in time vanish everywhere. */
TEST(a_ripple_of_four_cells_and_a_pulse_within_a_step_are_noticed) {
    static const char *const FLOWS[][2] = {{"(1 + t) * (1 + 0.01*sin(16*pi*y))", NULL},
                                           {"1 + t + 2/cosh((t - 0.1)/0.02)^2", NULL},
                                           {"1 + t", "50/cosh((t - 0.1)/0.02)^2"},
                                           {"1 + t", "0.5 * (t > 0.11)"}};
    static const char *const SCHEMES[] = {"jet3", "jet5", "jet7", "spline5"};
    for (int i = 0; i < 16; i++) {
        jb_problem *problem = problem_of(FLOWS[i / 4][0], "0.37*(1 + t)", NULL, "sin(2*pi*x)");
        if (FLOWS[i / 4][1])
            OK(jb_problem_set_formula(problem, JB_SOURCE, FLOWS[i / 4][1], &last_error));
        const jb_options options = {.scheme = SCHEMES[i % 4], .cells = {32, 32}};
        const jb_errors grid = brief_errors_of(problem,
                                               with_feet(problem, options, JB_FEET_GRID, 0.02, 10)),
                        traced = brief_errors_of(
                            problem, with_feet(problem, options, JB_FEET_TRACED, 0.02, 10));
        EXPECT(grid.linf < 1.1 * traced.linf, "flow %d, %s: %g times the error", i / 4,
               options.scheme, grid.linf / traced.linf);
        jb_problem_destroy(problem);
    }
}

/* The flow turns rough for a while, so its spline is first needed in the midst of a step. */
static jb_solver *pushed_through_a_rough_spell(const char *scheme, bool is_traced) {
    jb_problem *flow = problem_of("0.5 + 0.1*sin(2*pi*y) + exp(-((t - 0.2)/0.01)^2) * abs(y - 0.5)",
                                  "0.3", NULL, "sin(6*pi*(x + y))"),
               *hosted;
    OK(jb_problem_copy_without_velocity(flow, &hosted, &last_error));
    jb_solver *solver = solved(hosted, (jb_options){.scheme = scheme, .cells = {48, 48}}, 0, 0);
    assert_int_equal(jb_solver_feet(solver).feet, JB_FEET_GRID);
    if (is_traced)
        OK(jb_solver_set_feet(solver, JB_FEET_TRACED, &last_error));
    for (int step = 0; step < 40; step++) {
        push_flow(solver, flow, step * 0.01);
        OK(jb_solver_advance(solver, 0.01, 1, &last_error));
        EXPECT(is_traced || step > 10 || share_on_grid(solver) == 1, "step %d traced", step);
    }
    EXPECT(is_traced || share_on_grid(solver) < 1, "none was traced");
    jb_problem_destroy(hosted);
    jb_problem_destroy(flow);
    return solver;
}

TEST(they_are_a_hosts_default_and_a_spline_that_was_missed_is_made_up_for) {
    double errors[2];
    for (int is_traced = 0; is_traced < 2; is_traced++)
        errors[is_traced] = distance(pushed_through_a_rough_spell("jet5", is_traced),
                                     pushed_through_a_rough_spell("jet7", true));
    EXPECT(errors[0] < 1.1 * errors[1], "%g from jet7, but %g if traced", errors[0], errors[1]);
}

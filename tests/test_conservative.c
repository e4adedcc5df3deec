/* The limiter that keeps mass, Lagrange's own bounds, and the diagnostics of mixing. */
#include "bench/study/mixing.h"
#include "kernels/support/range.h"
#include "tests/support.h"

static jb_solver *limited(const jb_problem *problem, jb_options options, jb_limiter limiter,
                          double dt, long steps) {
    jb_solver *solver = solved(problem, options, 0, 0);
    OK(jb_solver_set_limiter(solver, limiter, &last_error));
    OK(jb_solver_advance(solver, dt, steps, &last_error));
    return solver;
}

static struct range range_of_nodes(const jb_solver *solver) {
    static double phi[1 << 12];
    const jb_solver_info info = jb_solver_describe(solver);
    struct range range = EMPTY_RANGE;
    jb_solver_read(solver, phi);
    for (int i = 0; i < info.nodes[0] * info.nodes[1] * info.nodes[2]; i++)
        range = range_with(range, phi[i]);
    return range;
}

/* Without divergence, and with walls if asked. */
static jb_problem *random_stirring(int dims, bool has_walls, const char *initial, uint64_t *seed) {
    const double size = random_between(seed, 0.5, 1),
                 drift = has_walls ? 0 : random_between(seed, -1, 1);
    jb_problem *problem = problem_of(
        dims == 1 ? "0.7 + t" : format("%g + %g*cos(t)*sin(2*pi*x)*cos(2*pi*y)", drift, size),
        dims > 1 ? format("-%g*cos(t)*cos(2*pi*x)*sin(2*pi*y)", size) : NULL,
        dims > 2 ? "sin(2*pi*x)" : NULL, initial);
    for (int axis = 0; has_walls && axis < 2; axis++)
        OK(jb_problem_set_boundary(problem, axis, JB_WALL, JB_WALL, &last_error));
    return problem;
}

TEST(every_scheme_with_a_limiter_keeps_bounds_and_mass_together) {
    uint64_t seed = 4;
    for (size_t i = 0; jb_scheme_at(i); i++)
        for (int dims = 1; dims <= 3; dims++) {
            const jb_scheme_info *scheme = jb_scheme_at(i);
            if (!jb_scheme_has_limiter(scheme->name) || !(scheme->dimensions >> dims & 1) ||
                (dims == 3 && scheme->order > 3))
                continue;
            jb_problem *problem =
                random_stirring(dims, dims > 1 && i % 2, "abs(x - 0.4) < 0.23", &seed);
            const jb_options options = {.scheme = scheme->name,
                                        .cells = {dims == 3 ? 12 : 29, dims == 3 ? 11 : 24, 5}};
            jb_solver *solver = limited(problem, options, JB_LIMITER_CONSERVATIVE, 1, 0);
            const double before = jb_solver_mass(solver);
            OK(jb_solver_advance(solver, random_between(&seed, 0.01, 0.08), 12, &last_error));
            const struct range phi = range_of_nodes(solver);
            EXPECT(phi.least >= 0 && phi.greatest <= 1 &&
                       fabs(jb_solver_mass(solver) / before - 1) < 1e-13,
                   "%s in %d-D: %g to %g, and mass changes by %g", scheme->name, dims, phi.least,
                   phi.greatest, jb_solver_mass(solver) / before - 1);
            jb_solver_destroy(solver);
            jb_problem_destroy(problem);
        }
}

TEST(it_keeps_the_order_on_smooth_data) {
    static const char *const SCHEMES[] = {"jet3",    "jet5",      "spline3",
                                          "spline5", "lagrange3", "lagrange5"};
    uint64_t seed = 6;
    for (size_t i = 0; i < 2 * COUNT_OF(SCHEMES); i++) {
        jb_problem *problem =
            random_stirring(2, i % 2, "exp(sin(2*pi*x + 1) * cos(2*pi*y))", &seed);
        double error[2];
        for (int fine = 0; fine < 2; fine++) {
            const jb_options options = {.scheme = SCHEMES[i / 2],
                                        .cells = {48 << fine, 48 << fine}};
            error[fine] =
                brief_errors_of(problem, limited(problem, options, JB_LIMITER_CONSERVATIVE,
                                                 0.0125 / (1 << fine), 8 << fine))
                    .linf;
        }
        const double order = log2(error[0] / error[1]);
        EXPECT(order > (i / 2 % 2 ? 4.6 : 2.7), "%s: order %g", SCHEMES[i / 2], order);
        jb_problem_destroy(problem);
    }
}

TEST(a_plateau_far_from_the_fronts_stays_flat) {
    jb_problem *problem = problem_of("1", NULL, NULL, "0.5*(x < 0.5) + (x > 0.7) * (x < 0.72)");
    jb_solver *solver = limited(problem, (jb_options){.scheme = "lagrange5", .cells = {200}},
                                JB_LIMITER_CONSERVATIVE, 0.002, 10);
    double phi;
    OK(jb_solver_evaluate(solver, (double[]){0.27}, 1, &phi, NULL, &last_error));
    EXPECT_NEAR(phi, 0.5, 1e-14);
    assert_true(jb_solver_limits(solver).limited > 0);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

TEST(its_bits_depend_on_neither_threads_nor_calls) {
    uint64_t seed = 1;
    jb_problem *problem = random_stirring(2, true, "x + y < 0.8", &seed);
    for (int i = 0; i < 3; i++) {
        jb_options options = {.scheme = (const char *[]){"jet3", "spline5", "lagrange5"}[i],
                              .cells = {90, 100},
                              .threads = 1};
        jb_solver *in_parts = limited(problem, options, JB_LIMITER_CONSERVATIVE, 0.01, 1);
        OK(jb_solver_advance(in_parts, 0.01, 3, &last_error));
        options.threads = 3;
        jb_solver *threaded = limited(problem, options, JB_LIMITER_CONSERVATIVE, 0.01, 4);
        assert_int_equal(jb_solver_describe(threaded).threads, 3);
        assert_true(distance(in_parts, threaded) == 0);
    }
    jb_problem_destroy(problem);
}

/* Whether at once or in a step; with `is_pushed`, as a host's arrays. */
static void expect_refusal(jb_problem *problem, bool is_pushed, const char *words) {
    jb_problem *bare;
    OK(jb_problem_copy_without_velocity(problem, &bare, &last_error));
    jb_solver *solver =
        solved(is_pushed ? bare : problem, (jb_options){.scheme = "jet3", .cells = {24, 24}}, 0, 0);
    jb_status status = jb_solver_set_limiter(solver, JB_LIMITER_CONSERVATIVE, &last_error);
    for (int step = 0; status == JB_OK && step < 40; step++) {
        if (is_pushed)
            push_flow(solver, problem, step * 0.02);
        status = jb_solver_advance(solver, 0.02, 1, &last_error);
    }
    EXPECT(status == JB_INVALID && strstr(last_error.message, words), "no refusal of %s", words);
    jb_solver_destroy(solver);
    jb_problem_destroy(bare);
    jb_problem_destroy(problem);
}

TEST(it_refuses_divergence_sources_and_open_sides_by_name) {
    for (int is_pushed = 0; is_pushed < 2; is_pushed++) {
        expect_refusal(wavy(2), is_pushed, "without divergence");
        expect_refusal(problem_of("1 + max(0, t - 0.4) * sin(2*pi*x)", "0", NULL, "x"), is_pushed,
                       "without divergence");
        expect_refusal(problem_of("1 + (abs(t - 0.45) < 0.015) * sin(2*pi*x)", "0", NULL, "x"),
                       is_pushed, "without divergence");
    }
    jb_problem *problem = vortex();
    OK(jb_problem_set_formula(problem, JB_SOURCE, "1", &last_error));
    expect_refusal(problem, false, "a source");
    problem = vortex();
    OK(jb_problem_set_boundary(problem, 1, JB_WALL, JB_OUTFLOW, &last_error));
    expect_refusal(problem, false, "a side");
}

/* Were the nodes alone counted, the limiter would take their error for lost mass. */
TEST(jets_integrate_their_cells_on_a_sphere) {
    jb_problem *problem = problem_of("1", "0", NULL, "y^4");
    OK(jb_problem_set_boundary(problem, 1, JB_WALL, JB_WALL, &last_error));
    OK(jb_problem_set_latitude(problem, 1, &last_error));
    double error[2];
    for (int fine = 0; fine < 2; fine++) {
        jb_solver *solver =
            solved(problem, (jb_options){.scheme = "jet5", .cells = {4, 2 << fine}}, 0, 0);
        error[fine] = fabs(jb_solver_mass(solver) - (13 * sin(1) - 20 * cos(1)));
        jb_solver_destroy(solver);
    }
    EXPECT(error[0] < 1e-4 && error[1] < error[0] / 50, "errors %g and %g", error[0], error[1]);
    jb_problem_destroy(problem);
}

/* The ringing of a step at half height stays within the range of the data. */
TEST(lagrange_with_bounds_makes_no_new_extrema) {
    enum { N = 60 };
    jb_problem *problem = problem_of("0.9", NULL, NULL, "0.5*(x > 0.3) + 0.5*(x > 0.7)");
    for (jb_limiter limiter = JB_LIMITER_BOUNDS; limiter <= JB_LIMITER_CONSERVATIVE; limiter++) {
        jb_solver *solver =
            limited(problem, (jb_options){.scheme = "lagrange5", .cells = {N}}, limiter, 0.01, 10);
        double phi[N], variation = 0;
        jb_solver_read(solver, phi);
        for (int i = 0; i < N; i++)
            variation += fabs(phi[(i + 1) % N] - phi[i]);
        assert_int_equal(variation < 2 + 1e-14, limiter == JB_LIMITER_BOUNDS);
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

/* Waves of every length enter, at shifts with several fractions of a cell. */
TEST(lagrange_is_stable_where_the_flow_enters) {
    jb_problem *problem = problem_of("1", NULL, NULL, "sin(900*x*x)");
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", &last_error));
    OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_OUTFLOW, &last_error));
    for (int i = 0; i < 14; i++) {
        const double cfl = (double[]){0.02, 0.3, 0.5, 0.9, 1.1, 1.6, 2.4}[i / 2];
        const jb_options options = {.scheme = i % 2 ? "lagrange5" : "lagrange3", .cells = {30}};
        jb_solver *solver = solved(problem, options, 6, (long)(6 * 30 / cfl));
        EXPECT(range_magnitude(range_of_nodes(solver)) < 1e-4, "%s at cfl %g leaves %g",
               options.scheme, cfl, range_magnitude(range_of_nodes(solver)));
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

TEST(a_pair_is_sorted_by_where_it_lies_and_measured_along_the_normal) {
    const double slope = -1.6 * 0.5 * 0.9 / 0.792,
                 along = 0.01 / hypot(1, slope); /* in the ranges */
    double gap;
    for (int side = -1; side <= 1; side += 2) {
        assert_int_equal(mixing_of_pair(0.5 - side * slope * along * 0.9,
                                        xi_of(0.5) + side * along * 0.792, &gap),
                         side < 0 ? REAL_MIXING : UNMIXING);
        EXPECT_NEAR(gap, 0.01, 1e-12);
    }
    assert_int_equal(mixing_of_pair(0.3, 0.4, &gap), UNMIXING);
    assert_int_equal(mixing_of_pair(0.01, xi_of(0.1), &gap), OVERSHOOTING);
    EXPECT_NEAR(gap, 0.1, 1e-12);
    mixing_of_pair(0.77, xi_of(0.77), &gap);
    assert_true(gap < 1e-14);
}

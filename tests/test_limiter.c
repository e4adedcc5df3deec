/* The limiter of jet schemes: what it prevents, and what it leaves alone. */
#include <stdlib.h>

#include "bench/support/text.h"
#include "tests/support.h"

static const char *const FULL_JETS[] = {"jet3", "jet5", "jet7"};
static const char CELL_U[] = "sin(2*pi*x)*cos(2*pi*y)", CELL_V[] = "-cos(2*pi*x)*sin(2*pi*y)";

static jb_solver *limited(const jb_problem *problem, jb_options options, jb_limiter limiter,
                          double t_final, long steps) {
    jb_solver *solver = solved(problem, options, 0, 0);
    OK(jb_solver_set_limiter(solver, limiter, &last_error));
    if (steps > 0)
        OK(jb_solver_advance(solver, t_final / (double)steps, steps, &last_error));
    return solver;
}

static jb_options on_grid(const char *scheme, int n) {
    return (jb_options){.scheme = scheme, .cells = {n, n, n}, .threads = 1};
}

struct extremes {
    double least, greatest;
};

static struct extremes extremes_of(const jb_solver *solver) {
    const jb_solver_info info = jb_solver_describe(solver);
    const int nodes = info.nodes[0] * info.nodes[1] * info.nodes[2];
    double *phi = take((size_t)nodes, sizeof *phi);
    struct extremes seen = {.least = INFINITY, .greatest = -INFINITY};
    jb_solver_read(solver, phi);
    for (int i = 0; i < nodes; i++)
        seen = (struct extremes){.least = fmin(seen.least, phi[i]),
                                 .greatest = fmax(seen.greatest, phi[i])};
    return seen;
}

/* Three eddies that come and go between walls; with open sides, a tide runs through them. */
static jb_problem *stirred(uint64_t *seed, bool is_open) {
    text u = {0}, v = {0};
    for (int eddy = 0; eddy < 3; eddy++) {
        const int m = (int)random_between(seed, 1, 4), n = (int)random_between(seed, 1, 4);
        const double size = random_between(seed, -1, 1) / fmax(m, n),
                     rate = eddy * random_between(seed, 0, 2);
        append(&u, "+ %.17g*cos(%.17g*t)*sin(%d*pi*x)*cos(%d*pi*y)", size * n, rate, m, n);
        append(&v, "+ %.17g*cos(%.17g*t)*cos(%d*pi*x)*sin(%d*pi*y)", -size * m, rate, m, n);
    }
    if (is_open)
        append(&u, "+ %.17g*cos(t)", random_between(seed, 0.02, 0.3));
    const char *data = "sin(4*x + 1)*cos(3*y)";
    jb_problem *problem = problem_of(text_of(&u), text_of(&v), NULL, data);
    const jb_boundary ends = is_open ? JB_DIRICHLET : JB_WALL;
    OK(jb_problem_set_boundary(problem, 0, ends, ends, &last_error));
    OK(jb_problem_set_boundary(problem, 1, JB_WALL, JB_WALL, &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, data, &last_error));
    return problem;
}

/* Where phi is mixed below the grid's scale, a uniform grey has the least mean error, and WENO may
 * win a trial by fading to it. JETBENCH_STIRS=200 makes a longer search. */
TEST(jets_hold_in_random_stirring_and_beat_weno5) {
    const char *wanted = getenv("JETBENCH_STIRS");
    const double t_final = 4;
    double log_ratios[3] = {0};
    uint64_t seed = 11;
    for (long trial = 0; trial < (wanted ? strtol(wanted, NULL, 10) : 8); trial++) {
        jb_problem *problem = stirred(&seed, trial % 2);
        const int n = (int)random_between(&seed, 20, 34);
        const double cfl = 0.2 * pow(25, (double)(trial / 2 % 4) / 3);
        jb_speeds speeds;
        OK(jb_problem_speeds(problem, t_final, (int[]){n, n}, &speeds, &last_error));
        const double crossed = t_final * speeds.rate;
        const jb_errors weno = brief_errors_of(
            problem, solved(problem, on_grid("weno5", n), t_final, (long)(2 * crossed) + 1));
        for (size_t i = 0; i < 3; i++) {
            const jb_errors jet =
                brief_errors_of(problem, solved(problem, on_grid(FULL_JETS[i], n), t_final,
                                                (long)(crossed / cfl) + 1));
            EXPECT(jet.overshoot < 1, "trial %ld: %s overshoots by %g", trial, FULL_JETS[i],
                   jet.overshoot);
            log_ratios[i] += log(jet.l1 / weno.l1);
        }
        jb_problem_destroy(problem);
    }
    for (size_t i = 0; i < 3; i++)
        EXPECT(log_ratios[i] < 0, "%s loses to weno5", FULL_JETS[i]);
}

TEST(every_jet_survives_long_stirring) {
    jb_problem *problem = problem_of(CELL_U, CELL_V, NULL, "sin(2*pi*x)");
    for (size_t i = 0; jb_scheme_at(i); i++)
        for (int n = 23; n <= 24 && jb_scheme_at(i)->is_jet; n++) {
            jb_solver *solver = solved(problem, on_grid(jb_scheme_at(i)->name, n), 8, 8L * n);
            EXPECT(jb_solver_limits(solver).excess < 0.1, "%s at N = %d", jb_scheme_at(i)->name, n);
            jb_solver_destroy(solver);
        }
    jb_problem_destroy(problem);
}

/* The flow converges on x = 0.5 + 0.1 h, where a faint ripple becomes a faint front. The caps for
 * the whole range, which the hump sets, would let a spike grow there. */
TEST(a_line_of_convergence_grows_no_spike) {
    for (size_t i = 0; i < 3; i++) {
        jb_problem *problem = problem_of("sin(2*pi*(x - 0.1/32))", "0", NULL,
                                         "0.01*sin(2*pi*x + 1) + exp(-200*(y - 0.5)^2)");
        jb_solver *solver = solved(problem, on_grid(FULL_JETS[i], 32), 4, 128);
        double phi;
        OK(jb_solver_evaluate(solver, (double[]){0.5, 0}, 1, &phi, NULL, &last_error));
        EXPECT(fabs(phi) < 0.02, "%s has %g", FULL_JETS[i], phi);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

TEST(on_resolved_data_it_changes_no_bit) {
    for (size_t i = 0; jb_scheme_at(i); i++)
        for (int dims = 1; dims <= 3 && jb_scheme_has_limiter(jb_scheme_at(i)->name); dims++) {
            if (!(jb_scheme_at(i)->dimensions >> dims & 1))
                continue;
            jb_problem *problem = wavy(dims);
            const jb_options options = on_grid(jb_scheme_at(i)->name, 13);
            jb_solver *solver = solved(problem, options, 0.3, 4);
            assert_true(jb_solver_limits(solver).limited == 0);
            assert_true(distance(solver, limited(problem, options, JB_LIMITER_NONE, 0.3, 4)) == 0);
            jb_problem_destroy(problem);
        }
}

/* No node of either grid starts on an extremum, so clamping to the nodes' range would cost the
 * order. */
TEST(bounds_keep_the_order_at_extrema) {
    jb_problem *problem = problem_of("0.7", "0.3", NULL, "sin(2*pi*x + 0.3)*cos(2*pi*y + 0.7)");
    for (int i = 0; i < 3; i++) {
        double error[2];
        for (int fine = 0; fine < 2; fine++) {
            const int n = 10 << fine;
            error[fine] = brief_errors_of(problem, limited(problem, on_grid(FULL_JETS[i], n),
                                                           JB_LIMITER_BOUNDS, 1, n))
                              .linf;
        }
        EXPECT(log2(error[0] / error[1]) > 3 + 2 * i - 0.3, "%s has order %.2f", FULL_JETS[i],
               log2(error[0] / error[1]));
    }
    jb_problem_destroy(problem);
}

TEST(bounds_hold_a_jump_in_every_dimension) {
    for (int dims = 1; dims <= 3; dims++) {
        jb_problem *problem = wavy(dims);
        OK(jb_problem_set_formula(problem, JB_INITIAL, "abs(x - 0.5) < 0.22", &last_error));
        for (jb_limiter limiter = JB_LIMITER_SLOPES; limiter <= JB_LIMITER_BOUNDS; limiter++) {
            jb_solver *solver = limited(problem, on_grid("jet5", 12), limiter, 0.5, 6);
            const struct extremes seen = extremes_of(solver);
            assert_int_equal(seen.least >= 0 && seen.greatest <= 1, limiter == JB_LIMITER_BOUNDS);
            jb_solver_destroy(solver);
        }
        jb_problem_destroy(problem);
    }
}

TEST(the_range_follows_inflow_and_sources) {
    for (int has_source = 0; has_source < 2; has_source++) {
        jb_problem *problem = problem_of("1", NULL, NULL, "0");
        OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_OUTFLOW, &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, has_source ? "0" : "50*sin(2*t)^8",
                                  &last_error));
        OK(jb_problem_set_formula(problem, JB_SOURCE, has_source ? "-80*sin(3*x)^6" : "0",
                                  &last_error));
        for (jb_limiter limiter = JB_LIMITER_SLOPES; limiter <= JB_LIMITER_BOUNDS; limiter++) {
            const jb_errors errors =
                brief_errors_of(problem, limited(problem, on_grid("jet5", 64), limiter, 1.5, 130));
            EXPECT(errors.linf < 1e-5, "the error is %g", errors.linf);
        }
        jb_problem_destroy(problem);
    }
}

/* A host makes a wave of 1e-3 into one of 1000, or the reverse; then the flow carries it round. */
TEST(the_range_follows_the_host) {
    enum { N = 32 };
    jb_problem *problem = problem_of("1", NULL, NULL, "1e-3*sin(2*pi*x + 0.3)");
    for (int by_formula = 0; by_formula < 2; by_formula++) {
        jb_solver *solver = limited(problem, on_grid("jet5", N), JB_LIMITER_BOUNDS, 0, 0);
        double written[N], phi[N];
        for (int i = 0; i < N; i++)
            written[i] = 1000 * sin(2 * acos(-1) * i / N + 0.3);
        OK(by_formula ? jb_solver_transform(solver, "1e6*phi", &last_error)
                      : jb_solver_write(solver, written, &last_error));
        OK(jb_solver_advance(solver, 1.0 / 45, 45, &last_error));
        jb_solver_read(solver, phi);
        for (int i = 0; i < N; i++)
            EXPECT_NEAR(phi[i], written[i], 1e-3);

        for (int i = 0; i < N; i++)
            written[i] = i < N / 3;
        OK(jb_solver_write(solver, written, &last_error));
        OK(jb_solver_advance(solver, 1.0 / 45, 45, &last_error));
        const struct extremes seen = extremes_of(solver);
        EXPECT(seen.least >= 0 && seen.greatest <= 1, "%g to %g", seen.least, seen.greatest);
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

TEST(a_host_that_acts_at_every_step_does_not_widen_the_bounds) {
    jb_problem *problem = problem_of(CELL_U, CELL_V, NULL, "10.5 + sin(2*pi*x)/2");
    jb_solver *solver = limited(problem, on_grid("jet5", 24), JB_LIMITER_BOUNDS, 0, 0);
    double phi[24 * 24];
    for (int step = 0; step < 100; step++) {
        OK(jb_solver_advance(solver, 4.0 / 24, 1, &last_error));
        OK(jb_solver_transform(solver, "10 + (phi - 10)*(1 - 1e-6)", &last_error));
        jb_solver_read(solver, phi);
        OK(jb_solver_write(solver, phi, &last_error));
    }
    const jb_limits limits = jb_solver_limits(solver);
    assert_true(limits.limited > 0 && limits.bounds[0] > 10 - 1e-9 && limits.bounds[1] < 11);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

TEST(a_reaction_that_keeps_a_range_keeps_the_bounds) {
    jb_problem *problem = problem_of(CELL_U, CELL_V, NULL, "0.5 + sin(2*pi*x)/2");
    jb_solver *solver = limited(problem, on_grid("jet5", 12), JB_LIMITER_BOUNDS, 0, 0);
    for (int step = 0; step < 40; step++) {
        OK(jb_solver_advance(solver, 0.1, 1, &last_error));
        OK(jb_solver_transform(solver, "phi + 0.2*phi*(1 - phi)*(2*phi - 1)", &last_error));
    }
    const jb_limits limits = jb_solver_limits(solver);
    assert_true(limits.limited > 0 && limits.bounds[0] >= 0 && limits.bounds[1] <= 1);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

TEST(a_source_that_takes_back_what_it_gave_leaves_the_limits_tight) {
    jb_problem *problem = problem_of(CELL_U, CELL_V, NULL, "sin(2*pi*x)");
    OK(jb_problem_set_formula(problem, JB_SOURCE, "5*cos(20*t)", &last_error));
    jb_solver *solver = limited(problem, on_grid("jet5", 24), JB_LIMITER_BOUNDS, 8, 96);
    EXPECT_NEAR(jb_solver_limits(solver).bounds[1], 1 + sin(160) / 4, 1e-9);
    jb_solver_destroy(solver);
    OK(jb_problem_set_formula(problem, JB_SOURCE, "2*cos(20*t)*cos(2*pi*y)", &last_error));
    solver = solved(problem, on_grid("jet7", 24), 16, 384);
    EXPECT(extremes_of(solver).greatest < 2, "%g", extremes_of(solver).greatest);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

TEST(inflow_data_where_the_flow_leaves_do_not_count) {
    jb_problem *problem = problem_of("1", NULL, NULL, "0");
    OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_DIRICHLET, &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "(1 - 9*x)*(t < 0.3)", &last_error));
    jb_solver *solver = limited(problem, on_grid("jet5", 20), JB_LIMITER_BOUNDS, 0.8, 23);
    assert_true(extremes_of(solver).least == 0 && extremes_of(solver).greatest > 0.99);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

TEST(a_constant_and_a_factor_change_nothing) {
    jb_problem *plain = problem_of(CELL_U, CELL_V, NULL, "sin(2*pi*x + 1)*cos(2*pi*y + 2)"),
               *moved = problem_of(CELL_U, CELL_V, NULL, "300 + 5*sin(2*pi*x + 1)*cos(2*pi*y + 2)");
    for (jb_limiter limiter = JB_LIMITER_SLOPES; limiter <= JB_LIMITER_BOUNDS; limiter++) {
        jb_solver *a = limited(plain, on_grid("jet5", 21), limiter, 2, 42),
                  *b = limited(moved, on_grid("jet5", 21), limiter, 2, 42);
        assert_true(jb_solver_limits(a).limited > 0);
        OK(jb_solver_transform(b, "(phi - 300)/5", &last_error));
        EXPECT_NEAR(distance(a, b), 0, 1e-8);
    }
    jb_problem_destroy(plain);
    jb_problem_destroy(moved);
}

TEST(a_restart_with_a_source_gives_the_same_bits) {
    const char *const sources[] = {"3*cos(9*t)", "cos(9*t)*cos(2*pi*y) + 1"};
    for (size_t i = 0; i < 4; i++) {
        jb_problem *problem = problem_of(CELL_U, CELL_V, NULL, "sin(2*pi*x)");
        OK(jb_problem_set_formula(problem, JB_SOURCE, sources[i % 2], &last_error));
        const jb_limiter limiter = i < 2 ? JB_LIMITER_SLOPES : JB_LIMITER_BOUNDS;
        jb_solver *old = limited(problem, on_grid("jet5", 14), limiter, 21.0 / 8, 21),
                  *new = limited(problem, on_grid("jet5", 14), limiter, 0, 0);
        double values[14 * 14];
        for (int part = 0; part < jb_solver_parts(old); part++) {
            jb_solver_save_part(old, part, values);
            jb_solver_restore_part(new, part, values);
        }
        OK(jb_solver_restore_clock(new, jb_solver_clock(old), &last_error));
        OK(jb_solver_restore_limits(new, jb_solver_limits(old), &last_error));
        const double before = jb_solver_limits(old).limited;
        OK(jb_solver_advance(old, 1.0 / 8, 20, &last_error));
        OK(jb_solver_advance(new, 1.0 / 8, 20, &last_error));
        assert_true(jb_solver_limits(new).limited > before && distance(old, new) == 0);
        jb_problem_destroy(problem);
    }
}

TEST(threads_calls_and_instruction_sets_agree) {
    uint64_t seed = 3;
    jb_problem *problem = stirred(&seed, true);
    OK(jb_problem_set_formula(problem, JB_INITIAL, "tanh(60*sin(9*x)*cos(7*y))", &last_error));
    const jb_options one = {.scheme = "jet5", .cells = {45, 38}, .threads = 1};
    jb_options other = one;
    other.threads = 3;
    jb_solver *whole = limited(problem, one, JB_LIMITER_BOUNDS, 21.0 / 32, 21),
              *in_parts = limited(problem, other, JB_LIMITER_BOUNDS, 0, 0);
    for (int call = 0; call < 7; call++)
        OK(jb_solver_advance(in_parts, 1.0 / 32, 3, &last_error));
    assert_int_equal(jb_solver_describe(in_parts).threads, 3);
    assert_true(jb_solver_limits(whole).limited > 1000);
    assert_true(jb_solver_limits(whole).limited == jb_solver_limits(in_parts).limited);
    assert_true(distance(whole, in_parts) == 0);
    for (size_t i = 0; jb_isa_at(i + 1); i++) {
        other.isa = jb_isa_at(i);
        EXPECT_NEAR(distance(solved(problem, one, 0.25, 8), solved(problem, other, 0.25, 8)), 0,
                    1e-9);
    }
    jb_problem_destroy(problem);
}

/* How much a ripple of that size grows while the flow crosses 100 cells, if the data span -1 to 1.
 */
static double growth_of_ripple(jb_problem *problem, jb_options options, double size, double cfl) {
    double phi[16 * 16 * 16];
    uint64_t seed = 5;
    for (size_t i = 0; i < sizeof phi / sizeof *phi; i++)
        phi[i] = random_between(&seed, -size, size);
    jb_solver *solver;
    OK(jb_solver_create_from_array(problem, &options, phi, &solver, &last_error));
    jb_limits limits = jb_solver_limits(solver);
    limits.range[0] = -1;
    limits.range[1] = 1;
    OK(jb_solver_restore_limits(solver, limits, &last_error));
    OK(jb_solver_advance(solver, cfl / options.cells[0], (long)(100 / cfl), &last_error));
    const struct extremes seen = extremes_of(solver);
    jb_solver_destroy(solver);
    return fmax(-seen.least, seen.greatest) / size;
}

TEST(no_ripple_grows_where_the_velocity_changes_within_a_cell) {
    const char *const flows[][3] = {{"1/2 + 0.45*tanh(40*sin(2*pi*x + 0.1))"},
                                    {"tanh(30*sin(2*pi*y + 0.1))", "0.1"},
                                    {"tanh(30*sin(2*pi*y))", "-tanh(30*sin(2*pi*x))"},
                                    {"tanh(9*sin(2*pi*y))", "-tanh(9*sin(2*pi*z))", "sin(2*pi*x)"}};
    for (size_t f = 0; f < 4; f++) {
        jb_problem *problem = problem_of(flows[f][0], flows[f][1], flows[f][2], "0");
        const bool is_3d = flows[f][2];
        for (size_t i = 0; i < (is_3d ? 1 : 3); i++)
            for (int trial = 0; trial < 4; trial++) {
                const double growth =
                    growth_of_ripple(problem, on_grid(FULL_JETS[i], is_3d ? 8 : 16),
                                     trial % 2 ? 1e-2 : 1e-9, trial / 2 ? 2 : 0.7);
                EXPECT(growth < 5, "flow %zu, trial %d: %s has %g", f, trial, FULL_JETS[i], growth);
            }
        jb_problem_destroy(problem);
    }
}

/* A shear whose ends do not meet. The spline through it rings for some cells on either side. */
TEST(no_ripple_grows_beside_a_seam_in_gridded_data) {
    enum { N = 16 };
    double u[N][N], v[N][N];
    for (int j = 0; j < N; j++)
        for (int i = 0; i < N; i++) {
            u[j][i] = 2.0 * j / N - 1;
            v[j][i] = 0.1;
        }
    jb_problem *problem;
    OK(jb_problem_create(2, &problem, &last_error));
    const jb_data data = {
        .points = {N, N}, .spacing = {1.0 / N, 1.0 / N}, .snapshots = 1, .values = {u[0], v[0]}};
    OK(jb_problem_set_data(problem, JB_VELOCITY_X, &data, &last_error));
    for (size_t i = 0; i < 3; i++) {
        const double growth = growth_of_ripple(problem, on_grid(FULL_JETS[i], N), 1e-9, 0.7);
        EXPECT(growth < 5, "%s has %g", FULL_JETS[i], growth);
    }
    jb_problem_destroy(problem);
}

/* Both make jets that are far steeper than the values of the step before. */
TEST(a_source_or_a_long_step_on_smooth_data_is_not_limited) {
    for (int has_source = 0; has_source < 2; has_source++) {
        jb_problem *problem =
            problem_of("sin(2*pi*y)", "0", NULL, has_source ? "0" : "cos(2*pi*x)");
        OK(jb_problem_set_formula(problem, JB_SOURCE, has_source ? "sin(2*pi*x)" : "0",
                                  &last_error));
        jb_solver *solver = solved(problem, on_grid("jet5", 32), has_source ? 0.05 : 0.4, 1);
        assert_true(jb_solver_limits(solver).limited == 0);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

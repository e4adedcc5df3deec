/* What a host supplies as it goes: snapshots of the past, sources, inflow and the initial field. */
#include <string.h>

#include "tests/support.h"

enum { CELLS = 20, SIDE = CELLS + 1, NODES = SIDE * SIDE };

static void expect_refusal(jb_status status, const char *words) {
    assert_int_equal(status, JB_INVALID);
    EXPECT(strstr(last_error.message, words), "the message is: %s", last_error.message);
}

static jb_problem *hosted_line(void) {
    jb_problem *problem;
    OK(jb_problem_create(1, &problem, &last_error));
    OK(jb_problem_set_formula(problem, JB_INITIAL, "sin(2*pi*x)", &last_error));
    return problem;
}

static jb_status push_uniform(jb_solver *solver, double t, double speed, int order) {
    double u[NODES];
    for (int i = 0; i < NODES; i++)
        u[i] = speed;
    return jb_solver_push_arrays(solver, JB_INPUT_VELOCITY, t, (const double *[]){u, u}, order,
                                 &last_error);
}

/* The velocity exp(t) is known only up to the start of each step. Steps are of two lengths. */
static double error_from_the_past(int order, int pairs_of_steps) {
    jb_problem *problem = hosted_line();
    jb_solver *solver = solved(problem, (jb_options){.scheme = "jet7", .cells = {64}}, 0, 0);
    const double mean = 0.5 / pairs_of_steps;
    for (int back = order - 1; back > 0; back--)
        OK(push_uniform(solver, -back * mean, exp(-back * mean), order));
    for (int step = 0; step < 2 * pairs_of_steps; step++) {
        const double t = jb_solver_describe(solver).time;
        OK(push_uniform(solver, t, exp(t), order));
        OK(jb_solver_advance(solver, mean * (step % 2 ? 1.2 : 0.8), 1, &last_error));
    }
    double value;
    OK(jb_solver_evaluate(solver, (double[]){exp(1) - 2}, 1, &value, NULL, &last_error));
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    return fabs(value);
}

TEST(the_past_gives_the_order_that_was_asked_for) {
    for (int order = 1; order <= 6; order++)
        EXPECT_NEAR(log2(error_from_the_past(order, 12) / error_from_the_past(order, 24)), order,
                    0.15);
}

TEST(stale_snapshots_are_refused_and_a_failed_call_changes_nothing) {
    jb_problem *problem = hosted_line();
    jb_solver *solvers[2];
    for (int k = 0; k < 2; k++) {
        solvers[k] = solved(problem, (jb_options){.scheme = "jet3", .cells = {CELLS}}, 0, 0);
        OK(push_uniform(solvers[k], -0.01, 1, 2));
        OK(push_uniform(solvers[k], 0, k ? 1.1 : 7, 2));
    }
    OK(push_uniform(solvers[0], 0, 1.1, 2)); /* a corrector replaces its predictor */
    expect_refusal(push_uniform(solvers[0], 0, NAN, 2), "velocity");
    expect_refusal(push_uniform(solvers[0], 0, 1, 7), "1 to 6");
    expect_refusal(jb_solver_advance(solvers[0], 0.01, 3, &last_error), "snapshots span");
    expect_refusal(jb_solver_set_callback(solvers[0], JB_INPUT_SOURCE, NULL, NULL, &last_error),
                   "leaves no source");
    for (int k = 0; k < 2; k++)
        OK(jb_solver_advance(solvers[k], 0.01, 2, &last_error));
    assert_true(distance(solvers[0], solvers[1]) == 0);
    jb_problem_destroy(problem);
}

static void eastwards(void *context, double t, const double point[], double velocity[]) {
    (void)context, (void)t, (void)point;
    velocity[0] = 1;
}

TEST(a_flow_must_respect_walls_and_outflow_sides) {
    const struct {
        jb_boundary lower, upper;
        const char *words;
    } cases[] = {{JB_DIRICHLET, JB_WALL, "wall"}, {JB_OUTFLOW, JB_OUTFLOW, "no inflow data"}};
    for (size_t i = 0; i < 4; i++) {
        jb_problem *problem = hosted_line();
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", &last_error));
        OK(jb_problem_set_boundary(problem, 0, cases[i % 2].lower, cases[i % 2].upper,
                                   &last_error));
        jb_solver *solver = solved(
            problem, (jb_options){.scheme = i < 2 ? "jet3" : "weno5", .cells = {CELLS}}, 0, 0);
        expect_refusal(push_uniform(solver, 0, 1, 1), cases[i % 2].words);
        OK(jb_solver_set_velocity_callback(solver, eastwards, NULL, &last_error));
        expect_refusal(jb_solver_advance(solver, 0.01, 1, &last_error), cases[i % 2].words);
        assert_true(jb_solver_describe(solver).time == 0);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

/* A formula of a problem, as a host would supply it. */
struct supplier {
    const jb_problem *problem;
    jb_role role;
    jb_input input;
    int first_node, stride, count; /* its nodes, of all */
};

static void supply(void *context, double t, const double point[], double value[]) {
    const struct supplier *supplier = context;
    OK(jb_problem_sample(supplier->problem, supplier->role, t, point, 1, value, &last_error));
}

static void supply_arrays(jb_solver *solver, const struct supplier *supplier, double duration) {
    enum { SNAPSHOTS = 6 };
    static double values[SNAPSHOTS][NODES], points[NODES][2];
    double times[SNAPSHOTS];
    const double *arrays[SNAPSHOTS];
    for (int i = 0; i < supplier->count; i++) {
        const int node = supplier->first_node + i * supplier->stride, row = node / SIDE;
        points[i][0] = (double)(node % SIDE) / CELLS;
        points[i][1] = (double)row / CELLS;
    }
    for (int s = 0; s < SNAPSHOTS; s++) {
        times[s] = duration * s / (SNAPSHOTS - 1);
        arrays[s] = values[s];
        OK(jb_problem_sample(supplier->problem, supplier->role, times[s], points[0],
                             (size_t)supplier->count, values[s], &last_error));
    }
    OK(jb_solver_set_arrays(solver, supplier->input, SNAPSHOTS, times, arrays, &last_error));
}

/* The flow enters on the lower x side and the upper y side. A host's splines and polynomials hold
 * these data exactly, so the results agree to round-off. */
static jb_problem *open_box(void) {
    jb_problem *problem = problem_of("0.8 + y/10", "-0.5", NULL, "x^3 + x*y^2");
    OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_OUTFLOW, &last_error));
    OK(jb_problem_set_boundary(problem, 1, JB_OUTFLOW, JB_NEUMANN, &last_error));
    OK(jb_problem_set_formula(problem, JB_SOURCE, "(1 + t) * x^2 * y", &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "-0.8*t*y^2", &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_SLOPE_Y, "2*x + t*x^2", &last_error));
    return problem;
}

TEST(sources_and_inflow_match_their_formulas_for_every_scheme) {
    jb_problem *formula = open_box(), *hosted = open_box();
    struct supplier suppliers[] = {
        {formula, JB_SOURCE, JB_INPUT_SOURCE, .stride = 1, .count = NODES},
        {formula, JB_INFLOW_VALUE, JB_INPUT_LOWER_X, .stride = SIDE, .count = SIDE},
        {formula, JB_INFLOW_SLOPE_Y, JB_INPUT_UPPER_Y, NODES - SIDE, .stride = 1, .count = SIDE}};
    for (int k = 0; k < 3; k++)
        OK(jb_problem_leave_to_host(hosted, suppliers[k].role, &last_error));
    for (size_t i = 0; jb_scheme_at(i); i++) {
        /* The default eps follows the data's range, which is known further ahead from formulas. */
        const jb_options options = {
            .scheme = jb_scheme_at(i)->name, .cells = {CELLS, CELLS}, .weno_eps = 1e-6};
        /* Finite volumes take means of arrays at the nodes; test_volume.c gives them their own. */
        if (!jb_scheme_describe(options.scheme).takes_edges || holds_means(jb_scheme_at(i)) ||
            is_deferred(jb_scheme_at(i)))
            continue;
        const double dt = 0.02 / (double)stable_steps(jb_scheme_at(i), 1);
        jb_solver *solver = solved(hosted, options, 0, 0);
        expect_refusal(jb_solver_advance(solver, dt, 1, &last_error), "has not set one");
        for (size_t k = 0; k < 3; k++)
            if (k > 0 && (i + k) % 2)
                OK(jb_solver_set_callback(solver, suppliers[k].input, supply, &suppliers[k],
                                          &last_error));
            else
                supply_arrays(solver, &suppliers[k], 3 * dt);
        OK(jb_solver_advance(solver, dt, 3, &last_error));
        const double gap = distance(solver, solved(formula, options, 3 * dt, 3));
        const bool amplifies_round_off = strstr(options.scheme, "-eps");
        EXPECT(gap < (amplifies_round_off ? 1e-9 : 1e-13), "%s differs by %g", options.scheme, gap);
    }
    jb_problem_destroy(formula);
    jb_problem_destroy(hosted);
}

TEST(an_initial_array_matches_its_formula_for_every_scheme) {
    jb_problem *formula = wavy(2), *plain = wavy(2);
    OK(jb_problem_set_formula(plain, JB_INITIAL, "0", &last_error));
    OK(jb_problem_set_bounds(plain, -9, 9, &last_error));
    for (size_t i = 0; jb_scheme_at(i); i++) {
        if (holds_means(jb_scheme_at(i)))
            continue;
        const jb_options options = {.scheme = jb_scheme_at(i)->name, .cells = {CELLS, CELLS}};
        const double dt = 0.02 / (double)stable_steps(jb_scheme_at(i), 1);
        jb_solver *a = solved(formula, options, 0, 0), *b;
        double phi[CELLS * CELLS], read[CELLS * CELLS];
        jb_solver_read(a, phi);
        OK(jb_solver_create_from_array(plain, &options, phi, &b, &last_error));
        jb_solver_read(b, read);
        for (int node = 0; node < CELLS * CELLS; node++)
            EXPECT_NEAR(read[node], phi[node], has_inner_points(jb_scheme_at(i)) ? 1e-5 : 0);
        if (is_deferred(jb_scheme_at(i))) /* or it would cut the peaks between the values */
            OK(jb_solver_set_limiter(b, JB_LIMITER_BOUNDS, &last_error));
        OK(jb_solver_advance(a, dt, 2, &last_error));
        OK(jb_solver_advance(b, dt, 2, &last_error));
        const double gap = distance(a, b);
        EXPECT(gap < (jb_scheme_at(i)->order > 3 ? 1e-5 : 2e-3), "%s differs by %g", options.scheme,
               gap);
    }
    jb_problem_destroy(formula);
    jb_problem_destroy(plain);
}

TEST(bounds_are_those_of_the_array_and_not_of_its_spline) {
    jb_problem *problem = wavy(1);
    jb_solver *solver;
    double phi[CELLS] = {[7] = 1, [8] = 1, [9] = 1};
    OK(jb_solver_create_from_array(problem, &(jb_options){.scheme = "jet5", .cells = {CELLS}}, phi,
                                   &solver, &last_error));
    OK(jb_solver_set_limiter(solver, JB_LIMITER_BOUNDS, &last_error));
    OK(jb_solver_advance(solver, 0.03, 5, &last_error));
    jb_solver_read(solver, phi);
    for (int i = 0; i < CELLS; i++)
        EXPECT(phi[i] >= 0 && phi[i] <= 1, "phi is %g", phi[i]);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

static double doubling(double t) {
    return t < 0.205 ? 1 : 2;
}

static double stopping(double t) {
    return t < 0.205;
}

static double starting_from_rest(double t) {
    return t * t * t;
}

static double pulsing(double t) {
    return pow(sin(15 * t), 2);
}

static bool warns_of_overshoot(double (*speed)(double), int order, bool pushes_the_end) {
    jb_problem *problem = hosted_line();
    jb_solver *solver = solved(problem, (jb_options){.scheme = "jet3", .cells = {CELLS}}, 0, 0);
    OK(push_uniform(solver, 0, speed(0), order));
    for (int step = 0; step < 50; step++) {
        const double t = 0.01 * (step + pushes_the_end);
        OK(push_uniform(solver, t, speed(t), pushes_the_end && step == 0 ? 2 : order));
        OK(jb_solver_advance(solver, 0.01, 1, &last_error));
    }
    const char *warning = jb_solver_warning(solver, 0);
    const bool warns = warning;
    EXPECT(!warns || strstr(warning, "abruptly by t = 0.21,"), "the warning is: %s", warning);
    assert_null(jb_solver_warning(solver, 1));
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    return warns;
}

TEST(extrapolation_past_an_abrupt_change_draws_one_warning) {
    for (int order = 1; order <= 6; order++) {
        assert_int_equal(warns_of_overshoot(doubling, order, false), order > 1);
        assert_int_equal(warns_of_overshoot(stopping, order, false), order > 1);
        EXPECT(!warns_of_overshoot(starting_from_rest, order, false), "at order %d", order);
        EXPECT(!warns_of_overshoot(pulsing, order, false), "at order %d", order);
    }
    assert_false(warns_of_overshoot(doubling, 3, true));
}

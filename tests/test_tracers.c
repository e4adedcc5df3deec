/* Several tracers in one solver: each gives the bits that it would alone. */
#include <omp.h>
#include <string.h>

#include "tests/support.h"

enum { TRACERS = 4, STEPS = 3 };
static const double DT = 0.002;

/* They differ in roughness, and so in the grid feet that they accept. The second has a source, the
 * third has bounds, and with sides each has its own inflow, the last as a slope. */
static jb_problem *tracer_problem(int dims, int k, bool has_sides, const jb_scheme_info *scheme) {
    static const char *const INITIAL[] = {"x", "sin(2*pi*x)", "abs(x - 0.4) < 0.2", "sin(10*pi*x)"},
                             *const INFLOW[] = {"t", "1", "0", "2"};
    jb_problem *problem = wavy(dims);
    OK(jb_problem_set_formula(problem, JB_INITIAL, INITIAL[k], &last_error));
    if (k == 1 && jb_scheme_describe(scheme->name).takes_source)
        OK(jb_problem_set_formula(problem, JB_SOURCE, "cos(2*pi*x - t)", &last_error));
    if (k == 2)
        OK(jb_problem_set_bounds(problem, 0, 1, &last_error));
    const jb_boundary side = !has_sides ? JB_PERIODIC : k == 3 ? JB_NEUMANN : JB_DIRICHLET;
    OK(jb_problem_set_boundary(problem, 0, side, side, &last_error));
    OK(jb_problem_set_formula(problem, k == 3 ? JB_INFLOW_SLOPE_X : JB_INFLOW_VALUE, INFLOW[k],
                              &last_error));
    return k == 2 ? problem : suited_to(scheme, problem);
}

static void advance(jb_solver *solver, const jb_problem *pushed) {
    for (int step = 0; step < STEPS; step++) {
        if (pushed)
            push_flow(solver, pushed, step * DT);
        OK(jb_solver_advance(solver, DT, 1, &last_error));
    }
}

static void expect_each_as_alone(const jb_scheme_info *scheme, int dims, bool has_sides,
                                 bool is_pushed, jb_feet feet) {
    const jb_options options = {.scheme = scheme->name, .cells = {dims == 3 ? 12 : 27, 13, 10}};
    jb_problem *flow = wavy(dims);
    jb_solver *alone[TRACERS], *together[TRACERS];
    for (int k = 0; k < TRACERS; k++) {
        jb_problem *whole = tracer_problem(dims, k, has_sides, scheme), *bare;
        OK(jb_problem_copy_without_velocity(whole, &bare, &last_error));
        alone[k] = solved(is_pushed ? bare : whole, options, 0, 0);
        if (k == 0)
            together[0] = solved(is_pushed ? bare : whole, options, 0, 0);
        else
            OK(jb_solver_add_tracer(together[0], bare, NULL, &together[k], &last_error));
        for (int i = 0; i < 2; i++) {
            jb_solver *solver = i ? together[k] : alone[k];
            if (k == 2 && jb_scheme_has_limiter(scheme->name))
                OK(jb_solver_set_limiter(solver, JB_LIMITER_BOUNDS, &last_error));
            if (jb_scheme_has_quality(scheme->name, JB_HAS_CHOICE_OF_FEET))
                OK(jb_solver_set_feet(solver, feet, &last_error));
        }
        advance(alone[k], is_pushed ? flow : NULL);
        jb_problem_destroy(whole);
        jb_problem_destroy(bare);
    }
    advance(together[TRACERS - 1], is_pushed ? flow : NULL);
    for (int k = TRACERS - 1; k >= 0; k--) { /* only the first is really destroyed */
        assert_ptr_equal(jb_solver_tracer(together[0], (size_t)k), together[k]);
        assert_true(jb_solver_limits(together[k]).limited == jb_solver_limits(alone[k]).limited);
        EXPECT(distance(together[k], alone[k]) == 0, "%s in %d-D, with %s feet: tracer %d differs",
               scheme->name, dims, jb_feet_at(feet), k);
    }
    jb_problem_destroy(flow);
}

TEST(each_is_its_own_run_to_the_bit_for_every_scheme) {
    for (size_t i = 0, turn = 0; jb_scheme_at(i); i++)
        for (int dims = 1; dims <= 3; dims++) {
            const jb_scheme_info *scheme = jb_scheme_at(i);
            if (!(scheme->dimensions >> dims & 1) || (dims == 3 && scheme->order != 3) ||
                is_deferred(scheme))
                continue;
            turn++;
            expect_each_as_alone(scheme, dims,
                                 turn % 4 > 1 && jb_scheme_describe(scheme->name).takes_edges,
                                 turn % 2, (jb_feet)(turn % 3));
        }
}

TEST(and_with_every_kind_of_feet) {
    for (int i = 0; i < 12; i++) {
        const jb_scheme_info *scheme;
        OK(jb_scheme_find(i % 2 ? "jet5" : "spline3", &scheme, &last_error));
        expect_each_as_alone(scheme, 2, i >= 6, i % 4 < 2, (jb_feet)(i / 2 % 3));
    }
}

static jb_problem *steady_channel(const char *initial) {
    jb_problem *problem = problem_of("1 + 0.3*sin(2*pi*y)", "0.2", NULL, initial);
    OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_OUTFLOW, &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, initial, &last_error));
    return problem;
}

TEST(stored_feet_are_kept_once_and_outlast_a_change_of_threads) {
    jb_problem *one = steady_channel("sin(2*pi*y)"), *other = steady_channel("cos(4*pi*y) + x");
    const jb_options options = {.scheme = "jet3", .cells = {96, 96}, .threads = 2};
    jb_solver *first = solved(one, options, 0, 0), *second;
    OK(jb_solver_add_tracer(first, other, NULL, &second, &last_error));
    assert_true(jb_solver_describe(second).bytes < 0.7 * jb_solver_describe(first).bytes);
    OK(jb_solver_advance(first, 0.01, 2, &last_error));
    jb_status status = JB_INVALID;
    omp_set_max_active_levels(1);
#pragma omp parallel num_threads(2)
#pragma omp master
    status = jb_solver_advance(second, 0.01, 2, NULL);
    assert_true(status == JB_OK && jb_solver_describe(first).threads == 1);
    OK(jb_solver_advance(first, 0.01, 2, &last_error));
    assert_true(distance(second, with_feet(other, options, JB_FEET_TRACED, 0.01, 6)) == 0);
    assert_true(distance(first, with_feet(one, options, JB_FEET_TRACED, 0.01, 6)) == 0);
    jb_problem_destroy(one);
    jb_problem_destroy(other);
}

TEST(a_tracer_is_measured_in_the_flow_of_the_first) {
    jb_problem *flow = vortex(), *other = problem_of("5", "5", NULL, "sin(2*pi*(x + y))");
    jb_solver *first = solved(flow, (jb_options){.scheme = "jet5", .cells = {24, 24}}, 0, 0),
              *second;
    jb_errors errors;
    OK(jb_solver_add_tracer(first, other, NULL, &second, &last_error));
    OK(jb_solver_advance(first, 0.02, 5, &last_error));
    OK(jb_solver_measure(second, &errors, &last_error));
    EXPECT(errors.linf < 1e-6, "its error is %g", errors.linf);
    jb_solver_destroy(first);
    jb_problem_destroy(flow);
    jb_problem_destroy(other);
}

static void expect_refused(jb_status status, const char *words) {
    assert_int_not_equal(status, JB_OK);
    EXPECT(strstr(last_error.message, words), "it said: %s", last_error.message);
}

TEST(a_failure_names_its_cause_and_leaves_the_others_alone) {
    jb_problem *flat = problem_of("1", "0", NULL, "1"), *line = wavy(1),
               *pole = problem_of("0", "0", NULL, "1/x"),
               *jump = problem_of("0", "0", NULL, "x < 0.5");
    jb_solver *first = solved(flat, (jb_options){.scheme = "upwind", .cells = {16, 16}}, 0, 0),
              *added;
    expect_refused(jb_solver_add_tracer(first, line, NULL, &added, &last_error), "same extent");
    expect_refused(jb_solver_add_tracer(first, pole, NULL, &added, &last_error), "undefined");
    OK(jb_solver_add_tracer(first, flat, NULL, &added, &last_error));
    jb_solver_remove_tracer(added);
    assert_null(jb_solver_tracer(first, 1));
    OK(jb_solver_add_tracer(first, jump, NULL, &added, &last_error));
    expect_refused(jb_solver_advance(first, 0.25, 9, &last_error),
                   "tracer 1: the solution blew up");
    assert_true(jb_solver_describe(first).time == jb_solver_describe(added).time);
    OK(jb_solver_restore_clock(added, (jb_clock){.scale = 1}, &last_error));
    expect_refused(jb_solver_advance(first, 0.01, 1, &last_error), "restore every one");
    expect_refused(jb_solver_add_tracer(first, flat, NULL, &added, &last_error), "t = 0");
    jb_solver_destroy(first);
    jb_problem *const all[] = {flat, line, pole, jump};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++)
        jb_problem_destroy(all[i]);
}

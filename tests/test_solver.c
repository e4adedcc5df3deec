/* The solver object, its refusals, and the reference that errors are measured against. */
#include <stdio.h>
#include <string.h>

#include "tests/support.h"

static void expect_refusal(const jb_problem *problem, jb_options options, jb_status status,
                           const char *words) {
    jb_solver *solver;
    assert_int_equal(jb_solver_create(problem, &options, &solver, &last_error), status);
    assert_null(solver);
    EXPECT(strstr(last_error.message, words), "the message is: %s", last_error.message);
}

TEST(bad_options_are_refused) {
    jb_problem *problem = vortex(), *line = wavy(1), *pole = problem_of("1", "1", NULL, "1/x");
    expect_refusal(problem, (jb_options){.scheme = "wneo5", .cells = {8, 8}}, JB_INVALID,
                   "did you mean 'weno5'");
    expect_refusal(problem, (jb_options){.scheme = "jet3", .cells = {8, 0}}, JB_INVALID,
                   "cells along y");
    expect_refusal(problem, (jb_options){"weno5", {8, 8}, .weno_eps = NAN}, JB_INVALID, "eps");
    expect_refusal(problem, (jb_options){"jet3", {8, 8}, .isa = "sse"}, JB_INVALID,
                   "instruction set");
    expect_refusal(problem, (jb_options){.scheme = "jet5", .cells = {1 << 26, 1 << 26}},
                   JB_NO_MEMORY, "GB");
    expect_refusal(line, (jb_options){.scheme = "jet5-fd", .cells = {8}}, JB_INVALID,
                   "no 1-D form");
    expect_refusal(pole, (jb_options){.scheme = "jet3", .cells = {8, 8}}, JB_INVALID,
                   "undefined at x = 0");
    jb_problem_destroy(problem);
    jb_problem_destroy(line);
    jb_problem_destroy(pole);
}

TEST(blow_ups_are_reported) {
    jb_problem *problem = vortex(),
               *broken = problem_of("sqrt(0.5 - t)", "1", NULL, "2 + sin(2*pi*x)");
    jb_solver *unstable = solved(problem, (jb_options){.scheme = "fd5", .cells = {40, 40}}, 0, 0);
    assert_int_equal(jb_solver_advance(unstable, 0.2, 10, &last_error), JB_DIVERGED);
    jb_solver_destroy(unstable);
    for (size_t i = 0; jb_scheme_at(i); i++) {
        if (is_trace(jb_scheme_at(i))) /* which finds out when it is read */
            continue;
        jb_solver *poisoned =
            solved(broken, (jb_options){.scheme = jb_scheme_at(i)->name, .cells = {9, 9}}, 0, 0);
        assert_int_equal(jb_solver_advance(poisoned, 0.05, 20, &last_error), JB_DIVERGED);
        jb_solver_destroy(poisoned);
    }
    jb_problem_destroy(problem);
    jb_problem_destroy(broken);
}

TEST(steps_can_be_taken_in_any_portions) {
    jb_problem *problem = wavy(2);
    const jb_options options = {.scheme = "jet3", .cells = {9, 7}};
    jb_solver *pieces = solved(problem, options, 0, 0), *whole = solved(problem, options, 0, 0);
    jb_problem_destroy(problem); /* each solver has its own */
    for (long steps = 0; steps <= 20; steps++)
        OK(jb_solver_advance(pieces, 0.01, steps, &last_error));
    OK(jb_solver_advance(whole, 0.01, 210, &last_error));
    assert_true(distance(pieces, whole) == 0);
}

/* On a large grid one thread fuses the stages, and 24 have too few rows each to do so. */
TEST(fused_stages_give_the_same_bits) {
    jb_problem *problem = wavy(2);
    jb_options one = {"weno5", {1500, 131}, .threads = 1}, many = one;
    many.threads = 24;
    jb_solver *fused = solved(problem, one, 1e-3, 2), *staged = solved(problem, many, 1e-3, 2);
    assert_true(jb_solver_describe(fused).bytes < jb_solver_describe(staged).bytes / 2);
    assert_true(distance(fused, staged) == 0);
    jb_problem_destroy(problem);
}

TEST(weno_weights_agree_across_their_code_paths) {
    jb_problem *problem = wavy(2);
    for (int i = 0; i < 4; i++) {
        jb_options whole = {i % 2 ? "weno3" : "weno5", {16, 12}, .weno_p = i < 2 ? 1 : 2},
                   nearly = whole;
        nearly.weno_p += 1e-12;
        EXPECT_NEAR(distance(solved(problem, whole, 0.2, 5), solved(problem, nearly, 0.2, 5)), 0,
                    1e-11);
    }
    const jb_options linear = {.scheme = "fd5", .cells = {16, 12}},
                     flat = {"weno5", {16, 12}, .weno_eps = 1e100};
    EXPECT_NEAR(distance(solved(problem, linear, 0.2, 5), solved(problem, flat, 0.2, 5)), 0, 1e-13);
    jb_problem_destroy(problem);

    problem = problem_of("1", "1", NULL, "1"); /* where only eps keeps the weights from 0/0 */
    EXPECT_NEAR(errors_of(problem, (jb_options){"weno5", {9, 9}, .weno_eps = 1e-200}, 0.1, 2).linf,
                0, 1e-14);
    jb_problem_destroy(problem);
}

static void expect_traced_equals_exact(const char *u, const char *v, const char *exact) {
    jb_problem *problem = problem_of(u, v, NULL, "sin(2*pi*x) * cos(2*pi*y)");
    const jb_options options = {.scheme = "jet5", .cells = {32, 24}};
    const jb_errors traced = errors_of(problem, options, 0.7, 20);
    OK(jb_problem_set_formula(problem, JB_EXACT, exact, &last_error));
    const jb_errors given = errors_of(problem, options, 0.7, 20);
    EXPECT_NEAR(traced.linf, given.linf, 1e-11);
    EXPECT_NEAR(traced.gradient, given.gradient, 1e-9);
    assert_true(given.linf < 1e-4 && given.l1 < given.l2 && given.l2 < given.linf &&
                traced.reference < 1e-11);
    jb_problem_destroy(problem);
}

TEST(traced_reference_matches_closed_forms) {
    expect_traced_equals_exact("cos(3*t)*sin(2*pi*y)", "0",
                               "sin(2*pi*(x - sin(3*t)/3*sin(2*pi*y))) * cos(2*pi*y)");
    /* Not a product of time and space, so time cannot be rescaled away. */
    expect_traced_equals_exact("sin(2*pi*(y - t^2/2))/3", "t",
                               "sin(2*pi*(x - t*sin(2*pi*(y - t^2/2))/3)) * cos(2*pi*(y - t^2/2))");
}

TEST(error_measures_mean_what_they_say) {
    jb_problem *problem = problem_of("0", NULL, NULL, "1 + sin(2*pi*x)");
    OK(jb_problem_set_formula(problem, JB_EXACT, "0.75 + 0.5*sin(2*pi*x)", &last_error));
    const jb_errors errors = errors_of(problem, (jb_options){.scheme = "jet3", .cells = {4}}, 1,
                                       1); /* 1/4, 3/4, 1/4, -1/4 */
    EXPECT_NEAR(errors.linf, 0.75, 1e-15);
    EXPECT_NEAR(errors.l1, 0.375, 1e-15);
    EXPECT_NEAR(errors.l2, sqrt(0.1875), 1e-15);
    EXPECT_NEAR(errors.mass_drift, 0.25, 1e-15);
    EXPECT_NEAR(errors.overshoot, 0.75, 1e-15);
    EXPECT_NEAR(errors.gradient, acos(-1), 1e-14);
    jb_problem_destroy(problem);
}

TEST(markers_and_speed_follow_the_flow) {
    jb_problem *problem = problem_of("0.5 - y", "x - 0.5", NULL, "0");
    double marker[] = {0.75, 0.5}, speed;
    OK(jb_problem_trace(problem, 0, acos(0), 40, marker, 1, &last_error));
    EXPECT_NEAR(hypot(marker[0] - 0.5, marker[1] - 0.75), 0, 1e-14);
    OK(jb_problem_max_speed(problem, 1, &speed, &last_error));
    EXPECT_NEAR(speed, sqrt(0.5), 1e-15);
    jb_problem_destroy(problem);
}

/* Of a velocity g(t) V(x), to which a term is added. */
static jb_status paced_speeds(const char *pace, const char *term, jb_speeds *speeds) {
    char u[200], v[200];
    snprintf(u, sizeof u, "(%s) * sin(2*pi*x + 1) * cos(4*pi*y) + %s", pace, term);
    snprintf(v, sizeof v, "-3 * (%s) * exp(sin(2*pi*(x + y)))", pace);
    jb_problem *problem = problem_of(u, v, NULL, "0");
    const jb_status status = jb_problem_speeds(problem, 2, (int[]){30, 7}, speeds, &last_error);
    jb_problem_destroy(problem);
    return status;
}

TEST(a_separable_flow_has_the_speeds_that_any_other_would) {
    const char *const paces[] = {"cos(pi*t)", "t - 1.5", "sin(40*t) * t", "1e-9 * (1 + t)",
                                 "exp(-((t - 0.7)/0.002)^2)"};
    for (size_t i = 0; i < sizeof paces / sizeof *paces; i++) {
        jb_speeds separable, general;
        OK(paced_speeds(paces[i], "0", &separable));
        OK(paced_speeds(paces[i], "1e-200 * sin(x + t)", &general));
        EXPECT_NEAR(separable.speed / general.speed, 1, 1e-12);
        EXPECT_NEAR(separable.rate / general.rate, 1, 1e-12);
        EXPECT_NEAR(separable.rate_sum / general.rate_sum, 1, 1e-12);
        EXPECT_NEAR(separable.mean_rate_sum, general.mean_rate_sum, 1e-12 * general.rate_sum);
    }
    jb_speeds speeds;
    assert_int_equal(paced_speeds("sqrt(1 - t)", "0", &speeds), JB_INVALID);
    assert_int_equal(paced_speeds("1/t", "0", &speeds), JB_INVALID);
}

/* On 10 cells of a flow that crosses 20 in unit time. The limit is a cfl of 0.5. */
static jb_step_choice choice_for(jb_step_request request, jb_status status) {
    jb_problem *problem = problem_of("2", NULL, NULL, "x");
    jb_step_choice choice = {.size = sizeof choice};
    request.size += sizeof request;
    request.duration = 1;
    request.speeds = (jb_speeds){.speed = 2, .rate = 20, .rate_sum = 20, .mean_rate_sum = 20};
    request.stability = (jb_stability){.periodic = 0.5, .sustained = INFINITY, .inflow = INFINITY};
    assert_int_equal(jb_problem_choose_steps(problem, &(jb_options){.scheme = "fd5", .cells = {10}},
                                             &request, &choice, &last_error),
                     status);
    jb_problem_destroy(problem);
    return choice;
}

TEST(steps_are_chosen_and_warned_of) {
    static const struct {
        jb_step_request request;
        long steps;
        bool lowered, too_fast, unstable, misses_pulse;
    } ROWS[] = {
        {.steps = 45, .lowered = true},
        {.request = {.keeps_cfl = true}, .steps = 20, .unstable = true},
        {.request = {.cfl = 0.5}, .steps = 40},
        {.request = {.dt = 0.3}, .steps = 4, .unstable = true},
        {.request = {.steps = 50, .pulse = 0.01}, .steps = 50, .misses_pulse = true},
        {.request = {.pulse = 0.01, .follows_data = true}, .steps = 1600},
        {.request = {.cfl = 0.5, .max_speed = 1, .dt_power = 2}, .steps = 200, .too_fast = true}};
    for (size_t i = 0; i < sizeof ROWS / sizeof *ROWS; i++) {
        const jb_step_choice got = choice_for(ROWS[i].request, JB_OK);
        EXPECT(got.steps == ROWS[i].steps && !*got.lowered != ROWS[i].lowered &&
                   !*got.too_fast != ROWS[i].too_fast && !*got.unstable != ROWS[i].unstable &&
                   !*got.misses_pulse != ROWS[i].misses_pulse,
               "row %zu takes %ld steps", i, got.steps);
    }
    choice_for((jb_step_request){.cfl = 1e-12}, JB_INVALID);
    choice_for((jb_step_request){.dt = NAN}, JB_INVALID);
    choice_for((jb_step_request){.size = 8}, JB_INVALID);
}

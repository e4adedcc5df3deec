/* The traced reference, against solutions that are known in closed form. */
#include <stdlib.h>

#include "bench/support/text.h"
#include "tests/support.h"

/* A velocity along one axis, and how far it has carried a point by time t. */
struct motion {
    const char *velocity, *shift;
};

/* A drift, a tide of up to 40 periods, and a burst that may last a millionth of the run. */
static struct motion random_motion(uint64_t *seed) {
    const double drift = random_between(seed, -0.5, 0.5),
                 rate = pow(250, random_between(seed, 0, 1)),
                 swing = random_between(seed, 0.05, 0.7), at = random_between(seed, 0.1, 0.9),
                 width = pow(10, random_between(seed, -6, -2)),
                 jump = random_between(seed, -0.4, 0.4);
    const char *phase = format("((t - %.17g)/%.17g)", at, width);
    return (struct motion){.velocity =
                               format("%.17g + %.17g*cos(%.17g*t) + %.17g*exp(-%s^2)/sqrt(pi)",
                                      drift, swing * rate, rate, jump / width, phase),
                           .shift = format("(%.17g*t + %.17g*sin(%.17g*t) + %.17g*(1 + erf(%s))/2)",
                                           drift, swing, rate, jump, phase)};
}

/* A wave that moves rigidly, and a pulse of the source that lifts it by 1. */
static jb_problem *random_problem(uint64_t *seed, int dims, const char **exact) {
    struct motion motions[JB_MAX_DIMS] = {{.velocity = NULL}};
    text wave = {0}, start = {0};
    for (int axis = 0; axis < dims; axis++) {
        motions[axis] = random_motion(seed);
        append(&wave, "sin(2*pi*(%c - %s) + 1)*", 'x' + axis, motions[axis].shift);
        append(&start, "sin(2*pi*%c + 1)*", 'x' + axis);
    }
    const double at = random_between(seed, 0.1, 0.9), width = pow(10, random_between(seed, -6, -2));
    *exact = format("%s1 + (1 + erf((t - %.17g)/%.17g))/2", text_of(&wave), at, width);
    jb_problem *problem = problem_of(motions[0].velocity, motions[1].velocity, motions[2].velocity,
                                     format("%s1", text_of(&start)));
    OK(jb_problem_set_formula(
        problem, JB_SOURCE,
        format("exp(-((t - %.17g)/%.17g)^2)/(%.17g*sqrt(pi))", at, width, width), &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, *exact, &last_error));
    for (int axis = 0; axis < dims; axis++)
        if (random_between(seed, 0, 1) < 0.6)
            OK(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_DIRICHLET, &last_error));
    return problem;
}

/* The errors of a field that is the initial one at t = 1, which no step of the run gives a hint of.
 */
static jb_errors errors_at_the_end(const jb_problem *problem) {
    jb_solver *solver =
        solved(problem, (jb_options){.scheme = "jet3", .cells = {7, 5, 3}, .threads = 1}, 0, 0);
    jb_errors errors;
    OK(jb_solver_restore_clock(solver, (jb_clock){.dt = 1, .steps = 1, .scale = 1}, &last_error));
    OK(jb_solver_measure(solver, &errors, &last_error));
    jb_solver_destroy(solver);
    return errors;
}

/* JETBENCH_TIDES=500 makes a longer search of it. */
TEST(tides_bursts_pulses_and_open_sides) {
    const char *wanted = getenv("JETBENCH_TIDES"), *exact;
    uint64_t seed = 10;
    for (long trial = 0; trial < (wanted ? strtol(wanted, NULL, 10) : 12); trial++) {
        jb_problem *problem = random_problem(&seed, 1 + (int)(trial % 3), &exact);
        const jb_errors traced = errors_at_the_end(problem);
        OK(jb_problem_set_formula(problem, JB_EXACT, exact, &last_error));
        const jb_errors known = errors_at_the_end(problem);
        EXPECT(fabs(traced.linf - known.linf) + fabs(traced.l1 - known.l1) < 1e-6 &&
                   fabs(traced.gradient / known.gradient - 1) < 1e-4,
               "trial %ld: errors of %.9g and %.9g, not %.9g and %.9g, for %s", trial, traced.linf,
               traced.gradient, known.linf, known.gradient, exact);
        jb_problem_destroy(problem);
    }
}

/* With u = swing rate cos(rate t) on [0, 1], the last time before t = 1 at which the path through x
 * was on a side; 0 if it never was. */
static double time_of_entry(double x, double swing, double rate) {
    const double pi = acos(-1);
    double last = 0;
    for (int side = 0; side < 2; side++) {
        const double angle = asin(sin(rate) + (side - x) / swing); /* NaN if it is out of reach */
        for (int turn = 0; pi * (turn - 1) < rate; turn++) {
            const double t = (pi * turn + (turn % 2 ? -angle : angle)) / rate;
            last = t > last && t < 1 ? t : last;
        }
    }
    return last;
}

/* Phi is the time of entry, so a trace that steps over a brief visit outside is caught. */
TEST(a_path_ends_at_its_last_visit_to_an_open_side) {
    enum { N = 50 };
    uint64_t seed = 12;
    for (int trial = 0; trial < 20; trial++) {
        const double swing = random_between(&seed, 0.05, 0.6), rate = random_between(&seed, 3, 90);
        jb_problem *problem =
            problem_of(format("%.17g*cos(%.17g*t)", swing * rate, rate), NULL, NULL, "0");
        OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_DIRICHLET, &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "t", &last_error));
        jb_solver *solver = solved(problem, (jb_options){.scheme = "jet1", .cells = {N}}, 1, 1);
        double phi[N + 1];
        for (int i = 0; i <= N; i++) {
            const bool enters_now = i == (cos(rate) > 0 ? 0 : N);
            const double x = fmin(fmax((double)i / N, 1e-12), 1 - 1e-12);
            phi[i] = 1 + (enters_now ? 1 : time_of_entry(x, swing, rate));
        }
        jb_errors errors;
        OK(jb_solver_write(solver, phi, &last_error));
        OK(jb_solver_measure(solver, &errors, &last_error));
        EXPECT(fabs(errors.linf - 1) + fabs(errors.l1 - 1) < 1e-6, "trial %d: %.9g and %.9g", trial,
               errors.linf, errors.l1);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

/* The angles are near 2e7, so the velocity is noisy at 4e-9. The first case is of the form g(t)
 * V(x), and the others are not. */
TEST(a_tide_may_count_from_a_distant_origin) {
    static const char *const TIDE = "cos(2*pi*(t + 3e6))", *const SHIFT = "sin(2*pi*t)/(2*pi)";
    for (int kind = 0; kind < 3; kind++) {
        const double drift = kind == 1 ? 0.3 : 0, lift = kind == 2;
        jb_problem *problem = problem_of(format("%s + %g", TIDE, drift), NULL, NULL, "sin(2*pi*x)");
        if (lift > 0)
            OK(jb_problem_set_formula(problem, JB_SOURCE, TIDE, &last_error));
        const jb_options options = {.scheme = "jet7", .cells = {16}};
        const double traced = errors_of(problem, options, 0.8, 40).linf;
        OK(jb_problem_set_formula(
            problem, JB_EXACT,
            format("sin(2*pi*(x - %s - %g*t)) + %g*%s", SHIFT, drift, lift, SHIFT), &last_error));
        const double known = errors_of(problem, options, 0.8, 40).linf;
        /* The weights of a step amplify noise about ninefold, and phi spans 2. */
        EXPECT(known < 1e-8 && fabs(traced - known) < 9 * 4e-9 * 2, "case %d: %.3g, not %.3g", kind,
               traced, known);
        jb_problem_destroy(problem);
    }
}

TEST(a_solution_that_is_undefined_at_one_node_is_refused_or_named) {
    jb_problem *problem = problem_of("1", NULL, NULL, "sin(2*pi*x)");
    OK(jb_problem_set_formula(problem, JB_EXACT, "sin(2*pi*(x - t)) + 1e-9*log(x - 1e-4)",
                              &last_error));
    jb_solver *solver = solved(problem, (jb_options){.scheme = "jet3", .cells = {500}}, 0.01, 5);
    jb_reference *reference;
    jb_errors errors;
    assert_int_equal(jb_solver_measure(solver, &errors, NULL), JB_INVALID);
    OK(jb_reference_create(problem, 0.01, 1, &reference, &last_error));
    assert_int_equal(jb_reference_measure(reference, solver, &errors, NULL), JB_INCOMPLETE);
    assert_true(errors.linf < 1e-7);
    jb_reference_destroy(reference);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

/* Its paths cross the domain ten million times. */
TEST(tracing_ends_when_its_work_runs_out) {
    jb_problem *problem = problem_of("1 + sin(2*pi*x)/2", NULL, NULL, "sin(2*pi*x)");
    jb_solver *solver = solved(problem, (jb_options){.scheme = "jet1", .cells = {8}}, 0, 0);
    OK(jb_solver_restore_clock(solver, (jb_clock){.dt = 1e7, .steps = 1, .scale = 1}, &last_error));
    jb_reference *reference;
    jb_errors errors;
    OK(jb_reference_create(problem, 1e7, 1, &reference, &last_error));
    assert_int_equal(jb_reference_measure(reference, solver, &errors, &last_error), JB_UNKNOWN);
    assert_non_null(strstr(last_error.message, "too many steps"));
    double largest = 0;
    assert_int_equal(jb_reference_sample(reference, solver, JB_SAMPLE_TIMES - 1, &largest, NULL),
                     JB_UNKNOWN);
    assert_true(isnan(errors.linf) && isnan(largest));
    jb_reference_destroy(reference);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

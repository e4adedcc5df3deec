/* What every scheme in the registry must do, in every dimension that it has. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support.h"

struct subject {
    const jb_scheme_info *scheme;
    int dims;
    char name[80];
};

#define BATTERY_TEST(name)                                                                         \
    static void name##_on(const jb_scheme_info *scheme, int dims, const jb_problem *problem);      \
    static void name(void **state) {                                                               \
        const struct subject *subject = *state;                                                    \
        jb_problem *problem = suited_to(subject->scheme, wavy(subject->dims));                     \
        name##_on(subject->scheme, subject->dims, problem);                                        \
        jb_problem_destroy(problem);                                                               \
    }                                                                                              \
    static void name##_on(const jb_scheme_info *scheme, int dims, const jb_problem *problem)

/* For either kind of data and each dimension; schemes that share a grid then share its traces. */
static jb_reference *references[2][JB_MAX_DIMS + 1];

static bool holds_jets(const jb_scheme_info *scheme) {
    return (scheme->is_jet && scheme->order > 1) || is_deferred(scheme);
}

/* The grids are not square, and the velocities have both signs. */
BATTERY_TEST(converges_at_its_order) {
    static const int JET_UNIT[] = {0, 12, 8, 4}, LINES_UNIT[] = {0, 24, 16, 10};
    /* Orders above 5 would meet round-off on finer grids. */
    static const int HIGH_UNIT[] = {0, 16, 12, 10}, CELL_UNIT[] = {0, 8, 8, 2};
    const int unit = (has_inner_points(scheme) ? CELL_UNIT
                      : holds_jets(scheme)     ? JET_UNIT
                      : scheme->order > 5      ? HIGH_UNIT
                                               : LINES_UNIT)[dims];
    /* A map starts without error, and needs some cells of travel to show its order. */
    const double t_final = dims < 3 || is_deferred(scheme) ? 0.5
                           : has_inner_points(scheme)      ? 0.25
                                                           : 0.125;
    jb_reference **reference = &references[needs_one_sign(scheme)][dims];
    if (!*reference)
        OK(jb_reference_create(problem, 0.5, 2, reference, &last_error));
    jb_reference_set_brief(*reference, true);
    double error[2];
    for (int fine = 0; fine < 2; fine++) {
        const int m = unit << fine;
        const jb_options options = {scheme->name, {4 * m, 3 * m, 5 * m}, .threads = 2};
        jb_solver *solver =
            solved(problem, options, t_final, stable_steps(scheme, (long)(4 * m * t_final)));
        jb_errors errors;
        OK(jb_reference_measure(*reference, solver, &errors, &last_error));
        jb_solver_destroy(solver);
        error[fine] = errors.l1;
    }
    /* At extrema the weights of WENO3 stay away from the ideal ones, which costs it an order. */
    const double expected = scheme->has_weights && scheme->order == 3 ? 2 : scheme->order;
    const double observed = log2(error[0] / error[1]);
    /* High orders meet round-off before they are fully asymptotic, and no stepper is of order 9. */
    EXPECT(observed > expected - (scheme->order > 7   ? 1.2
                                  : scheme->order > 5 ? 0.5
                                                      : 0.35) ||
               error[1] < 1e-14,
           "order %.2f, from errors %.3g and %.3g", observed, error[0], error[1]);
}

BATTERY_TEST(instruction_sets_agree) {
    (void)dims;
    jb_options portable = {scheme->name, {19, 7, 5}, .isa = jb_isa_at(0)}, other = portable;
    const long steps = has_inner_points(scheme) ? 2 : 4; /* a cell has hundreds of points */
    const double t = 0.025 * (double)steps / (double)stable_steps(scheme, 1);
    for (size_t i = jb_isa_at(1) ? 1 : 0; (other.isa = jb_isa_at(i)); i++)
        EXPECT_NEAR(distance(solved(problem, portable, t, steps), solved(problem, other, t, steps)),
                    0, strstr(scheme->name, "-eps") ? 1e-7 : 1e-12);
}

BATTERY_TEST(threads_give_the_same_bits) {
    /* Large enough for three threads to be worth starting. */
    const int n = has_inner_points(scheme) ? (dims == 3 ? 11 : 71)
                  : holds_jets(scheme)     ? (dims == 3 ? 17 : 71)
                                           : (dims == 3 ? 47 : 311);
    jb_options one = {scheme->name, {n, n + 2, n - 4}, .threads = 1}, more = one;
    for (more.threads = 2; more.threads <= 3; more.threads++) {
        jb_solver *solver = solved(problem, more, fmin(1, scheme->cfl) / n, 2);
        assert_int_equal(jb_solver_describe(solver).threads,
                         dims > 1 && !is_trace(scheme) ? more.threads : 1);
        assert_true(distance(solver, solved(problem, one, fmin(1, scheme->cfl) / n, 2)) == 0);
    }
}

/* The limiter and the default eps follow the domain, which differs between the two grids below. */
static jb_solver *solved_plainly(const jb_problem *problem, const jb_scheme_info *scheme, int nx,
                                 int ny, int nz) {
    const jb_options options = {
        .scheme = scheme->name, .cells = {nx, ny, nz}, .weno_eps = 1e-6, .threads = 1};
    jb_solver *solver = solved(problem, options, 0, 0);
    OK(jb_solver_set_limiter(solver, JB_LIMITER_NONE, &last_error));
    OK(jb_solver_advance(solver, 0.05 * scheme->cfl, 2, &last_error));
    return solver;
}

/* A tiny grid must act as a longer one that repeats it. This reaches every case of a halo or a
 * vector that is longer than the row. */
BATTERY_TEST(tiny_grids_are_periodic) {
    jb_problem *repeated = suited_to(scheme, wavy(dims));
    const int copies = 3;
    for (int axis = 0; axis < dims; axis++)
        OK(jb_problem_set_extent(repeated, axis, -1, copies - 1, &last_error));
    for (int n = 1; n <= 9; n += n < 3 ? 1 : 2) {
        const int ny = 1 + n % 3, nz = 1 + n % 2;
        jb_solver *small = solved_plainly(problem, scheme, n, ny, nz),
                  *large = solved_plainly(repeated, scheme, copies * n, copies * ny, copies * nz);
        const double point[] = {0.83, 0.41, 0.67};
        double a, b;
        OK(jb_solver_evaluate(small, point, 1, &a, NULL, &last_error));
        OK(jb_solver_evaluate(large, point, 1, &b, NULL, &last_error));
        EXPECT_NEAR(a, b, strstr(scheme->name, "-eps") ? 1e-6 : 1e-11);
        jb_solver_destroy(small);
        jb_solver_destroy(large);
    }
    jb_problem_destroy(repeated);
}

/* Reflecting every axis, in the flow and in the data, reflects the solution. */
BATTERY_TEST(has_no_preferred_direction) {
    (void)problem;
    jb_problem *forward = problem_of(
        "0.3 + 0.5*sin(2*pi*x)", dims > 1 ? "0.4*cos(2*pi*x) - 0.1" : NULL, dims > 2 ? "0.3" : NULL,
        dims == 1   ? "sin(2*pi*x + 1)"
        : dims == 2 ? "sin(2*pi*(x + y) + 1)"
                    : "sin(2*pi*(x + y + z) + 1)");
    jb_problem *mirror =
        problem_of("-0.3 + 0.5*sin(2*pi*x)", dims > 1 ? "-0.4*cos(2*pi*x) + 0.1" : NULL,
                   dims > 2 ? "-0.3" : NULL,
                   dims == 1   ? "sin(-2*pi*x + 1)"
                   : dims == 2 ? "sin(-2*pi*(x + y) + 1)"
                               : "sin(-2*pi*(x + y + z) + 1)");
    const jb_options options = {scheme->name, {13, 9, 7}, .threads = 1};
    const double t = 0.2 / (double)stable_steps(scheme, 1),
                 error = errors_of(suited_to(scheme, forward), options, t, 5).l2;
    const double mirrored = errors_of(suited_to(scheme, mirror), options, t, 5).l2;
    EXPECT_NEAR(mirrored, error, 1e-9);
    jb_problem_destroy(forward);
    jb_problem_destroy(mirror);
}

BATTERY_TEST(goes_on_from_its_parts_to_the_bit) {
    (void)dims;
    const jb_options options = {.scheme = scheme->name, .cells = {9, 6, 5}};
    const double dt = 0.05 * scheme->cfl;
    jb_solver *first = solved(problem, options, 2 * dt, 2),
              *second = solved(problem, options, 0, 0);
    double values[9 * 6 * 5];
    OK(jb_solver_expect_parts(second, jb_solver_parts(first), &last_error));
    for (int part = 0; part < jb_solver_parts(first); part++) {
        jb_solver_save_part(first, part, values);
        jb_solver_restore_part(second, part, values);
    }
    OK(jb_solver_restore_clock(second, jb_solver_clock(first), &last_error));
    OK(jb_solver_advance(first, dt, 2, &last_error));
    OK(jb_solver_advance(second, dt, 2, &last_error));
    assert_true(distance(first, second) == 0);
}

/* An argument limits the battery to the scheme of that name. */
int main(int argc, char **argv) {
    const struct CMUnitTest kinds[] = {cmocka_unit_test(converges_at_its_order),
                                       cmocka_unit_test(instruction_sets_agree),
                                       cmocka_unit_test(threads_give_the_same_bits),
                                       cmocka_unit_test(tiny_grids_are_periodic),
                                       cmocka_unit_test(has_no_preferred_direction),
                                       cmocka_unit_test(goes_on_from_its_parts_to_the_bit)};
    enum { MOST = 1024 };
    static struct subject subjects[MOST];
    static struct CMUnitTest tests[MOST];
    /* Sanitized, the first kind takes minutes in 3-D, and reaches no code that the others do not.
     */
    const char *mark = getenv("JETBENCH_IS_SANITIZED");
    const bool is_sanitized = mark && *mark;
    size_t count = 0;
    for (size_t i = 0; jb_scheme_at(i); i++)
        for (int dims = 1;
             dims <= JB_MAX_DIMS && (argc < 2 || strcmp(argv[1], jb_scheme_at(i)->name) == 0);
             dims++)
            for (size_t k = dims == 3 && is_sanitized;
                 jb_scheme_at(i)->dimensions >> dims & 1 && k < sizeof kinds / sizeof *kinds &&
                 count < MOST;
                 k++, count++) {
                subjects[count] = (struct subject){jb_scheme_at(i), dims, ""};
                snprintf(subjects[count].name, sizeof subjects[count].name, "%s in %d-D %s",
                         jb_scheme_at(i)->name, dims, kinds[k].name);
                tests[count] = (struct CMUnitTest){subjects[count].name, kinds[k].test_func, NULL,
                                                   NULL, &subjects[count]};
            }
    const int failed = count == 0 || _cmocka_run_group_tests("battery", tests, count, NULL, NULL);
    for (int i = 0; i < 2 * JB_MAX_DIMS; i++)
        jb_reference_destroy(references[i % 2][1 + i / 2]);
    return failed;
}

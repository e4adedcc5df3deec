/* Coarse feet: they agree with traced ones, and give way to those where the flow is rough. */
#include <stdlib.h>

#include "bench/support/text.h"
#include "tests/support.h"

struct outcome {
    double share, gap; /* of the feet that were expanded, and between the two solutions */
};

static struct outcome compare_feet(const jb_problem *problem, jb_options options, double dt,
                                   long steps) {
    jb_solver *coarse = with_feet(problem, options, JB_FEET_COARSE, dt, steps);
    const jb_feet_info feet = jb_solver_feet(coarse);
    return (struct outcome){
        .share = feet.expanded / feet.found,
        .gap = distance(coarse, with_feet(problem, options, JB_FEET_TRACED, dt, steps))};
}

/* How far the traced solution moves if it takes half steps, which is at least the error of its
 * feet.
 */
static double own_error(const jb_problem *problem, jb_options options, double dt, long steps) {
    return distance(with_feet(problem, options, JB_FEET_TRACED, dt, steps),
                    with_feet(problem, options, JB_FEET_TRACED, dt / 2, 2 * steps));
}

TEST(every_scheme_with_feet_keeps_to_the_tolerance_in_every_dimension) {
    static const int CELLS[][JB_MAX_DIMS] = {{0}, {700}, {75, 52}, {33, 20, 21}};
    for (int dims = 1; dims <= 3; dims++) {
        const char *u = "0.5 + 0.3*sin(x + t)", *v = "0.2 - 0.4*x*cos(y)", *w = "0.3*y*z*t";
        jb_problem *problem =
            problem_of(u, dims > 1 ? v : NULL, dims > 2 ? w : NULL, "sin(3*x + 1)");
        OK(jb_problem_set_formula(problem, JB_SOURCE, "cos(x - t)", &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "sin(3*x + 1 - t)", &last_error));
        for (int axis = 0; axis < dims; axis++)
            OK(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_DIRICHLET, &last_error));
        const int *cells = CELLS[dims];
        for (size_t i = 0; jb_scheme_at(i); i++) {
            const jb_scheme_info *scheme = jb_scheme_at(i);
            if (!jb_scheme_has_quality(scheme->name, JB_HAS_CHOICE_OF_FEET) ||
                is_deferred(scheme) || !(scheme->dimensions >> dims & 1))
                continue;
            const jb_options options = {.scheme = scheme->name,
                                        .cells = {cells[0], cells[1], cells[2]}};
            const struct outcome outcome = compare_feet(problem, options, 1.5 / cells[0], 1);
            const double round_off = strstr(scheme->name, "eps") ? 1e-8 : 1e-12;
            EXPECT(outcome.share > 0.4 &&
                       outcome.gap <=
                           0.01 * own_error(problem, options, 1.5 / cells[0], 1) + round_off,
                   "%s in %d-D: %g of its feet are coarse, and change it by %g", scheme->name, dims,
                   outcome.share, outcome.gap);
        }
        jb_problem_destroy(problem);
    }
}

TEST(the_error_on_the_vortex_stays_within_a_percent) {
    static const char *const SCHEMES[] = {"jet3", "jet5", "spline3"};
    jb_problem *problem = vortex();
    OK(jb_problem_set_formula(problem, JB_EXACT, "cos(2*pi*x) * cos(4*pi*y)", &last_error));
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        const jb_options options = {.scheme = SCHEMES[i], .cells = {64, 64}};
        jb_solver *coarse = with_feet(problem, options, JB_FEET_COARSE, 1.0 / 64, 64);
        EXPECT(jb_solver_feet(coarse).expanded > 0.9 * jb_solver_feet(coarse).found, "%s traced",
               SCHEMES[i]);
        const double traced = brief_errors_of(problem, solved(problem, options, 1, 64)).linf,
                     error = brief_errors_of(problem, coarse).linf;
        EXPECT_NEAR(error, traced, 0.01 * traced);
    }
    jb_problem_destroy(problem);
}

/* Phi is the stream function, so nothing changes, and the corners are saddles. */
TEST(errors_do_not_grow_at_a_saddle) {
    const char *stream = "sin(pi*x) * sin(pi*y)";
    jb_problem *problem =
        problem_of("sin(pi*x) * cos(pi*y)", "-cos(pi*x) * sin(pi*y)", NULL, stream);
    OK(jb_problem_set_formula(problem, JB_EXACT, stream, &last_error));
    for (int axis = 0; axis < 2; axis++)
        OK(jb_problem_set_boundary(problem, axis, JB_WALL, JB_WALL, &last_error));
    const jb_options options = {.scheme = "jet3", .cells = {32, 32}};
    jb_solver *coarse = with_feet(problem, options, JB_FEET_COARSE, 1.0 / 32, 256);
    EXPECT(jb_solver_feet(coarse).expanded > 0.9 * jb_solver_feet(coarse).found,
           "they were traced");
    const double traced = brief_errors_of(problem, solved(problem, options, 8, 256)).linf,
                 error = brief_errors_of(problem, coarse).linf;
    EXPECT_NEAR(error, traced, 0.01 * traced);
    jb_problem_destroy(problem);
}

/* The second lies between the points of the lattice, which see a uniform flow. */
TEST(tiles_with_a_kink_or_a_narrow_jet_are_traced) {
    static const char *const ROUGH[] = {"0.5 + cos(t) * abs(y - 0.4)",
                                        "0.5 + cos(t) * exp(-((y - 63.0/256) / 0.001)^2)",
                                        "0.5 + cos(t) * (y > 0.244) * (y < 0.248)"};
    for (size_t i = 0; i < COUNT_OF(ROUGH); i++) {
        jb_problem *problem = problem_of(ROUGH[i], "0", NULL, "sin(2*pi*x)");
        const struct outcome outcome =
            compare_feet(problem, (jb_options){.scheme = "jet3", .cells = {256, 256}}, 0.002, 2);
        EXPECT(outcome.share > 0.7 && outcome.share < 0.9 && outcome.gap < 1e-10,
               "%s: %g of the feet are coarse, and change phi by %g", ROUGH[i], outcome.share,
               outcome.gap);
        jb_problem_destroy(problem);
    }
}

TEST(an_island_in_gridded_data_is_seen) {
    enum { POINTS = 256 };
    double *u = calloc(2L * POINTS * POINTS, sizeof *u), *v = u + (ptrdiff_t)POINTS * POINTS;
    assert_non_null(u);
    for (int i = 0; i < POINTS * POINTS; i++)
        u[i] = i == 63 * POINTS + 63 ? 0 : 1;
    jb_problem *problem;
    OK(jb_problem_create(2, &problem, &last_error));
    OK(jb_problem_set_formula(problem, JB_INITIAL, "sin(2*pi*x)", &last_error));
    OK(jb_problem_set_data(problem, JB_VELOCITY_X,
                           &(jb_data){.points = {POINTS, POINTS},
                                      .spacing = {1.0 / POINTS, 1.0 / POINTS},
                                      .snapshots = 1,
                                      .values = {u, v}},
                           &last_error));
    free(u);
    const struct outcome outcome =
        compare_feet(problem, (jb_options){.scheme = "jet3", .cells = {512, 512}}, 0.001, 1);
    EXPECT(outcome.share > 0.8 && outcome.share < 1 && outcome.gap < 1e-10,
           "%g of the feet are coarse, and change phi by %g", outcome.share, outcome.gap);
    jb_problem_destroy(problem);
}

TEST(the_bits_depend_on_neither_threads_nor_calls_and_instruction_sets_agree) {
    jb_problem *problem = wavy(2);
    jb_options options = {.scheme = "jet3", .cells = {150, 141}, .threads = 1};
    const double dt = 0.004;
    jb_solver *in_parts = with_feet(problem, options, JB_FEET_COARSE, dt, 1);
    OK(jb_solver_advance(in_parts, dt, 2, &last_error));
    EXPECT(jb_solver_feet(in_parts).expanded > 0, "no foot was coarse");
    options.threads = 3;
    EXPECT(distance(in_parts, with_feet(problem, options, JB_FEET_COARSE, dt, 3)) == 0,
           "the bits differ");
    for (size_t i = 1; jb_isa_at(i); i++) {
        jb_options portable = options;
        options.isa = jb_isa_at(i);
        portable.isa = jb_isa_at(0);
        const double gap = distance(with_feet(problem, options, JB_FEET_COARSE, dt, 3),
                                    with_feet(problem, portable, JB_FEET_COARSE, dt, 3));
        EXPECT(gap < 1e-13, "%s differs by %g", options.isa, gap);
    }
    jb_problem_destroy(problem);
}

TEST(going_back_to_traced_feet_forgets_stored_coarse_ones) {
    jb_problem *problem = problem_of("sin(2*pi*y)", "cos(2*pi*x)", NULL, "sin(2*pi*x)");
    const jb_options options = {.scheme = "jet3", .cells = {64, 64}};
    jb_solver *solver = with_feet(problem, options, JB_FEET_COARSE, 0.01, 1);
    OK(jb_solver_transform(solver, "sin(2*pi*x)", &last_error));
    OK(jb_solver_set_feet(solver, JB_FEET_TRACED, &last_error));
    OK(jb_solver_advance(solver, 0.01, 1, &last_error));
    const double gap = distance(solver, solved(problem, options, 0.01, 1));
    EXPECT(gap < 1e-14, "it differs by %g", gap);
    jb_problem_destroy(problem);
}

TEST(a_method_of_lines_refuses_them) {
    jb_problem *problem = vortex();
    jb_solver *solver =
        with_feet(problem, (jb_options){.scheme = "fd5", .cells = {8, 8}}, JB_FEET_TRACED, 0.1, 0);
    assert_int_equal(jb_solver_set_feet(solver, JB_FEET_COARSE, &last_error), JB_INVALID);
    assert_non_null(strstr(last_error.message, "no feet"));
    assert_int_equal(jb_solver_set_feet(solver, (jb_feet)7, &last_error), JB_INVALID);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

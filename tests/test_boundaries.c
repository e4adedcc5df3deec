/* Every kind of side and a source, on manufactured solutions. */
#include "bench/support/text.h"
#include "tests/support.h"

struct layout {
    const char *name, *velocity[JB_MAX_DIMS];
    jb_boundary side[JB_MAX_DIMS][2];
};

#define D JB_DIRICHLET
#define N JB_NEUMANN
/* clang-format off */
static const struct layout LAYOUTS[] = {
    {"a flow that reverses", {"cos(5*t) + 0.2*x"}, {{D, N}}},
    {"moving tangent points", {"0.4 - y + 0.3*sin(4*t)", "x - 0.6"}, {{D, N}, {N, D}}},
    {"a Neumann corner", {"-0.6", "0.5 + 0.2*x"}, {{JB_OUTFLOW, N}, {N, JB_OUTFLOW}}},
    {"a channel", {"0.3 + y*(1 - y)", "0.3*sin(pi*y)*cos(3*x)"}, {{D, JB_OUTFLOW}, {JB_WALL, JB_WALL}}},
    {"one periodic axis", {"0.5", "-0.7*cos(3*t)"}, {{JB_PERIODIC, JB_PERIODIC}, {D, D}}},
    {"a box", {"0.5 - 0.2*z", "-0.4", "0.5*cos(4*t)"}, {{N, JB_OUTFLOW}, {JB_OUTFLOW, D}, {D, N}}},
};
/* clang-format on */

static int dims_of(const struct layout *layout) {
    return layout->velocity[2] ? 3 : layout->velocity[1] ? 2 : 1;
}

/* The solution is 2 + sin(phase). The inflow data are right on the sides alone, as a user's would
 * be.
 */
static jb_problem *manufactured(const struct layout *layout, bool gives_exact) {
    static const char *const WAVE[] = {"(2*pi)", "(-3)", "2"};
    const int dims = dims_of(layout);
    text phase = {0}, rate = {0}, bubble = {0};
    for (int axis = 0; axis < dims; axis++) {
        append(&phase, "+ %s*%c", WAVE[axis], 'x' + axis);
        append(&rate, "+ %s*(%s)", WAVE[axis], layout->velocity[axis]);
        if (layout->side[axis][0] != JB_PERIODIC)
            append(&bubble, "*%c*(1 - %c)", 'x' + axis, 'x' + axis);
    }
    const char *angle = format("(2*t %s)", text_of(&phase)), *solution = format("2 + sin%s", angle);
    jb_problem *problem =
        problem_of(layout->velocity[0], layout->velocity[1], layout->velocity[2], solution);
    OK(jb_problem_set_formula(problem, JB_SOURCE, format("(2 %s)*cos%s", text_of(&rate), angle),
                              &last_error));
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE,
                              format("%s + 5%s", solution, text_of(&bubble)), &last_error));
    for (int axis = 0; axis < dims; axis++) {
        OK(jb_problem_set_formula(problem, (jb_role)(JB_INFLOW_SLOPE_X + axis),
                                  format("%s*cos%s + 5%s", WAVE[axis], angle, text_of(&bubble)),
                                  &last_error));
        OK(jb_problem_set_boundary(problem, axis, layout->side[axis][0], layout->side[axis][1],
                                   &last_error));
    }
    if (gives_exact)
        OK(jb_problem_set_formula(problem, JB_EXACT, solution, &last_error));
    return problem;
}

static void expect_order(const struct layout *layout, const jb_scheme_info *scheme,
                         int cells_a_step) {
    const int dims = dims_of(layout);
    jb_problem *problem = manufactured(layout, true);
    /* At a Neumann side, the first order of finite volumes shows only on fine grids. */
    const int unit = holds_means(scheme)                     ? (int[]){0, 256, 24, 4}[dims]
                     : has_inner_points(scheme)              ? (dims == 3 ? 1 : 2)
                     : !scheme->is_jet || scheme->order == 1 ? (int[]){0, 32, 8, 4}[dims]
                                                             : 2 * cells_a_step;
    double error[2];
    for (int fine = 0; fine < 2; fine++) {
        const int m = unit << fine;
        error[fine] =
            errors_of(problem, (jb_options){.scheme = scheme->name, .cells = {5 * m, 4 * m, 3 * m}},
                      0.5, stable_steps(scheme, 3 * m / cells_a_step))
                .linf;
    }
    const double expected = scheme->has_weights && scheme->order == 3
                                ? 1.5
                                : jb_scheme_describe(scheme->name).edge_order,
                 observed = log2(error[0] / error[1]);
    const bool at_round_off = ends_with(scheme->name, "-eps") && error[1] < 1e-8;
    EXPECT(observed > expected - 0.5 || at_round_off, "%s with %s: order %.2f, error %.2g",
           scheme->name, layout->name, observed, error[1]);
    jb_problem_destroy(problem);
}

TEST(schemes_keep_their_order_up_to_the_edge) {
    for (size_t l = 0; l < COUNT_OF(LAYOUTS); l++)
        for (size_t i = 0; jb_scheme_at(i); i++)
            if (jb_scheme_describe(jb_scheme_at(i)->name).takes_edges &&
                !is_deferred(jb_scheme_at(i)) &&
                jb_scheme_at(i)->dimensions >> dims_of(&LAYOUTS[l]) & 1)
                expect_order(&LAYOUTS[l], jb_scheme_at(i), 1);
}

/* Nodes several cells inside then take their data from the side, too. */
TEST(jets_keep_it_with_long_steps) {
    const jb_scheme_info *jet5;
    OK(jb_scheme_find("jet5", &jet5, &last_error));
    for (size_t l = 0; l < COUNT_OF(LAYOUTS); l++)
        if (dims_of(&LAYOUTS[l]) < 3)
            expect_order(&LAYOUTS[l], jet5, 4);
}

/* Beside the walls the inflow is slow and strongly sheared, and stays so. */
TEST(slow_inflow_is_stable) {
    const char *const speeds[] = {"0.002 + 4*y*(1 - y)", "0.05 + 4*y*(1 - y)",
                                  "0.15 + 4*y*(1 - y)"},
                      *const schemes[] = {"jet3", "jet5", "jet7"};
    for (size_t l = 0; l < COUNT_OF(speeds); l++) {
        const struct layout channel = {
            speeds[l], {speeds[l], "0"}, {{D, JB_OUTFLOW}, {JB_WALL, JB_WALL}}};
        jb_problem *problem = manufactured(&channel, true);
        for (size_t i = 0; i < COUNT_OF(schemes); i++) {
            const jb_options options = {.scheme = schemes[i], .cells = {12, 12}};
            const double early = errors_of(problem, options, 2, 28).linf,
                         late = errors_of(problem, options, 8, 112).linf;
            EXPECT(late < 4 * early, "%s with u = %s: error %.2g, then %.2g", schemes[i], speeds[l],
                   early, late);
        }
        jb_problem_destroy(problem);
    }
}

TEST(traced_reference_follows_sides_and_sources) {
    for (size_t l = 0; l < COUNT_OF(LAYOUTS); l++) {
        jb_problem *traced = manufactured(&LAYOUTS[l], false),
                   *given = manufactured(&LAYOUTS[l], true);
        const jb_options options = {.scheme = "jet3", .cells = {7, 5, 3}};
        const jb_errors a = errors_of(traced, options, 0.2, 3),
                        b = errors_of(given, options, 0.2, 3);
        EXPECT(fabs(a.l1 / b.l1 - 1) < 1e-5, "%s: %g, not %g", LAYOUTS[l].name, a.l1, b.l1);
        jb_problem_destroy(traced);
        jb_problem_destroy(given);
    }
}

TEST(threads_and_instruction_sets_agree) {
    const char *const schemes[] = {"jet3", "jet3-avg", "weno5", "spline7", "fd9"};
    for (size_t l = 1; l < COUNT_OF(LAYOUTS); l++)
        for (size_t i = 0; i < COUNT_OF(schemes); i++) {
            jb_problem *problem = manufactured(&LAYOUTS[l], true);
            const int n = dims_of(&LAYOUTS[l]) == 3 ? (i < 2 ? 12 : 24) : (i < 2 ? 53 : 101);
            const double t = (i < 2 ? 6.0 : 1.0) / n;
            jb_options one = {schemes[i], {n, n + 1, n + 2}, .threads = 1}, three = one,
                       portable = one;
            three.threads = 3;
            portable.isa = jb_isa_at(0);
            assert_true(distance(solved(problem, one, t, 2), solved(problem, three, t, 2)) == 0);
            EXPECT_NEAR(distance(solved(problem, one, t, 2), solved(problem, portable, t, 2)), 0,
                        1e-11);
            jb_problem_destroy(problem);
        }
}

TEST(sides_that_contradict_the_flow_are_refused) {
    jb_problem *problem = problem_of("cos(t)", NULL, NULL, "0");
    double speed;
    assert_int_equal(jb_problem_set_boundary(problem, 0, JB_PERIODIC, JB_WALL, &last_error),
                     JB_INVALID);
    OK(jb_problem_set_boundary(problem, 0, D, JB_OUTFLOW, &last_error));
    OK(jb_problem_max_speed(problem, 1, &speed, &last_error));
    assert_int_equal(jb_problem_max_speed(problem, 2, &speed, &last_error), JB_INVALID);
    assert_non_null(strstr(last_error.message, "no inflow data at x = 1, t = 2"));
    assert_int_equal(jb_options_resolve(problem, &(jb_options){.scheme = "jet3", .cells = {4}},
                                        NULL, &last_error),
                     JB_INVALID);
    assert_non_null(strstr(last_error.message, "no inflow value"));

    /* Growth from nothing is no blow-up when the side feeds it. */
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "1e6*t^4", &last_error));
    assert_true(errors_of(problem, (jb_options){.scheme = "jet5", .cells = {40}}, 1, 40).linf < 1);
    jb_problem_destroy(problem);
}

/* Arrays whose values lie between the nodes, as a flow solver's staggered (MAC) velocity does. */
#include <stdlib.h>
#include <string.h>

#include "tests/support.h"

enum { MOST_VALUES = 40 * 40 * 40 };

/* A problem's formula where a placement puts its values, on the unit box. */
static double *placed(const jb_problem *problem, jb_role role, double t, int cells,
                      const jb_placement *placement) {
    const int dims = jb_problem_dims(problem);
    size_t count = 1;
    for (int axis = 0; axis < dims; axis++)
        count *= (size_t)placement->points[axis];
    double *points = test_malloc(count * (size_t)dims * sizeof *points),
           *values = test_malloc(count * sizeof *values);
    for (size_t i = 0; i < count; i++) {
        size_t rest = i;
        for (int axis = 0; axis < dims; rest /= (size_t)placement->points[axis++])
            points[i * (size_t)dims + (size_t)axis] =
                (placement->offset[axis] + (double)(rest % (size_t)placement->points[axis])) /
                cells;
    }
    OK(jb_problem_sample(problem, role, t, points, count, values, &last_error));
    test_free(points);
    return values;
}

TEST(quintics_are_resampled_exactly_wherever_they_lie) {
    static const char *const QUINTICS[] = {"(x - 0.3)^5 + x", "((x - 0.3)^5 + x) * (y^5 - y + 2)",
                                           "((x - 0.3)^5 + x) * (y^5 - y + 2) * (z - 0.6)^5"};
    uint64_t seed = 3;
    for (int trial = 0; trial < 60; trial++) {
        const int dims = 1 + trial % 3, cells = (int)random_between(&seed, 6, 20);
        jb_problem *problem =
            problem_of("0", dims > 1 ? "0" : NULL, dims > 2 ? "0" : NULL, QUINTICS[dims - 1]);
        jb_placement between = {.points = {0}}, nodes = {.points = {0}};
        size_t count = 1;
        for (int axis = 0; axis < dims; axis++) {
            OK(jb_problem_set_boundary(problem, axis, JB_WALL, JB_WALL, &last_error));
            between.offset[axis] = 0.5 - 0.25 * floor(random_between(&seed, 0, 12));
            between.points[axis] =
                (int)ceil(cells + 0.5 - between.offset[axis]) + (int)random_between(&seed, 0, 3);
            nodes.points[axis] = cells + 1;
            count *= (size_t)cells + 1;
        }
        double *values = placed(problem, JB_INITIAL, 0, cells, &between),
               *exact = placed(problem, JB_INITIAL, 0, cells, &nodes);
        static double resampled[MOST_VALUES];
        OK(jb_problem_resample(problem, JB_INITIAL, (int[]){cells, cells, cells}, &between, values,
                               resampled, &last_error));
        for (size_t i = 0; i < count; i++)
            EXPECT_NEAR(resampled[i], exact[i], 1e-13);
        test_free(values);
        test_free(exact);
        jb_problem_destroy(problem);
    }
}

struct mac_case {
    const char *velocity[JB_MAX_DIMS], *initial;
    jb_boundary sides;
    int ghosts;
};

/* Each component lies on the faces across its axis. */
static jb_placement faces(const struct mac_case *mac, int component, int cells) {
    jb_placement placement;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        placement.offset[axis] = (axis == component ? 0 : 0.5) - mac->ghosts;
        placement.points[axis] =
            cells + 2 * mac->ghosts + (axis == component && mac->sides != JB_PERIODIC);
    }
    return placement;
}

/* How far jet5 ends from where the velocity's formulas take it. */
static double cost_of_faces(const struct mac_case *mac, int cells, jb_feet feet) {
    jb_problem *formula =
                   problem_of(mac->velocity[0], mac->velocity[1], mac->velocity[2], mac->initial),
               *hosted;
    const int dims = jb_problem_dims(formula);
    OK(jb_problem_create(dims, &hosted, &last_error));
    OK(jb_problem_set_formula(hosted, JB_INITIAL, mac->initial, &last_error));
    jb_placement placements[JB_MAX_DIMS];
    double *velocity[JB_MAX_DIMS] = {NULL};
    for (int axis = 0; axis < dims; axis++) {
        OK(jb_problem_set_boundary(formula, axis, mac->sides, mac->sides, &last_error));
        OK(jb_problem_set_boundary(hosted, axis, mac->sides, mac->sides, &last_error));
        placements[axis] = faces(mac, axis, cells);
        velocity[axis] = placed(formula, (jb_role)axis, 0, cells, &placements[axis]);
    }
    /* Grid feet do not share the stepper's error, so that is made small. */
    const jb_options options = {
        .scheme = "jet5", .cells = {cells, cells, cells}, .rk = "cooper-verner"};
    jb_solver *solver = solved(hosted, options, 0, 0);
    OK(jb_solver_set_feet(solver, feet, &last_error));
    OK(jb_solver_place(solver, JB_INPUT_VELOCITY, placements, &last_error));
    OK(jb_solver_set_arrays(solver, JB_INPUT_VELOCITY, 1, NULL, (const double *const *)velocity,
                            &last_error));
    OK(jb_solver_advance(solver, 0.5 / cells, cells / 8, &last_error));
    const double cost = distance(solver, solved(formula, options, 1.0 / 16, cells / 8));
    for (int axis = 0; axis < dims; axis++)
        test_free(velocity[axis]);
    jb_problem_destroy(formula);
    jb_problem_destroy(hosted);
    return cost;
}

TEST(faces_keep_the_order_of_jet5) {
    const struct mac_case cases[] = {
        {.velocity = {"sin(pi*x)^2 * sin(2*pi*y)", "-sin(2*pi*x) * sin(pi*y)^2"},
         .initial = "sin(2*pi*(x + y))"},
        {.velocity = {"sin(pi*x)^2 * sin(2*pi*y)", "-sin(2*pi*x) * sin(pi*y)^2"},
         .initial = "sin(2*pi*(x + y))",
         .ghosts = 2},
        {.velocity = {"sin(pi*x) * cos(3*y + 1)", "-cos(3*x + 2) * sin(pi*y)"},
         .initial = "sin(3*x + 2*y)",
         .sides = JB_WALL},
        {.velocity = {"sin(pi*x) * cos(3*y + 1)", "-cos(3*x + 2) * sin(pi*y)"},
         .initial = "sin(3*x + 2*y)",
         .sides = JB_WALL,
         .ghosts = 1},
        {.velocity = {"sin(2*pi*(y + z))", "cos(2*pi*(x - z))", "sin(2*pi*(x + y))"},
         .initial = "sin(2*pi*(x + y + z))"}};
    for (size_t i = 0; i < 2 * sizeof cases / sizeof *cases - 1; i++) {
        const struct mac_case *mac = &cases[i / 2];
        const jb_feet feet = i % 2 ? JB_FEET_GRID : JB_FEET_TRACED;
        /* On a grid as coarse as the last case's, grid feet all give way to traced ones. */
        const int cells = mac->velocity[2] ? 8 : i % 2 ? 48 : 24;
        const double coarse = cost_of_faces(mac, cells, feet),
                     fine = cost_of_faces(mac, 2 * cells, feet);
        EXPECT(log2(coarse / fine) > 5, "case %zu goes from %g to %g", i, coarse, fine);
    }
}

TEST(jumps_and_noise_beside_a_side_are_not_magnified) {
    enum { CELLS = 16 };
    jb_problem *problem = problem_of("0", NULL, NULL, "0");
    OK(jb_problem_set_boundary(problem, 0, JB_WALL, JB_WALL, &last_error));
    uint64_t seed = 5;
    for (int trial = 0; trial < 300; trial++) {
        double values[CELLS], at_nodes[CELLS + 1];
        for (int i = 0; i < CELLS; i++)
            values[i] = trial < CELLS ? i < trial : random_between(&seed, 0, 1);
        OK(jb_problem_resample(problem, JB_INITIAL, (int[]){CELLS},
                               &(jb_placement){.offset = {0.5}}, values, at_nodes, &last_error));
        for (int i = 0; i <= CELLS; i++) /* a centred stencil overshoots a jump by a tenth */
            EXPECT_NEAR(at_nodes[i], 0.5, trial < CELLS ? 0.62 : 1.25);
    }
    jb_problem_destroy(problem);
}

TEST(placements_must_suit_the_grid) {
    jb_problem *problem = problem_of("0", NULL, NULL, "0");
    static double values[20], at_nodes[20];
    const jb_placement unsuited[] = {
        {.offset = {1.5}}, {.offset = {0.5}, .points = {9}}, {.offset = {NAN}}, {.points = {-3}}};
    OK(jb_problem_set_boundary(problem, 0, JB_WALL, JB_WALL, &last_error));
    for (size_t i = 0; i < sizeof unsuited / sizeof *unsuited; i++)
        assert_int_equal(jb_problem_resample(problem, JB_INITIAL, (int[]){10}, &unsuited[i], values,
                                             at_nodes, &last_error),
                         JB_INVALID);
    assert_int_equal(jb_problem_resample(problem, JB_INITIAL, (int[]){4},
                                         &(jb_placement){.offset = {0.5}}, values, at_nodes,
                                         &last_error),
                     JB_INVALID);
    assert_non_null(strstr(last_error.message, "needs 6 values along x"));
    jb_problem_destroy(problem);
}

/* The solution between the nodes: at scattered points, and on another grid. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support.h"

static const int CELLS[] = {17, 16, 6};

static jb_solver *solver_of(const jb_scheme_info *scheme, int dims, const char *initial,
                            jb_boundary side, jb_options options) {
    jb_problem *problem = problem_of("0", dims > 1 ? "0" : NULL, dims > 2 ? "0" : NULL, initial);
    for (int axis = 0; axis < dims; axis++)
        OK(jb_problem_set_boundary(problem, axis, side, side, &last_error));
    options.scheme = scheme->name;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        options.cells[axis] = has_inner_points(scheme) ? CELLS[axis] / 4 : CELLS[axis];
    jb_solver *solver = NULL;
    if (jb_options_resolve(problem, &options, NULL, NULL) == JB_OK)
        OK(jb_solver_create(suited_to(scheme, problem), &options, &solver, &last_error));
    jb_problem_destroy(problem);
    return solver;
}

static const char *wave_in(int dims) {
    return (const char *[]){"sin(2*pi*x + 1)", "sin(2*pi*x + 1) * cos(2*pi*y)",
                            "sin(2*pi*x + 1) * cos(2*pi*(y + z))"}[dims - 1];
}

static double *random_points(size_t numbers, uint64_t seed) {
    double *points = malloc(numbers * sizeof *points);
    assert_non_null(points);
    for (size_t i = 0; i < numbers; i++)
        points[i] = i % 7 == 0 ? (double)(i % 2) : random_between(&seed, 0, 1);
    return points;
}

TEST(polynomials_below_the_order_are_reproduced_with_their_gradients) {
    enum { POINTS = 37 };
    const jb_scheme_info *scheme;
    for (size_t s = 0; (scheme = jb_scheme_at(s)); s++) {
        const int degree = scheme->order - has_inner_points(scheme);
        char formula[64];
        snprintf(formula, sizeof formula, "(0.5 + x - 0.7*y)^%d", degree);
        /* A monotone reconstruction bends beside a side; see test_volume.c. */
        jb_solver *solver = holds_means(scheme) ? NULL
                                                : solver_of(scheme, 2, formula, JB_WALL,
                                                            (jb_options){.threads = 1});
        double *points = random_points(2 * (size_t)POINTS, s + 1), values[POINTS],
               gradients[POINTS][2];
        if (solver)
            OK(jb_solver_evaluate(solver, points, POINTS, values, gradients[0], &last_error));
        for (size_t i = 0; solver && i < POINTS; i++) {
            const double u = 0.5 + points[2 * i] - 0.7 * points[2 * i + 1],
                         slope = degree * pow(u, degree - 1);
            EXPECT(fabs(values[i] - pow(u, degree)) < 1e-10 &&
                       fabs(gradients[i][0] - slope) < 1e-7 &&
                       fabs(gradients[i][1] + 0.7 * slope) < 1e-7,
                   "%s is off by %g at point %zu", scheme->name, values[i] - pow(u, degree), i);
        }
        free(points);
        jb_solver_destroy(solver);
    }
}

/* Finer and coarser than the solver's, and longer along x than one strip of the kernel. */
static void expect_grids_like_points(const jb_solver *solver, int dims, bool is_bounded,
                                     const char *name) {
    static const int OTHERS[][JB_MAX_DIMS] = {{3, 19, 2}, {133, 2, 3}};
    for (size_t o = 0; o < sizeof OTHERS / sizeof *OTHERS; o++) {
        size_t count = 1;
        for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++)
            count *= (size_t)OTHERS[o][axis] + is_bounded;
        double *points = calloc(count * (JB_MAX_DIMS + 2), sizeof *points);
        assert_non_null(points);
        double *scattered = points + count * JB_MAX_DIMS, *on_grid = scattered + count;
        for (size_t i = 0; i < count; i++)
            for (size_t axis = 0, rest = i; (int)axis < dims && axis < JB_MAX_DIMS; axis++) {
                const size_t nodes = (size_t)OTHERS[o][axis] + is_bounded;
                points[i * (size_t)dims + axis] = (double)(rest % nodes) / OTHERS[o][axis];
                rest /= nodes;
            }
        OK(jb_solver_evaluate(solver, points, count, scattered, NULL, &last_error));
        OK(jb_solver_read_on_grid(solver, OTHERS[o], on_grid, &last_error));
        for (size_t i = 0; i < count; i++)
            EXPECT(fabs(scattered[i] - on_grid[i]) < 1e-12, "%s in %d-D differs at node %zu", name,
                   dims, i);
        free(points);
    }
}

TEST(another_grid_has_the_values_of_its_points) {
    const jb_scheme_info *scheme;
    for (size_t s = 0; (scheme = jb_scheme_at(s)); s++)
        for (int i = 0; i < 2 * JB_MAX_DIMS; i++) {
            const int dims = i / 2 + 1;
            jb_solver *solver =
                solver_of(scheme, dims, wave_in(dims), i % 2 ? JB_WALL : JB_PERIODIC,
                          (jb_options){.threads = 1});
            if (solver)
                expect_grids_like_points(solver, dims, i % 2, scheme->name);
            jb_solver_destroy(solver);
        }
}

TEST(a_point_has_the_same_bits_alone_and_on_threads_and_nearly_so_on_any_instruction_set) {
    enum { POINTS = 4099, SIDE = 257 };
    static const char *const NAMES[] = {"jet5", "jet3-fd", "spline3", "fd5",
                                        "dg3",  "fourier", "ppm"};
    static double values[2][POINTS], grids[2][SIDE * SIDE];
    double *points = random_points(2 * (size_t)POINTS, 5);
    for (size_t s = 0; s < sizeof NAMES / sizeof *NAMES; s++) {
        const jb_scheme_info *scheme;
        OK(jb_scheme_find(NAMES[s], &scheme, &last_error));
        for (int i = 0; i < 2; i++) {
            jb_solver *solver =
                solver_of(scheme, 2, wave_in(2), JB_PERIODIC, (jb_options){.threads = 1 + i});
            OK(jb_solver_evaluate(solver, points, POINTS, values[i], NULL, &last_error));
            OK(jb_solver_read_on_grid(solver, (int[]){SIDE, SIDE}, grids[i], &last_error));
            jb_solver_destroy(solver);
        }
        assert_memory_equal(values[0], values[1], sizeof values[0]);
        assert_memory_equal(grids[0], grids[1], sizeof grids[0]);
        for (size_t isa = 0; jb_isa_at(isa); isa++) {
            jb_solver *solver =
                solver_of(scheme, 2, wave_in(2), JB_PERIODIC, (jb_options){.isa = jb_isa_at(isa)});
            for (size_t i = 0; i < 19; i++) {
                double alone, gradient[2];
                OK(jb_solver_evaluate(solver, points + 2 * i, 1, &alone, i % 2 ? gradient : NULL,
                                      &last_error));
                EXPECT_NEAR(alone, values[0][i], jb_isa_at(isa + 1) ? 1e-14 : 0);
            }
            jb_solver_destroy(solver);
        }
    }
    free(points);
}

TEST(the_first_point_outside_is_named) {
    enum { POINTS = 5000 };
    static double values[POINTS];
    jb_solver *solver = solver_of(jb_scheme_at(0), 2, "x", JB_WALL, (jb_options){.threads = 2});
    double *points = random_points(2 * (size_t)POINTS, 9);
    points[2 * 4001 + 1] = 1.5;
    points[(ptrdiff_t)2 * 4500] = NAN;
    assert_int_equal(jb_solver_evaluate(solver, points, POINTS, values, NULL, &last_error),
                     JB_INVALID);
    assert_string_equal(last_error.message, "point 4001 lies outside the domain, at y = 1.5");
    assert_int_equal(jb_solver_read_on_grid(solver, (int[]){4, 0}, values, NULL), JB_INVALID);
    free(points);
    jb_solver_destroy(solver);
}

TEST(another_grid_keeps_the_bounds_that_the_limiter_holds) {
    enum { FINE = 200 };
    const jb_scheme_info *scheme;
    OK(jb_scheme_find("spline5", &scheme, &last_error));
    jb_solver *solver =
        solver_of(scheme, 1, "abs(x - 0.5) < 0.2", JB_PERIODIC, (jb_options){.threads = 1});
    for (int is_held = 0; is_held < 2; is_held++) {
        double phi[FINE], furthest = 0;
        OK(jb_solver_set_limiter(solver, is_held ? JB_LIMITER_BOUNDS : JB_LIMITER_NONE,
                                 &last_error));
        OK(jb_solver_read_on_grid(solver, (int[]){FINE}, phi, &last_error));
        for (int i = 0; i < FINE; i++)
            furthest = fmax(furthest, fabs(phi[i] - 0.5));
        assert_true(is_held ? furthest == 0.5 : furthest > 0.55);
    }
    jb_solver_destroy(solver);
}

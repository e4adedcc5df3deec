/* Finite volumes: mass, bounds and constants in any flow, their published results, and their means.
 */
#include <stdlib.h>

#include "bench/support/text.h"
#include "kernels/support/numbers.h"
#include "kernels/support/range.h"
#include "tests/support.h"

static const char *const SCHEMES[] = {"tvd", "ppm", "mpdata", "mpdata-fct"};

enum { MOST_CELLS = 128 * 128 };
static double means[MOST_CELLS], density[MOST_CELLS];

static int count_of(const jb_options *options, int dims) {
    return options->cells[0] * (dims > 1 ? options->cells[1] : 1) *
           (dims > 2 ? options->cells[2] : 1);
}

static struct range range_of(const double *values, int count) {
    struct range range = EMPTY_RANGE;
    for (int i = 0; i < count; i++) {
        assert_true(isfinite(values[i]));
        range = range_with(range, values[i]);
    }
    return range;
}

static struct range range_of_means(const jb_solver *solver, int count) {
    OK(jb_solver_read_means(solver, means, density, &last_error));
    return range_of(means, count);
}

static double mass_change_of(const jb_solver *solver) {
    double change;
    OK(jb_solver_mass_change(solver, &change, &last_error));
    return change;
}

static void set_sides(jb_problem *problem, int axis, jb_boundary kind) {
    OK(jb_problem_set_boundary(problem, axis, kind, kind, &last_error));
}

/* It diverges, changes in time, and may have jumps. Each axis is periodic, has walls or is open. */
static jb_problem *random_flow(int dims, const char *initial, const char *inflow, uint64_t *seed) {
    const char *velocity[JB_MAX_DIMS] = {NULL};
    jb_boundary sides[JB_MAX_DIMS];
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++) {
        sides[axis] =
            (jb_boundary[]){JB_PERIODIC, JB_WALL, JB_DIRICHLET}[(int)random_between(seed, 0, 3)];
        const char across = (char)('x' + (axis + 1) % dims);
        const double drift = random_between(seed, -1, 1), phase = random_between(seed, 0, 6),
                     jump = random_between(seed, 0, 1) < 0.4;
        velocity[axis] = format(
            "(%g + sin(2*pi*(x + %c) + %g + 3*t) + %g*(abs(%c - 0.4) < 0.2)) * %s", drift, across,
            phase, jump, across, sides[axis] == JB_WALL ? format("sin(pi*%c)", 'x' + axis) : "1");
    }
    jb_problem *problem = problem_of(velocity[0], velocity[1], velocity[2], initial);
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, inflow, &last_error));
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++)
        set_sides(problem, axis, sides[axis]);
    return problem;
}

TEST(mass_bounds_and_constants_are_kept_in_random_flows_at_any_step) {
    uint64_t seed = 5;
    for (int trial = 0; trial < 72; trial++) {
        const int dims = 1 + trial % 3, most = dims == 3 ? 11 : 33;
        jb_options options = {.scheme = SCHEMES[trial % 4]};
        for (int axis = 0; axis < dims; axis++)
            options.cells[axis] =
                (int)random_between(&seed, trial < 12 ? 1 : 5, trial < 12 ? 4 : most);
        const double dt = pow(10, random_between(&seed, -1, 0.7)) / options.cells[0];
        uint64_t again = seed;
        jb_problem *rough = random_flow(dims, "sin(40*x*x) > 0", "sin(9*t) > 0", &seed),
                   *flat = random_flow(dims, "0.3", "0.3", &again);
        jb_solver *solver = solved(rough, options, 9 * dt, 9),
                  *constant = solved(flat, options, 9 * dt, 9);
        const struct range phi = range_of_means(solver, count_of(&options, dims)),
                           level = range_of_means(constant, count_of(&options, dims));
        const bool is_monotone = jb_scheme_has_quality(options.scheme, JB_IS_MONOTONE);
        EXPECT(phi.least >= -1e-15 && (!is_monotone || phi.greatest <= 1 + 1e-15),
               "trial %d: %s spans %g to 1 + %g", trial, options.scheme, phi.least,
               phi.greatest - 1);
        EXPECT(range_excess(level, range_between(0.3, 0.3)) < 1e-14,
               "trial %d: %s spreads a constant by %g", trial, options.scheme, range_width(level));
        EXPECT(fabs(mass_change_of(constant)) < 1e-13 &&
                   (phi.greatest == 0 || fabs(mass_change_of(solver)) < 1e-13),
               "trial %d: %s makes mass", trial, options.scheme);
        jb_solver_destroy(solver);
        jb_solver_destroy(constant);
        jb_problem_destroy(rough);
        jb_problem_destroy(flat);
    }
}

/* The density falls to its floor on one side, and all mass ends in a few cells. */
TEST(a_flow_may_converge_for_ever) {
    jb_problem *problem = problem_of("sin(2*pi*x)", "0.3", NULL, "1 + sin(2*pi*y) * cos(2*pi*x)");
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        jb_solver *solver =
            solved(problem, (jb_options){.scheme = SCHEMES[i], .cells = {14, 9}}, 60, 2400);
        const struct range phi = range_of_means(solver, 14 * 9);
        EXPECT(phi.least >= 0 && phi.greatest <= 2 && range_of(density, 14 * 9).least < 1e-90 &&
                   fabs(mass_change_of(solver)) < 1e-12,
               "%s: %g to %g, with a change of mass of %g", SCHEMES[i], phi.least, phi.greatest,
               mass_change_of(solver));
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

/* In 1-D the density is the velocity where a path began, over that where it is. */
TEST(the_density_is_of_order_2) {
    jb_problem *problem = problem_of("1 + 0.5*sin(2*pi*x)", NULL, NULL, "1");
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        double error[2] = {0};
        for (int fine = 0; fine < 2; fine++) {
            const int n = 100 << fine;
            jb_solver *solver =
                solved(problem, (jb_options){.scheme = SCHEMES[i], .cells = {n}}, 0.25, n);
            range_of_means(solver, n);
            for (int cell = 0; cell < n; cell++) {
                double here = (cell + 0.5) / n, start = here;
                OK(jb_problem_trace(problem, 0.25, 0, 8, &start, 1, &last_error));
                error[fine] +=
                    fabs(density[cell] - (2 + sin(2 * PI * start)) / (2 + sin(2 * PI * here))) / n;
            }
            jb_solver_destroy(solver);
        }
        EXPECT(log2(error[0] / error[1]) > 1.8, "%s: errors %g and %g", SCHEMES[i], error[0],
               error[1]);
    }
    jb_problem_destroy(problem);
}

static double order_in(const jb_problem *problem, const char *scheme, int n, double t, long steps) {
    double error[2];
    for (int fine = 0; fine < 2; fine++) {
        const jb_options options = {.scheme = scheme, .cells = {n << fine, n << fine, n << fine}};
        error[fine] = brief_errors_of(problem, solved(problem, options, t, steps << fine)).l1;
    }
    return log2(error[0] / error[1]);
}

TEST(long_steps_keep_the_order_and_whole_cells_move_exactly) {
    jb_problem *problem = wavy(2), *shift = problem_of("5", "-3", NULL, "(x < 0.3) + y^2");
    for (int i = 0; i < 2; i++) {
        EXPECT(order_in(problem, SCHEMES[i], 64, 1, 10) > 1.9, "%s loses order", SCHEMES[i]);
        const jb_options options = {.scheme = SCHEMES[i], .cells = {16, 16}};
        jb_solver *moved = solved(shift, options, 1, 16);
        assert_null(strstr(jb_solver_describe(moved).techniques, "substeps"));
        EXPECT(distance(moved, solved(shift, options, 0, 0)) < 1e-14, "%s smears", SCHEMES[i]);
        moved = solved(shift, options, 1, 8);
        assert_non_null(strstr(jb_solver_describe(moved).techniques, "substeps"));
        jb_solver_destroy(moved);
    }
    jb_problem_destroy(problem);
    jb_problem_destroy(shift);
}

/* A ramp has no extremum at which a limiter could act. The sides spoil the cells near them. */
TEST(a_uniform_flow_carries_a_quadratic_and_the_third_order_schemes_a_cubic) {
    enum { N = 20 };
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        const int degree = i == 1 || i == 3 ? 3 : i == 0 ? 2 : 1;
        if (i == 2)
            continue; /* its correction is not linear */
        jb_problem *problem =
                       problem_of("0.3", "-0.2", "0.4", format("(4 + x + 2*y - z)^%d", degree)),
                   *later =
                       problem_of("0", "0", "0", format("(4 + x + 2*y - z + 0.02)^%d", degree));
        const jb_options options = {.scheme = SCHEMES[i], .cells = {N, N, N}};
        jb_solver *solver = solved(problem, options, 0.04, 1),
                  *right = solved(later, options, 0, 0);
        const int middle = N / 2 * (1 + N + N * N);
        range_of_means(right, N * N * N);
        const double wanted = means[middle];
        range_of_means(solver, N * N * N);
        EXPECT_NEAR(means[middle], wanted, 1e-12);
        jb_solver_destroy(solver);
        jb_solver_destroy(right);
        jb_problem_destroy(problem);
        jb_problem_destroy(later);
    }
}

/* As published with libmpdata++, whose cells have their middles on whole numbers and start from the
 * values there. */
TEST(mpdata_gives_the_published_cone) {
    enum { N = 100 };
    jb_problem *problem = problem_of("(y - 50) / 10", "-(x - 50) / 10", NULL, "1");
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "1", &last_error));
    for (int axis = 0; axis < 2; axis++) {
        OK(jb_problem_set_extent(problem, axis, -0.5, N - 0.5, &last_error));
        set_sides(problem, axis, JB_DIRICHLET);
    }
    const char *mark = getenv("JETBENCH_IS_SANITIZED"); /* where it would take minutes */
    for (int is_corrected = 0; !(mark && *mark) && is_corrected < 2; is_corrected++) {
        jb_solver *solver = solved(
            problem, (jb_options){.scheme = SCHEMES[2 + is_corrected], .cells = {N, N}}, 0, 0);
        for (int j = 0; j < N; j++)
            for (int i = 0; i < N; i++)
                means[j * N + i] = 1 + fmax(0, 4 - 4 * hypot(i - 50, j - 75) / 15);
        OK(jb_solver_write_means(solver, means, &last_error));
        OK(jb_solver_advance(solver, 0.1, 3768, &last_error));
        EXPECT_NEAR(range_of_means(solver, N * N).greatest, is_corrected ? 4.241 : 3.547, 5e-4);
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

TEST(ppm_winds_up_a_disc_with_a_mean_error_under_2e_2) {
    jb_problem *problem = problem_of("sin(pi*x)^2 * sin(2*pi*y)", "-sin(2*pi*x) * sin(pi*y)^2",
                                     NULL, "(x - 0.47)^2 + (y - 0.71)^2 < 0.15^2");
    const jb_errors errors = brief_errors_of(
        problem, solved(problem, (jb_options){.scheme = "ppm", .cells = {128, 128}}, 1.5, 240));
    EXPECT(errors.l1 < 2e-2 && errors.overshoot == 0, "errors %g and %g", errors.l1,
           errors.overshoot);
    jb_problem_destroy(problem);
}

/* Differences of a stream function of noise have no divergence, but no interpolation keeps that. */
TEST(a_hosts_faces_are_used_as_they_are) {
    enum { NX = 13, NY = 10 };
    double psi[NY + 1][NX] = {{0}}, u[NY][NX], v[NY + 1][NX], phi[NX * NY], before = 0;
    uint64_t seed = 3;
    for (int i = NX; i < NX * NY; i++)
        psi[i / NX][i % NX] = random_between(&seed, -0.1, 0.1);
    for (int i = 0; i < NX * (NY + 1); i++) {
        v[i / NX][i % NX] = -(psi[i / NX][(i + 1) % NX] - psi[i / NX][i % NX]) * NX;
        if (i < NX * NY) {
            u[i / NX][i % NX] = (psi[i / NX + 1][i % NX] - psi[i / NX][i % NX]) * NY;
            before += phi[i] = random_between(&seed, 0, 1);
        }
    }
    jb_problem *problem;
    OK(jb_problem_create(2, &problem, &last_error));
    OK(jb_problem_set_formula(problem, JB_INITIAL, "0", &last_error));
    set_sides(problem, 1, JB_WALL);
    for (size_t s = 0; s < COUNT_OF(SCHEMES); s++) {
        jb_solver *solver =
            solved(problem, (jb_options){.scheme = SCHEMES[s], .cells = {NX, NY}}, 0, 0);
        OK(jb_solver_write_means(solver, phi, &last_error));
        OK(jb_solver_place(solver, JB_INPUT_VELOCITY,
                           (jb_placement[]){{.offset = {0, 0.5}}, {.offset = {0.5, 0}}},
                           &last_error));
        OK(jb_solver_set_arrays(solver, JB_INPUT_VELOCITY, 1, NULL, (const double *[]){*u, *v},
                                &last_error));
        OK(jb_solver_advance(solver, 0.02, 20, &last_error));
        const struct range range = range_of_means(solver, NX * NY),
                           rho = range_of(density, NX * NY);
        double after = 0;
        for (int i = 0; i < NX * NY; i++)
            after += means[i];
        EXPECT(rho.least == 1 && rho.greatest == 1 && range_width(range) < 0.9,
               "%s: phi spans %g, rho %g", SCHEMES[s], range_width(range), range_width(rho));
        EXPECT_NEAR(after, before, 1e-12);
        EXPECT_NEAR(mass_change_of(solver), 0, 1e-14);
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

struct formula_input {
    const jb_problem *problem;
    jb_role role;
};

static void from_formula(void *context, double t, const double point[], double components[]) {
    const struct formula_input *input = context;
    OK(jb_problem_sample(input->problem, input->role, t, point, 1, components, &last_error));
}

/* All are linear in time. Phi's extremes lie far from the sides, as a host's range is not known
 * ahead. */
TEST(a_hosts_source_and_sides_match_their_formulas) {
    jb_problem *problems[2];
    for (int i = 0; i < 2; i++) {
        jb_problem *problem = problems[i] =
            problem_of("0.8 + y/10", "-0.5", NULL, "2 + x*y/5 + sin(pi*y)^2 * sin(2*pi*x)^3");
        OK(jb_problem_set_boundary(problem, 0, JB_DIRICHLET, JB_OUTFLOW, &last_error));
        OK(jb_problem_set_boundary(problem, 1, JB_OUTFLOW, JB_NEUMANN, &last_error));
        OK(jb_problem_set_formula(problem, JB_SOURCE, "(1 + t) * x^2 * y", &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "2 - t*y^2", &last_error));
        OK(jb_problem_set_formula(problem, JB_INFLOW_SLOPE_Y, "2*x + t*x^2", &last_error));
    }
    struct formula_input inputs[] = {{.problem = problems[0], .role = JB_SOURCE},
                                     {.problem = problems[0], .role = JB_INFLOW_VALUE},
                                     {.problem = problems[0], .role = JB_INFLOW_SLOPE_Y}};
    for (int k = 0; k < 3; k++)
        OK(jb_problem_leave_to_host(problems[1], inputs[k].role, &last_error));
    for (size_t s = 0; s < COUNT_OF(SCHEMES); s++) {
        const jb_options options = {.scheme = SCHEMES[s], .cells = {21, 18}};
        jb_solver *hosted = solved(problems[1], options, 0, 0),
                  *plain = solved(problems[0], options, 0.03, 3);
        for (int k = 0; k < 3; k++)
            OK(jb_solver_set_callback(
                hosted, (jb_input[]){JB_INPUT_SOURCE, JB_INPUT_LOWER_X, JB_INPUT_UPPER_Y}[k],
                from_formula, &inputs[k], &last_error));
        OK(jb_solver_advance(hosted, 0.01, 3, &last_error));
        EXPECT_NEAR(mass_change_of(hosted), 0, 1e-14);
        OK(jb_solver_read_means(hosted, means, NULL, &last_error));
        OK(jb_solver_read_means(plain, density, NULL, &last_error));
        for (int i = 0; i < 21 * 18; i++)
            EXPECT_NEAR(means[i], density[i], 1e-13);
        jb_solver_destroy(hosted);
        jb_solver_destroy(plain);
    }
    jb_problem_destroy(problems[0]);
    jb_problem_destroy(problems[1]);
}

/* The stream function sin(x) cos(y)^2 (cos(y) - 0.5), between latitudes of 60 degrees. */
TEST(cells_on_a_sphere_have_their_true_areas) {
    jb_problem *problem = problem_of("0.5 + sin(x) * sin(y) * (3*cos(y) - 1)",
                                     "cos(x) * cos(y) * (cos(y) - 0.5)", NULL, "2 + sin(x + 2*y)");
    OK(jb_problem_set_extent(problem, 0, 0, 2 * PI, &last_error));
    OK(jb_problem_set_extent(problem, 1, -PI / 3, PI / 3, &last_error));
    set_sides(problem, 1, JB_WALL);
    OK(jb_problem_set_latitude(problem, 1, &last_error));
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        jb_solver *solver =
            solved(problem, (jb_options){.scheme = SCHEMES[i], .cells = {64, 32}}, 1, 40);
        EXPECT_NEAR(jb_solver_mass(solver), 2 * 2 * PI * sqrt(3), 1e-12);
        range_of_means(solver, 64 * 32);
        EXPECT(range_width(range_of(density, 64 * 32)) < 5e-3, "%s finds divergence", SCHEMES[i]);
        jb_solver_destroy(solver);
        EXPECT(order_in(problem, SCHEMES[i], 48, 1, 30) > 1.7, "%s loses order", SCHEMES[i]);
    }
    jb_problem_destroy(problem);
}

TEST(a_plane_is_reconstructed_up_to_the_sides_and_a_parabola_inside) {
    enum { POINTS = 40 };
    uint64_t seed = 8;
    for (int degree = 1; degree <= 2; degree++) {
        jb_problem *problem =
            problem_of("0", "0", "0", format("(2 + x - 0.7*y + 0.2*z)^%d", degree));
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            set_sides(problem, axis, JB_WALL);
        jb_solver *solver =
            solved(problem, (jb_options){.scheme = "tvd", .cells = {17, 13, 11}}, 0, 0);
        double points[POINTS][JB_MAX_DIMS], values[POINTS], slopes[POINTS][JB_MAX_DIMS];
        for (int i = 0; i < POINTS * JB_MAX_DIMS; i++) /* the data's range cuts off two corners */
            points[i / 3][i % 3] =
                degree == 1 && i % 3 == 2 ? i % 2 : random_between(&seed, 0.2, 0.8);
        OK(jb_solver_evaluate(solver, *points, POINTS, values, *slopes, &last_error));
        for (int i = 0; i < POINTS; i++) {
            const double base = 2 + points[i][0] - 0.7 * points[i][1] + 0.2 * points[i][2];
            EXPECT_NEAR(values[i], pow(base, degree), 1e-13);
            for (int axis = 0; axis < JB_MAX_DIMS; axis++)
                EXPECT_NEAR(slopes[i][axis],
                            ((double[]){1, -0.7, 0.2})[axis] * degree * pow(base, degree - 1),
                            1e-11);
        }
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

TEST(an_array_at_the_nodes_keeps_its_sum_and_its_range_and_can_be_written_back) {
    enum { COUNT = 12 * 9 };
    double phi[COUNT], read[COUNT], kept[COUNT], sum = 0;
    uint64_t seed = 2;
    for (int i = 0; i < COUNT; i++)
        sum += phi[i] = random_between(&seed, 0, 1) < 0.5;
    jb_problem *problem = problem_of("0.7", "0.2*sin(2*pi*x)", NULL, "0");
    jb_solver *solver;
    OK(jb_solver_create_from_array(problem, &(jb_options){.scheme = "ppm", .cells = {12, 9}}, phi,
                                   &solver, &last_error));
    OK(jb_solver_advance(solver, 0.1, 2, &last_error));
    jb_solver_read(solver, read);
    for (int i = 0; i < COUNT; i++)
        sum -= read[i];
    EXPECT_NEAR(sum, 0, 1e-13);
    assert_true(range_excess(range_of(read, COUNT), range_between(0, 1)) == 0);
    OK(jb_solver_read_means(solver, kept, NULL, &last_error));
    OK(jb_solver_write(solver, read, &last_error));
    range_of_means(solver, COUNT);
    assert_memory_equal(means, kept, sizeof kept);
    OK(jb_solver_transform(solver, "3*phi", &last_error));
    range_of_means(solver, COUNT);
    EXPECT_NEAR(means[17], 3 * kept[17], 1e-15);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

static void expect_refusal(jb_status status, const char *words) {
    assert_int_equal(status, JB_INVALID);
    EXPECT(strstr(last_error.message, words), "%s", last_error.message);
}

TEST(what_they_cannot_take_is_refused_by_name) {
    jb_problem *problem = problem_of("1", NULL, NULL, "sin(2*pi*x)");
    jb_solver *solver;
    jb_options options = {.scheme = "mpdata", .cells = {20}};
    expect_refusal(jb_solver_create(problem, &options, &solver, &last_error),
                   "mpdata-fct takes any");
    OK(jb_problem_set_formula(problem, JB_INITIAL, "sin(2*pi*x) - 1", &last_error));
    solver = solved(problem, options, 0.5, 20);
    assert_true(range_of_means(solver, 20).greatest <= 0);
    means[3] = 1;
    expect_refusal(jb_solver_write_means(solver, means, &last_error), "one sign");
    jb_solver_destroy(solver);
    OK(jb_problem_set_formula(problem, JB_SOURCE, "1", &last_error));
    solver = solved(problem, options, 0, 0);
    expect_refusal(jb_solver_advance(solver, 0.01, 50, &last_error), "one sign");
    jb_solver_destroy(solver);
    options.rk = "rk4";
    expect_refusal(jb_solver_create(problem, &options, &solver, &last_error), "takes no stepper");
    solver = solved(problem, (jb_options){.scheme = "fd5", .cells = {20}}, 0, 0);
    expect_refusal(jb_solver_read_means(solver, means, NULL, &last_error), "no means");
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

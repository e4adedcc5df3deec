/* Data that are read when needed: uneven and staggered points, gaps, and streams. */
#include <string.h>

#include "tests/support.h"

enum { MOST_POINTS = 400, MOST_SNAPSHOTS = 40 };

struct source {
    int dims;
    jb_series series;
    double at[JB_MAX_DIMS][JB_MAX_DIMS][MOST_POINTS], times[MOST_SNAPSHOTS];
    double (*function)(int component, const double point[], double t);
    long layers_read;
    int failing_snapshot; /* 0 for none */
};

static bool read_source(void *context, int snapshot, int component, int first_layer, int layers,
                        double *values) {
    struct source *source = context;
    int first[JB_MAX_DIMS] = {0}, count[JB_MAX_DIMS] = {1, 1, 1};
    for (int axis = 0; axis < source->dims; axis++)
        count[axis] = source->series.axes[component][axis].points;
    first[source->dims - 1] = first_layer;
    count[source->dims - 1] = layers;
    for (int k = first[2]; k < first[2] + count[2]; k++)
        for (int j = first[1]; j < first[1] + count[1]; j++)
            for (int i = first[0]; i < first[0] + count[0]; i++)
                *values++ = source->function(component,
                                             (double[]){source->at[component][0][i],
                                                        source->at[component][1][j],
                                                        source->at[component][2][k]},
                                             source->times[snapshot]);
    source->layers_read += layers;
    return snapshot == 0 || snapshot != source->failing_snapshot;
}

enum spacing { PERIODIC, EVEN, STRETCHED };

/* On the unit box and up to t = 1. Each component is at the cells' faces along its own axis, and at
 * their centres along the others. */
static struct source *staggered(int dims, const int cells[], enum spacing spacing, int snapshots) {
    static struct source source;
    source = (struct source){.dims = dims,
                             .series = {.snapshots = snapshots,
                                        .times = source.times,
                                        .largest = {1, 1, 1},
                                        .read = read_source,
                                        .context = &source}};
    for (int s = 1; s < snapshots; s++)
        source.times[s] = s / (snapshots - 1.0);
    for (int c = 0; c < dims; c++)
        for (int axis = 0; axis < dims; axis++) {
            const int points = cells[axis] + (c == axis && spacing != PERIODIC);
            double *at = source.at[c][axis];
            for (int i = 0; i < points; i++) {
                const double x = (i + (c == axis ? 0 : 0.5)) / cells[axis];
                at[i] = spacing == STRETCHED ? x - 0.1 * pow(sin(acos(-1) * x), 3) : x;
            }
            source.series.axes[c][axis] = (jb_axis){.points = points,
                                                    .first = at[0],
                                                    .spacing = 1.0 / cells[axis],
                                                    .at = spacing == STRETCHED ? at : NULL};
        }
    return &source;
}

static jb_problem *problem_from(const struct source *source, enum spacing spacing) {
    jb_problem *problem =
        problem_of("0", source->dims > 1 ? "0" : NULL, source->dims > 2 ? "0" : NULL,
                   source->dims > 1 ? "sin(2*pi*x)*cos(2*pi*y)" : "sin(2*pi*x)");
    OK(jb_problem_set_formula(problem, JB_INFLOW_VALUE, "0", &last_error));
    for (int axis = 0; spacing != PERIODIC && axis < source->dims; axis++)
        OK(jb_problem_set_boundary(problem, axis, JB_DIRICHLET, JB_DIRICHLET, &last_error));
    OK(jb_problem_set_series(problem, JB_VELOCITY_X, &source->series, &last_error));
    return problem;
}

static double quintic(int c, const double p[], double t) {
    return (1 + c + pow(t, 5)) * (pow(p[0] - 0.3, 5) + p[0]) * (pow(p[1], 5) - p[1] + 2) *
           (1 - pow(p[2], 5) / 2);
}

static double wave(int c, const double p[], double t) {
    const double turn = 2 * acos(-1);
    return 0.2 + 0.5 * sin(turn * p[0] + c + 3 * t) * cos(turn * p[1] + 2 * c) * cos(turn * p[2]);
}

static double largest_gap(const struct source *source, const jb_problem *problem) {
    uint64_t seed = 11;
    double largest = 0;
    for (int i = 0; i < 300; i++) {
        double point[JB_MAX_DIMS] = {0}, value;
        for (int axis = 0; axis < source->dims; axis++)
            point[axis] = random_between(&seed, 0, 1);
        const double t = source->series.snapshots > 1 ? random_between(&seed, 0, 1) : 0;
        OK(jb_problem_sample(problem, (jb_role)(i % source->dims), t, point, 1, &value,
                             &last_error));
        EXPECT(isfinite(value), "sample %d is %g", i, value);
        largest = fmax(largest, fabs(value - source->function(i % source->dims, point, t)));
    }
    return largest;
}

/* The last axis of 230 cells is fitted in bands. */
TEST(quintics_are_reproduced_on_staggered_and_stretched_points) {
    static const int CELLS[][JB_MAX_DIMS] = {{6}, {230}, {9, 6}, {7, 230}, {6, 8, 7}};
    for (size_t i = 0; i < sizeof CELLS / sizeof *CELLS; i++)
        for (enum spacing spacing = EVEN; spacing <= STRETCHED; spacing++) {
            struct source *source =
                staggered(1 + !!CELLS[i][1] + !!CELLS[i][2], CELLS[i], spacing, 7);
            source->function = quintic;
            jb_problem *problem = problem_from(source, spacing);
            EXPECT_NEAR(largest_gap(source, problem), 0, 2e-11);
            jb_problem_destroy(problem);
        }
}

TEST(interpolation_is_of_order_six_or_if_smoothed_two) {
    for (enum spacing spacing = PERIODIC; spacing <= STRETCHED; spacing++)
        for (int is_smoothed = 0; is_smoothed <= (spacing == PERIODIC); is_smoothed++) {
            double gap[2];
            for (int fine = 0; fine < 2; fine++) {
                struct source *source = staggered(2, (int[]){32 << fine, 40 << fine}, spacing, 1);
                source->function = wave;
                source->series.is_smoothed = is_smoothed;
                jb_problem *problem = problem_from(source, spacing);
                gap[fine] = largest_gap(source, problem);
                jb_problem_destroy(problem);
            }
            const double order = log2(gap[0] / gap[1]);
            EXPECT(order > (is_smoothed ? 1.9 : 5.6), "the order is %.2f on spacing %d", order,
                   spacing);
        }
}

/* Jets take the spline's derivatives, which no sample of its values tests. */
TEST(jets_see_the_same_flow_on_stretched_points) {
    jb_solver *solvers[2];
    for (int i = 0; i < 2; i++) {
        struct source *source = staggered(2, (int[]){64, 56}, i ? STRETCHED : EVEN, 1);
        source->function = wave;
        jb_problem *problem = problem_from(source, EVEN);
        solvers[i] = solved(problem, (jb_options){.scheme = "jet5", .cells = {10, 12}}, 0.2, 3);
        jb_problem_destroy(problem);
    }
    EXPECT_NEAR(distance(solvers[0], solvers[1]), 0, 1e-5);
}

static double mask(int c, const double p[], double t) {
    return c + t >= 0 && hypot(p[0] - 0.4, p[1] - 0.8) < 0.3;
}

TEST(a_smoothed_mask_stays_in_its_range) {
    for (enum spacing spacing = PERIODIC; spacing <= STRETCHED; spacing++) {
        struct source *source = staggered(2, (int[]){20, 24}, spacing, 1);
        source->function = mask;
        source->series.is_smoothed = true;
        jb_problem *problem = problem_from(source, spacing);
        uint64_t seed = 5;
        for (int i = 0; i < 2000; i++) {
            double point[] = {random_between(&seed, 0, 1), random_between(&seed, 0, 1)}, value;
            OK(jb_problem_sample(problem, JB_VELOCITY_X, 0, point, 1, &value, &last_error));
            EXPECT(value > -1e-8 && value < 1 + 1e-8, "the mask is %g at %g, %g", value, point[0],
                   point[1]);
        }
        jb_problem_destroy(problem);
    }
}

TEST(a_gap_is_crossed_in_a_straight_line) {
    struct source *source = staggered(1, (int[]){8}, EVEN, 9);
    source->function = quintic;
    source->series.is_gap = (bool[9]){[3] = true};
    jb_problem *problem = problem_from(source, EVEN);
    const double point[JB_MAX_DIMS] = {0.7};
    double across, beside;
    OK(jb_problem_sample(problem, JB_VELOCITY_X, 3.25 / 8, point, 1, &across, &last_error));
    OK(jb_problem_sample(problem, JB_VELOCITY_X, 4.25 / 8, point, 1, &beside, &last_error));
    EXPECT_NEAR(across, 0.75 * quintic(0, point, 3.0 / 8) + 0.25 * quintic(0, point, 4.0 / 8),
                1e-13);
    EXPECT_NEAR(beside, quintic(0, point, 4.25 / 8), 1e-13);
    jb_problem_destroy(problem);
}

TEST(a_stream_gives_the_same_bits_as_data_held_whole) {
    static const struct {
        const char *scheme;
        long steps; /* few enough, for jet3, that one spans more snapshots than are usually held */
        enum spacing spacing;
    } RUNS[] = {
        {"jet3", 3, PERIODIC}, {"jet5", 17, STRETCHED}, {"weno5", 60, EVEN}, {"fd3", 23, PERIODIC}};
    for (size_t i = 0; i < sizeof RUNS / sizeof *RUNS; i++) {
        jb_solver *solvers[2];
        jb_errors errors[2];
        jb_speeds speeds[2];
        double markers[2][2] = {{0.3, 0.4}, {0.3, 0.4}};
        struct source *source = staggered(2, (int[]){12, 10}, RUNS[i].spacing, MOST_SNAPSHOTS);
        source->function = wave;
        for (int is_streamed = 0; is_streamed < 2; is_streamed++) {
            source->series.is_streamed = is_streamed;
            jb_problem *problem = problem_from(source, RUNS[i].spacing);
            solvers[is_streamed] = solved(
                problem, (jb_options){.scheme = RUNS[i].scheme, .cells = {9, 8}}, 1, RUNS[i].steps);
            OK(jb_solver_measure(solvers[is_streamed], &errors[is_streamed], &last_error));
            OK(jb_problem_speeds(problem, 1, NULL, &speeds[is_streamed], &last_error));
            OK(jb_problem_trace(problem, 0.5, 0, 16, markers[is_streamed], 1, &last_error));
            jb_problem_destroy(problem);
        }
        assert_memory_equal(&errors[0], &errors[1], sizeof *errors);
        assert_memory_equal(&speeds[0], &speeds[1], sizeof *speeds);
        assert_memory_equal(markers[0], markers[1], sizeof *markers);
        EXPECT_NEAR(distance(solvers[0], solvers[1]), 0, 0);
    }
}

TEST(a_part_of_a_stream_has_the_bits_of_the_whole) {
    for (enum spacing spacing = PERIODIC; spacing <= STRETCHED; spacing++) {
        struct source *source = staggered(2, (int[]){6, 390}, spacing, 1);
        source->function = mask;
        jb_problem *whole = problem_from(source, spacing);
        source->series.is_streamed = true;
        jb_problem *stream = problem_from(source, spacing);
        for (int i = 0; i <= 200; i++) {
            double point[] = {0.4, i / 200.0}, values[2];
            source->layers_read = 0;
            OK(jb_problem_sample(whole, JB_VELOCITY_Y, 0, point, 1, &values[0], &last_error));
            OK(jb_problem_sample(stream, JB_VELOCITY_Y, 0, point, 1, &values[1], &last_error));
            EXPECT_NEAR(values[1], values[0], 0);
            assert_in_range(source->layers_read, 1, 2 * 230);
        }
        jb_problem_destroy(whole);
        jb_problem_destroy(stream);
    }
}

TEST(a_solver_reads_each_snapshot_once_and_reports_one_that_fails) {
    struct source *source = staggered(2, (int[]){8, 8}, PERIODIC, MOST_SNAPSHOTS);
    source->function = wave;
    source->series.is_streamed = true;
    jb_problem *problem = problem_from(source, PERIODIC);
    jb_solver *solver = solved(problem, (jb_options){.scheme = "weno5", .cells = {8, 8}}, 1, 50);
    assert_int_equal(source->layers_read, MOST_SNAPSHOTS * 2 * 8);
    jb_solver_destroy(solver);

    source->failing_snapshot = 30;
    solver = solved(problem, (jb_options){.scheme = "weno5", .cells = {8, 8}}, 0.1, 5);
    assert_int_equal(jb_solver_advance(solver, 0.02, 45, &last_error), JB_INVALID);
    assert_non_null(strstr(last_error.message, "snapshot 30"));
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
}

/* Against an exact solution of sin(y), a phi of 0 has the mean error of sin weighed by cos. */
TEST(errors_on_latitudes_are_weighed_by_area) {
    jb_problem *problem = problem_of("0", "0", NULL, "0");
    OK(jb_problem_set_boundary(problem, 1, JB_WALL, JB_WALL, &last_error));
    OK(jb_problem_set_formula(problem, JB_EXACT, "sin(1.5*y)", &last_error));
    assert_int_equal(jb_problem_set_latitude(problem, 1.6, &last_error), JB_INVALID);
    OK(jb_problem_set_latitude(problem, 1.5, &last_error));
    const jb_errors errors =
        errors_of(problem, (jb_options){.scheme = "upwind", .cells = {4, 200}}, 1, 1);
    EXPECT_NEAR(errors.l1, sin(1.5) / 2, 1e-4);
    EXPECT_NEAR(errors.l2, sin(1.5) / sqrt(3), 1e-4);
    jb_problem_destroy(problem);
}

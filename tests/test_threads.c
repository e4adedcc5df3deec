/* A solver goes on, with the same bits, when OpenMP grants it fewer threads or more. */
#include <omp.h>

#include "tests/support.h"

static const double DT = 2e-4;

static jb_solver *started(const jb_problem *problem, const char *scheme) {
    const int cells = jb_scheme_describe(scheme).points_in_cell > 1 ? 40 : 256;
    jb_solver *solver = solved(
        problem, (jb_options){.scheme = scheme, .cells = {cells, cells}, .threads = 2}, 0, 0);
    if (jb_solver_set_feet(solver, JB_FEET_COARSE, NULL) != JB_OK)
        assert_int_equal(jb_solver_feet(solver).feet, JB_FEET_TRACED);
    OK(jb_solver_advance(solver, DT, 1, &last_error));
    assert_int_equal(jb_solver_describe(solver).threads, 2);
    return solver;
}

TEST(solvers_advance_inside_a_parallel_region_of_the_host) {
    const char *const schemes[] = {"jet3", "jet3-avg", "spline5", "weno5",
                                   "dg5",  "fourier",  "ppm",     "lagrange3"};
    jb_problem *problem = wavy(2);
    omp_set_max_active_levels(1);
    for (size_t i = 0; i < sizeof schemes / sizeof *schemes; i++) {
        jb_solver *moved[] = {started(problem, schemes[i]), started(problem, schemes[i])},
                  *plain = started(problem, schemes[i]);
        jb_status status[2];
#pragma omp parallel for num_threads(2)
        for (int k = 0; k < 2; k++)
            status[k] = k == 0 ? jb_solver_advance(moved[k], DT, 1, NULL)
                               : jb_solver_restore_clock(moved[k], jb_solver_clock(moved[k]), NULL);
        assert_true(status[0] == JB_OK && status[1] == JB_OK);
        assert_int_equal(jb_solver_describe(moved[0]).threads, 1);
        assert_int_equal(jb_solver_describe(moved[1]).threads, 1);
        jb_solver_destroy(moved[1]);

        OK(jb_solver_advance(moved[0], DT, 1, &last_error));
        OK(jb_solver_advance(plain, DT, 2, &last_error));
        assert_int_equal(jb_solver_describe(moved[0]).threads, 2);
        assert_true(jb_solver_feet(moved[0]).expanded == jb_solver_feet(plain).expanded);
        EXPECT(distance(moved[0], plain) == 0, "%s changed with its threads", schemes[i]);
    }
    jb_problem_destroy(problem);
}

/* Its tables in time are the stepper's, and are set up again with it. */
TEST(a_gridded_velocity_outlasts_a_change_of_threads) {
    enum { POINTS = 16, SNAPSHOTS = 3 };
    double u[SNAPSHOTS * POINTS * POINTS];
    uint64_t seed = 5;
    for (size_t i = 0; i < sizeof u / sizeof *u; i++)
        u[i] = random_between(&seed, -1, 1);
    jb_problem *problem = wavy(2);
    const jb_data data = {.points = {POINTS, POINTS},
                          .spacing = {1.0 / POINTS, 1.0 / POINTS},
                          .snapshots = SNAPSHOTS,
                          .times = (double[]){0, 2 * DT, 4 * DT},
                          .values = {u, u}};
    OK(jb_problem_set_data(problem, JB_VELOCITY_X, &data, &last_error));
    jb_solver *moved = started(problem, "weno5"), *plain = started(problem, "weno5");
    jb_status status = JB_INVALID;
    omp_set_max_active_levels(1);
#pragma omp parallel num_threads(2)
#pragma omp master
    status = jb_solver_advance(moved, DT, 1, NULL);
    assert_int_equal(status, JB_OK);
    OK(jb_solver_advance(moved, DT, 1, &last_error));
    OK(jb_solver_advance(plain, DT, 2, &last_error));
    assert_true(distance(moved, plain) == 0);
    jb_problem_destroy(problem);
}

/* OpenMP then grants no more threads than there are idle cores. */
TEST(dynamic_threads_change_no_result) {
    jb_problem *problem = vortex();
    const jb_options options = {
        .scheme = "jet3", .cells = {160, 160}, .threads = omp_get_num_procs() + 2};
    jb_solver *dynamic = solved(problem, options, DT, 1);
    omp_set_dynamic(1);
    OK(jb_solver_advance(dynamic, DT, 3, &last_error));
    omp_set_dynamic(0);
    assert_true(distance(dynamic, solved(problem, options, 4 * DT, 4)) == 0);
    jb_problem_destroy(problem);
}

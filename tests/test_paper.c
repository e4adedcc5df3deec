/* The schemes against the paper: its published errors, and its step written plainly. */
#include "kernels/support/numbers.h"
#include "schemes/jet/plain_jet3.h"
#include "tests/support.h"

/* Errors on the vortex from the paper's Tables 1 and 2, to five digits. The paper
 * prints three; these agree with it, and come from a separate implementation. */
TEST(published_errors_are_reproduced) {
    static const struct {
        const char *scheme;
        int n, steps;
        double p, error;
    } ROWS[] = {{"jet1", 150, 150, 0, 1.6915e-1},  {"upwind", 150, 300, 0, 1.9165e-1},
                {"jet3", 150, 150, 0, 1.3518e-4},  {"jet3-fd", 150, 150, 0, 2.3127e-4},
                {"weno3", 150, 150, 1, 1.2088e-2}, {"fd3", 150, 150, 0, 1.5421e-3},
                {"jet5", 35, 35, 0, 9.7619e-5},    {"jet5-fd", 40, 40, 0, 8.6169e-5},
                {"weno5", 158, 158, 2, 9.7133e-5}, {"fd5", 110, 110, 0, 9.8660e-5}};
    jb_problem *problem = vortex();
    for (size_t i = 0; i < sizeof ROWS / sizeof *ROWS; i++) {
        const jb_options options = {
            ROWS[i].scheme, {ROWS[i].n, ROWS[i].n}, .weno_eps = 1e-10, .weno_p = ROWS[i].p};
        const double error = errors_of(problem, options, 1, ROWS[i].steps).linf;
        EXPECT(fabs(error / ROWS[i].error - 1) < 5e-5, "%s gives %.5e", ROWS[i].scheme, error);
    }
    jb_problem_destroy(problem);
}

/* mean + size * sin(2 pi (p x + q y) + phase) */
static struct expansion wave(double mean, double size, double p, double q, double phase, double x,
                             double y) {
    const double a = 2 * PI * p, b = 2 * PI * q, s = size * sin(a * x + b * y + phase),
                 c = size * cos(a * x + b * y + phase);
    return (struct expansion){.value = mean + s,
                              .x = a * c,
                              .y = b * c,
                              .xx = -a * a * s,
                              .xy = -a * b * s,
                              .yy = -b * b * s};
}

static void skewed_waves(double x, double y, double t, struct expansion v[2]) {
    v[0] = wave(0.3, 0.6, 1, 1, 3 * t, x, y);
    v[1] = wave(-0.2, 0.5, 2, -1, 1 - t, x, y);
}

/* From random jets, so that each enters alone; with feet in the next cell, and several cells away.
 */
TEST(the_kernels_take_the_plain_step) {
    enum { N = 13, NODES = N * N, STEPS = 3 };
    static const int POWERS[4][JB_MAX_DIMS] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}};
    jb_problem *problem = problem_of("0.3 + 0.6*sin(2*pi*(x + y) + 3*t)",
                                     "-0.2 + 0.5*sin(2*pi*(2*x - y) + 1 - t)", NULL, "0");
    uint64_t seed = 11;
    for (size_t trial = 0; jb_isa_at(trial / 2); trial++) {
        const double dt = trial % 2 ? 0.2 : 0.03;
        jb_solver *solver = solved(
            problem, (jb_options){.scheme = "jet3", .cells = {N, N}, .isa = jb_isa_at(trial / 2)},
            0, 0);
        OK(jb_solver_set_limiter(solver, JB_LIMITER_NONE, &last_error));
        double fast[4][NODES];
        struct jet plain[STEPS + 1][NODES];
        for (int d = 0; d < 4; d++) {
            for (int i = 0; i < NODES; i++)
                fast[d][i] = random_between(&seed, -1, 1) * pow(N, POWERS[d][0] + POWERS[d][1]);
            OK(jb_solver_write_derivative(solver, POWERS[d], fast[d], &last_error));
        }
        for (int i = 0; i < NODES; i++)
            plain[0][i] = (struct jet){
                .value = fast[0][i], .x = fast[1][i], .y = fast[2][i], .xy = fast[3][i]};
        for (int step = 0; step < STEPS; step++)
            plain_jet3_step(N, plain[step], plain[step + 1], skewed_waves, step * dt, dt);
        OK(jb_solver_advance(solver, dt, STEPS, &last_error));
        for (int d = 0; d < 4; d++) {
            OK(jb_solver_read_derivative(solver, POWERS[d], fast[d], &last_error));
            for (int i = 0; i < NODES; i++) {
                const struct jet jet = plain[STEPS][i];
                const double right = (double[]){jet.value, jet.x, jet.y, jet.xy}[d];
                EXPECT_NEAR(fast[d][i], right,
                            1e-11 * (fabs(right) + pow(N, POWERS[d][0] + POWERS[d][1])));
            }
        }
        jb_solver_destroy(solver);
    }
    jb_problem_destroy(problem);
}

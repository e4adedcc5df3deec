/* Errors on the vortex from the paper's Tables 1 and 2, to five digits. The paper
 * prints three; these agree with it, and come from a separate implementation. */
#include "tests/support.h"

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

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(published_errors_are_reproduced)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The stability functional (paper, sections 2.2 and 3.5), and amplification matrices. */
#include "bench/study/spectrum.h"
#include "bench/support/text.h"
#include "tests/support.h"

static const char *const FULL_JETS[] = {"jet1", "jet3", "jet5", "jet7"};

/* Waves of distinct wave numbers are orthogonal, so F of their sum is known. */
static const char *random_waves(uint64_t *seed, int dims, int degree, double *functional) {
    text formula = {0};
    *functional = 0;
    for (int wave = 0; wave < 3; wave++) {
        const double amplitude = random_between(seed, -1, 1);
        double part = amplitude * amplitude;
        append(&formula, "+ %.17g", amplitude);
        for (int axis = 0; axis < dims; axis++) {
            const int k = 1 + (wave + axis) % 3;
            append(&formula, "*sin(%d*2*pi*%c + %.17g)", k, 'x' + axis, random_between(seed, 0, 6));
            part *= pow(2 * acos(-1) * k, 2 * degree + 2) / 2;
        }
        *functional += part;
    }
    return text_of(&formula);
}

static jb_problem *drifting(uint64_t *seed, int dims, const char *initial) {
    const char *velocity[JB_MAX_DIMS] = {NULL};
    for (int axis = 0; axis < dims; axis++)
        velocity[axis] = format("%.17g", random_between(seed, -2, 2));
    return problem_of(velocity[0], velocity[1], velocity[2], initial);
}

TEST(projection_and_constant_advection_never_raise_it) {
    uint64_t seed = 5;
    for (int trial = 0; trial < 44; trial++) {
        const int degree = trial % 11 % 4, dims = 1 + trial % 11 / 4;
        double before;
        jb_problem *problem = drifting(&seed, dims, random_waves(&seed, dims, degree, &before));
        jb_options options = {.scheme = FULL_JETS[degree]};
        for (int axis = 0; axis < dims; axis++)
            options.cells[axis] = (int)random_between(&seed, 2, 9);
        jb_solver *solver = solved(problem, options, 0, 0);
        OK(jb_solver_set_limiter(solver, JB_LIMITER_NONE, &last_error));
        for (int step = 0; step < 8; step++) {
            const double now = jb_solver_functional(solver);
            EXPECT(now <= before * (1 + 1e-12), "%s in %d-D, step %d: F rose from %.17g to %.17g",
                   options.scheme, dims, step, before, now);
            before = now;
            OK(jb_solver_advance(solver, random_between(&seed, 0.01, 0.3), 1, &last_error));
        }
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

TEST(functional_converges_to_that_of_the_data) {
    uint64_t seed = 6;
    for (int degree = 0; degree < 4; degree++) {
        double exact;
        jb_problem *problem = drifting(&seed, 2, random_waves(&seed, 2, degree, &exact));
        jb_solver *solver = solved(problem,
                                   (jb_options){.scheme = FULL_JETS[degree],
                                                .cells = {degree ? 24 : 96, degree ? 20 : 80}},
                                   0, 0);
        EXPECT_NEAR(jb_solver_functional(solver) / exact, 1, 0.01);
        jb_solver_destroy(solver);
        jb_problem_destroy(problem);
    }
}

TEST(spectra_match_what_is_known) {
    EXPECT_NEAR(spectral_peak("upwind", 0.5, 2, 2).radius, 1, 1e-9);
    EXPECT_NEAR(spectral_peak("upwind", 0.8, 2, 2).radius, 2.2, 1e-9); /* |1 - 2 (0.8 + 0.8)| */
    EXPECT_NEAR(spectral_peak("jet3", 2.9, 3, 3).radius, 1, 1e-9);
    EXPECT_NEAR(spectral_peak("jet5", 0.9, 3, 3).radius, 1, 1e-9);
    assert_true(spectral_peak("jet5-fd", 0.9, 3, 4).radius > 1.001);
}

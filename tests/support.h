/* What the C tests share. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>

#include "jetbench.h"

/* Defines a test, and adds it to those that main.c runs. */
#define TEST(name)                                                                                 \
    static void name(void **state);                                                                \
    __attribute__((constructor)) static void add_##name(void) {                                    \
        add_test((struct CMUnitTest)cmocka_unit_test(name));                                       \
    }                                                                                              \
    static void name(__attribute__((unused)) void **state)

void add_test(struct CMUnitTest test);

extern jb_error last_error;

#define OK(call)                                                                                   \
    do {                                                                                           \
        if ((call) != JB_OK)                                                                       \
            fail_msg("%s: %s", #call, last_error.message);                                         \
    } while (0)

#define EXPECT(condition, ...)                                                                     \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_msg(__VA_ARGS__);                                                                 \
    } while (0)

/* cmocka's own comparison is in single precision, and lets a NaN pass. */
#define EXPECT_NEAR(actual, expected, tolerance)                                                   \
    EXPECT(fabs((actual) - (expected)) <= (tolerance), "%s is %.17g, not %.17g", #actual,          \
           (double)(actual), (double)(expected))

/* On the unit box, with as many dimensions as velocity components are given. */
jb_problem *problem_of(const char *u, const char *v, const char *w, const char *initial);
jb_problem *vortex(void);

/* A smooth periodic flow that changes in time and has components of both signs. */
jb_problem *wavy(int dims);

/* As many steps as keep the scheme at the same part of its own cfl as that many do at a cfl of 1.
 */
long stable_steps(const jb_scheme_info *scheme, long steps);

/* Whether the scheme keeps values inside its cells. */
static inline bool has_inner_points(const jb_scheme_info *scheme) {
    return jb_scheme_describe(scheme->name).points_in_cell > 1;
}

static inline bool holds_means(const jb_scheme_info *scheme) {
    return jb_scheme_has_quality(scheme->name, JB_HOLDS_MEANS);
}

/* Such a scheme takes no source, Neumann side or inflow that changes; see test_maps.c. */
static inline bool is_deferred(const jb_scheme_info *scheme) {
    return jb_scheme_has_quality(scheme->name, JB_DEFERS_PHI);
}

static inline bool is_trace(const jb_scheme_info *scheme) {
    return is_deferred(scheme) && !jb_scheme_has_quality(scheme->name, JB_HAS_CHOICE_OF_FEET);
}

static inline bool needs_one_sign(const jb_scheme_info *scheme) {
    return jb_scheme_has_quality(scheme->name, JB_NEEDS_ONE_SIGN);
}

/* Adds 4 to the initial data, if the scheme needs them of one sign. Returns the problem. */
jb_problem *suited_to(const jb_scheme_info *scheme, jb_problem *problem);

jb_solver *solved(const jb_problem *problem, jb_options options, double t_final, long steps);
jb_solver *with_feet(const jb_problem *problem, jb_options options, jb_feet feet, double dt,
                     long steps);

/* As a host would, at order 3. */
void push_flow(jb_solver *solver, const jb_problem *flow, double t);

jb_errors errors_of(const jb_problem *problem, jb_options options, double t_final, long steps);

/* To three digits, without that of the gradient, and far sooner. Destroys the solver. */
jb_errors brief_errors_of(const jb_problem *problem, jb_solver *solver);

/* The largest difference between two solutions on one grid. Destroys both solvers. */
double distance(jb_solver *a, jb_solver *b);

/* Uniform in [low, high), and the same on every platform. */
double random_between(uint64_t *seed, double low, double high);

/* Explicit Runge-Kutta methods. */
#pragma once

#include "jetbench.h"

enum { MAX_STAGES = 12 };

struct tableau {
    const char *name;
    int order, stages;
    /* Row s holds the weights that form stage s; row `stages` holds the final weights b. */
    double a[MAX_STAGES + 1][MAX_STAGES];
};

extern const struct tableau RK_COOPER_VERNER;

/* For steps that adapt. The two rows weigh the slopes into differences from steps of orders 5
 * and 3.
 */
extern const struct tableau RK_DORMAND_PRINCE;
extern const double DORMAND_PRINCE_ERRORS[2][MAX_STAGES];

jb_status tableau_find(const char *name, const struct tableau **tableau, jb_error *error);

/* The time of a stage, as a fraction of the step. */
double tableau_node(const struct tableau *tableau, int stage);

/* A step back to t = 0 may miss it by round-off, and sqrt(t) is not defined before it. */
static inline double snap_to_start(double t, double dt) {
    return t * t < 1e-18 * dt * dt ? 0 : t;
}

/* The same method in Shu and Osher's form, which stores stage values and no slopes:
 *     Y[s + 1] = sum over r <= s of alpha[s][r] Y[r] + beta[s] dt F(Y[s]). */
struct stage_form {
    double alpha[MAX_STAGES][MAX_STAGES], beta[MAX_STAGES];
};

struct stage_form tableau_stage_form(const struct tableau *tableau);

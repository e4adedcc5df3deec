/* The exact solution and its gradient: from the problem's formula for it, or else by following
 * each characteristic back to t = 0 with a Runge-Kutta method of order 8. */
#pragma once

#include "kernels/trace/path.h"
#include "kernels/trace/tracer.h"
#include "solver/problem.h"

enum { REFERENCE_BLOCK = PATH_BATCH };

struct reference_value {
    double phi, gradient[JB_MAX_DIMS]; /* the gradient is NaN where it is not known */
};

struct reference {
    const struct domain *domain;
    struct sampler_request request;
    bool is_traced;
    double t;        /* at which the solution is wanted */
    double unit;     /* of the polynomials' variables: a fine cell */
    double duration; /* of the tracing */
    long steps;
    struct tracer tracer;
    const struct path_tracer *paths; /* takes over if there is a source or an inflow */
    const struct sampler *given;     /* the exact solution, or the initial one */
    double *blocks;
};

jb_status reference_open(struct reference *reference, const jb_problem *problem, double t,
                         int threads, struct arena *arena, jb_error *error);

/* At most REFERENCE_BLOCK points, JB_MAX_DIMS coordinates each. */
void reference_evaluate(const struct reference *reference, int thread, const double *points,
                        int count, struct reference_value *values);

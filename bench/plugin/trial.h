/* One small run of `check`, on the unit box. */
#pragma once

#include "bench/support/text.h"

/* Formulas in X, Y and Z. Those are the coordinates, or 0 along an axis that the problem lacks. */
struct trial_flow {
    const char *in_1d, *in_more[JB_MAX_DIMS];
};

struct trial {
    const jb_scheme_info *scheme;
    int dims;
    jb_options options; /* its cells, and any other stepper */
    struct trial_flow flow;
    const char *initial;
    bool is_mirrored; /* along every axis, in the flow and in the data */
    double shift;     /* of both, along every axis */
    bool is_open;     /* the flow, which must be uniform, enters below and leaves above */
    bool is_brief;    /* three digits of the error will do */
    /* Either may be 0, and then follows from the step. */
    double t_final;
    long steps;
    double courant; /* of that step, summed over the axes; 0 for the default step */
};

struct summary {
    double least, greatest, variance; /* at the nodes */
    double mass;
};

struct trial_result {
    const char *trouble; /* if not NULL, the rest is unset */
    bool was_refused;
    long steps;
    struct summary before, after; /* the extremes of the second are over all steps */
    double error;                 /* the mean one; measured only if t_final was set */
};

struct trial_result trial_run(const struct trial *trial);

jb_stability trial_stability(const struct trial *trial);

/* The range that a tracer may take. It scales WENO's eps and the limiter's caps, and tells an
 * overshoot from a blow-up. It comes from a problem's data (data_range.c), or from a field that the
 * host wrote (written_range.c). survey.c is the search for extremes. */
#pragma once

#include "kernels/scheme.h"
#include "solver/clock.h"
#include "solver/range/data_range.h"

struct tracer;

struct limits {
    struct data_range data;
    jb_limiter limiter;
    /* A quick estimate that looks a few steps ahead, so that data which grow from nothing have room
     * for their derivatives. It holds until the solver has taken `outlook_until` steps. */
    struct range outlook;
    long outlook_until;
    /* The range of the data so far: to round-off for a limiter that holds it, and kept up under any
     * limiter if phi `is_of_values`. */
    struct range held;
    /* Of the source, over the steps before `rates_until`, for `held`. */
    struct range rates;
    long rates_until;
    /* What may enter in the outlook's steps, and how much the source may widen a range in one. */
    struct range entering;
    double widening, initial_width;
    /* The host's inputs are not known ahead. This is how wide they would make the range in an
     * outlook, at the pace of the present step. */
    double headroom;
    struct range nodes;     /* of phi, when last looked at */
    bool is_from_initial;   /* the host has not changed phi */
    bool is_of_values;      /* phi was given at points, so its range is that of those values */
    bool has_exact_initial; /* whatever the limiter, `held` holds all of the initial data */
    double worst_excess, limited;
};

/* The range of the data, as well as it is known without a search. */
static inline struct range limits_expected(const struct limits *limits) {
    return limits->is_of_values ? limits->held : limits->outlook;
}

/* Call once the nodes have their initial values: from the problem, or else from the host. */
jb_status limits_open(struct tracer *tracer, bool is_from_initial, jb_error *error);

/* Call when dt is about to change, and the count of steps starts again. */
void limits_restart_clock(struct limits *limits);

/* Whether a step's conditions depend on the last one's result, so that each is planned alone. */
bool limits_watch_every_step(const struct tracer *tracer);

/* The conditions of the next steps; the ranges move on past them. */
void limits_plan(struct tracer *tracer, const struct clock *clock, long steps,
                 struct step_conditions conditions[]);

/* Fails if the scheme needs data of one sign, and that range has both. */
jb_status limits_check_sign(const struct tracer *tracer, struct range phi, jb_error *error);

/* Likewise, and with JB_DIVERGED if phi has blown up. It notes how far that has left its range. */
jb_status limits_check(struct tracer *tracer, jb_error *error);

/* Call when the host has changed phi, whose nodes had the range `before`. If it did so by a
 * formula, `mapped` is what that makes of the held range. If it gave values, that is NULL, and the
 * old ones must be in the spare field. */
void limits_follow_host(struct tracer *tracer, struct range before, const struct range *mapped);

/* Call when it has replaced phi by an unrelated field. */
void limits_start_afresh(struct tracer *tracer);

/* Call when it has changed a derivative alone. */
void limits_follow_derivative(struct tracer *tracer);

/* Call when the field and the clock have been restored. */
void limits_replay(struct tracer *tracer);

/* The range of phi at the nodes, with room for its smooth extremes between them. */
struct range written_range(const struct tracer *tracer);

/* The held range after the host has written values. If those only stretch and shift phi it moves
 * with them, and otherwise it stays. The nodes had the range `before`, which is now `scale` times
 * as wide. */
struct range bounds_after_write(const struct tracer *tracer, struct range before, double scale);

/* The search for the coarsest grid that meets a target error. It is a pure function of the errors
 * seen so far, so it can be paused, resumed and tested without running anything. */
#pragma once

#include "bench/run/measure.h"

struct probe {
    long n;
    double error; /* NaN if the run diverged, or its error is unknown */
};

struct search {
    double target;
    long min_n, max_n;
    int order;       /* by design; guides the probes until one is observed */
    long first_n;    /* a guess to start from, or 0 */
    bool is_trusted; /* no finer grid need confirm its answer */
    double slack;    /* the answer may be too fine by this share of it */
    LIST(struct probe) probes;
};

void search_add(struct search *search, const struct run *run, enum measure measure);

/* The next N to try, or 0 when the search is over. */
long search_next(const struct search *search);

/* A grid that can stand in for that N, from a ladder that all searches share; N itself if none
 * can. The exact solution is then traced once for all of them. */
long search_shared_grid(const struct search *search, long n);

/* The coarsest probe that meets the target, as do all finer ones; or NULL. */
const struct probe *search_best(const struct search *search);

/* Whether a much finer grid has confirmed the best probe, and whether one that is coarser by no
 * more than the slack, or by 1, missed.
 */
bool search_is_confirmed(const struct search *search);
bool search_is_bracketed(const struct search *search);
bool search_is_within(const struct search *search, double slack);

/* The N that would meet the target if all went well from here: for planning, not for showing. */
double search_hope(const struct search *search);

/* What the three finest probes that are well apart say. */
struct trend {
    enum { TREND_UNKNOWN, TREND_STALLED, TREND_UNSTEADY, TREND_STEADY } kind;
    double order;
    double n; /* that would meet the target, if the order is steady */
};

struct trend search_trend(const struct search *search);

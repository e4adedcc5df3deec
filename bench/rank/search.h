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
    int order;            /* by design; guides the probes until one is observed */
    long first_n;         /* a guess to start from, or 0 */
    bool keeps_to_ladder; /* and min_n and max_n are on it, or equal */
    LIST(struct probe) probes;
};

/* The ladder of grids has every N up to 64, and then 32 in each octave. These round onto it. */
long ladder_at_most(long n);
long ladder_at_least(long n);

/* Its error is the target itself if only the reference's doubt keeps it from meeting that. */
struct probe probe_of(const struct run *run, enum measure measure, double target);

/* The next N to try, or 0 when the search is over. */
long search_next(const struct search *search);

/* The coarsest probe that meets the target, as do all finer ones; or NULL. */
const struct probe *search_best(const struct search *search);

/* The finest probe, or NULL. */
const struct probe *search_finest(const struct search *search);

/* Whether a much finer grid has confirmed the best probe, and whether the next coarser missed. */
bool search_is_confirmed(const struct search *search);
bool search_is_bracketed(const struct search *search);

/* The N that would meet the target if all went well from here: for planning, not for showing. */
double search_hope(const struct search *search);

/* What the three finest probes that are well apart say. */
struct trend {
    enum { TREND_UNKNOWN, TREND_STALLED, TREND_UNSTEADY, TREND_STEADY } kind;
    double order;
    double n; /* that would meet the target, if the order is steady */
};

struct trend search_trend(const struct search *search);

/* A coarser grid that the trend lacks, or 0. */
long search_next_for_trend(const struct search *search);

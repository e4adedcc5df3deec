/* Which runs a ranking makes. It sees only errors and counted costs, never a clock or a solver, so
 * it makes the same runs every time, and can be tested on made-up ones. */
#pragma once

#include "bench/rank/search.h"

/* A way to run a scheme. */
struct recipe {
    int step;    /* on a ladder: 0 is the default, and four rungs make it twice as long */
    int stepper; /* from the fewest stages up */
    int feet;    /* a jb_feet */
};

struct candidate {
    struct recipe recipe;
    struct search search;
    bool has_blown_up; /* in its latest run */
};

struct proposal {
    struct candidate *candidate; /* NULL if there is nothing left to try */
    long n;
};

/* A scheme. Its caller fills in all up to `candidates`. */
struct entrant {
    void *context;
    struct recipe usual;
    int steppers, kinds_of_feet;
    bool tunes_step, tunes_stepper, tunes_feet;
    bool may_shorten_step; /* of a run that blows up, even if it is not tuned */
    /* What each candidate's search starts as. With a target of 0, the first error sets that. */
    struct search start;
    LIST(struct candidate *) candidates;
    double spent;
    struct proposal next; /* once the contest is over: the run that the budget did not allow */
};

typedef LIST(struct entrant) entrants;

struct outcome {
    double error; /* as a probe's */
    bool has_blown_up;
    double price; /* that it came to */
    bool ends_contest;
};

/* Costs and prices are counted seconds. */
struct contest_rules {
    /* Of the run itself. It grows with n, and is infinite if a constraint strikes the run out. */
    double (*cost)(const struct entrant *entrant, struct recipe recipe, long n);
    /* What making and measuring it would take from the budget. */
    double (*price)(const struct entrant *entrant, struct recipe recipe, long n);
    struct outcome (*make)(const struct entrant *entrant, struct recipe recipe, long n);
};

/* Returns what it spent. Even with no budget, each entrant gets its first run if that is cheap. */
double contest_hold(entrants all, const struct contest_rules *rules, double budget);

/* The candidate that meets the target at the least cost, or else that with the least error on its
 * finest grid. NULL before any run. */
struct candidate *contest_leader(const struct entrant *entrant, const struct contest_rules *rules);

/* What meeting the target costs the leader, or would if its error fell at the scheme's order from
 * here on. 0 before any run. */
double contest_outlook(const struct entrant *entrant, const struct contest_rules *rules);

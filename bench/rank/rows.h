/* Says what the contest found, in one row for each scheme. */
#pragma once

#include "bench/rank/entry.h"

/* The run that a scheme's row shows: its best, or else its leader's finest. */
struct showing {
    const struct entrant *entrant;
    const struct candidate *leader; /* NULL if it made no run */
    long n;
    struct trial *trial;
    bool has_cost; /* it met the target, or the grid is given */
    bool is_complete;
};

typedef LIST(struct showing) showings;

/* Cheapest first, by the count. */
showings showings_of(const struct rank_request *request, entrants all);

struct ranking ranking_of(const struct ranker *ranker, showings all);

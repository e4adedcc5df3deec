/* A scheme in a ranking: turns the contest's recipes into runs, under the request's constraints. */
#pragma once

#include "bench/rank/contest.h"
#include "bench/rank/rank.h"
#include "bench/run/machine.h"

/* What all entries of a ranking share. */
struct ranker {
    const struct rank_request *request;
    double deadline; /* of the backstop */
    double spent, spent_measuring;
    numbers traced_grids;     /* as their counts of paths */
    bool has_told_of_refusal; /* by the limiter that keeps mass */
};

/* A run that was made. Recipes that come to the same steps share one. */
struct trial {
    struct job job;
    double cost, feet_factor; /* as in cost.h */
    double field_bytes;
};

struct entry {
    struct ranker *ranker;
    const jb_scheme_info *scheme;
    LIST(struct trial *) trials;
    bool was_refused; /* a run found that the scheme, or its limiter, cannot take these data */
};

extern const struct contest_rules ENTRY_RULES;

struct entrant entrant_for(struct ranker *ranker, const jb_scheme_info *scheme);

/* Which constraint rules out that recipe on that grid, in a few words; or NULL. */
const char *entry_objection(const struct entry *entry, struct recipe recipe, long n);

/* NULL if that run has not been made. */
struct trial *entry_trial(const struct entry *entry, struct recipe recipe, long n);

/* Its record as it would be before the run, or else a blank one of the scheme. */
struct run *entry_foresee(const struct entry *entry, struct recipe recipe, long n);

/* Measures a run again, in full, unless that would take more than so many counted seconds. */
bool entry_complete(struct entry *entry, struct recipe recipe, long n, double most);

static inline bool ranker_is_overdue(const struct ranker *ranker) {
    return wall_clock() > ranker->deadline;
}

/* Which scheme reaches a target error in the least CPU time. */
#pragma once

#include "bench/run/job.h"

enum tuning { TUNE_NOTHING, TUNE_STEP, TUNE_STEP_AND_STEPPER };

struct rank_request {
    const struct scenario *scenario;
    struct settings settings; /* shared by all schemes */
    names schemes;
    const char *study; /* the name that the runs get */
    enum measure measure;
    double target;
    double budget; /* wall seconds, for everything */
    enum tuning tuning;
    bool is_by_family;  /* only each family's cheapest is wanted */
    const char *status; /* what progress is shown after; NULL for the time that is left */
};

/* A scheme's outcome. Only one whose run is "ok" has met the target, and only that has a place. */
struct rank_row {
    struct run *run;
    int place; /* from 1; rows that tie share one */
    bool is_tie;
    bool may_be_cheaper; /* than the winner, though it has not met the target */
    names notes;         /* a few words each */
};

struct ranking {
    /* Those that met the target, cheapest first. Then the rest, in no order of merit. */
    LIST(struct rank_row) rows;
    double seconds, measuring_seconds; /* wall time */
};

/* Every run that was made on the way is added to `all`. */
struct ranking rank_schemes(const struct rank_request *request, runs *all);

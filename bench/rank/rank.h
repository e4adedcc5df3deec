/* Which scheme reaches a target error in the least CPU time, or what each gives on one grid. */
#pragma once

#include "bench/config/constraints.h"
#include "bench/run/job.h"

enum tuning { TUNE_NOTHING, TUNE_STEP, TUNE_STEP_AND_STEPPER };

struct rank_request {
    const struct scenario *scenario;
    const char *case_name;    /* as the user gave it */
    struct settings settings; /* shared by all schemes; what these set is not tuned, the grid too */
    struct constraints constraints;
    names schemes;
    const char *study; /* the name that the runs get */
    enum measure measure;
    double target; /* may be 0 if the grid is set */
    double budget; /* counted seconds, for everything */
    enum tuning tuning;
    bool wants_measure_alone; /* the rows need no other error */
    const char *status;       /* what progress is shown after; NULL for the share of the budget */
};

static inline bool rank_has_grid(const struct rank_request *request) {
    return request->settings.axes_given > 0;
}

/* A scheme's outcome. Only one that has met the target has a place. */
struct rank_row {
    struct run *run;
    int place; /* from 1; rows that tie share one */
    bool is_tie;
    bool is_on_front;    /* no other row is both cheaper and as accurate */
    bool may_be_cheaper; /* than the winner, had the budget let its search end */
    names notes;         /* a few words each */
    names command;       /* that makes its run; empty if it is excluded without one */
};

struct ranking {
    /* Those that met the target, cheapest first. Then the rest; in no order, unless they have a
     * cost. */
    LIST(struct rank_row) rows;
    double spent, spent_measuring; /* of the budget */
    double seconds;                /* of wall time */
    bool was_stopped;              /* by the backstop on that */
};

/* What no scheme could run with, such as a grid of the wrong dimension; or NULL. */
const char *rank_refusal(const struct rank_request *request);

/* A ranking ends after so many seconds of wall time, whatever its count. */
double rank_backstop(double budget);

/* Every run that was made on the way is added to `all`. */
struct ranking rank_schemes(const struct rank_request *request, runs *all);

/* Why the winner might change with more time, as a sentence without its capital and stop; or NULL.
 */
const char *rank_doubt(const struct ranking *ranking);

/* Which scheme reaches a target error in the least CPU time. */
#pragma once

#include "bench/run/job.h"

struct rank_request {
    const struct scenario *scenario;
    struct settings settings; /* shared by all schemes */
    names schemes;
    const char *study; /* the name that the runs get */
    double target;
    double budget; /* wall seconds, for everything */
    bool tunes_cfl;
};

/* One run for each scheme: those that meet the target, cheapest first, then the extrapolated ones.
 * Every run that was made on the way is added to `all`. */
runs rank_schemes(const struct rank_request *request, runs *all);

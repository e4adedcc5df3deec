/* Times two programs in pairs of runs, for `compare` to judge (docs/tracking.md). */
#pragma once

#include "bench/track/contender.h"

struct race_row {
    names flags;
    struct run *run[2]; /* the old program's and the new one's; NULL if it cannot make the run */
    bool has_threads;
    bool is_open; /* it needs more pairs */
};

struct race {
    struct contender side[2];
    LIST(struct race_row) rows;
};

/* These add samples to the rows' runs. */
void race_fixed_rounds(struct race *race, long rounds);
void race_until_decided(struct race *race);

/* Of every row. Ends the program if valgrind fails. */
void race_count_instructions(struct race *race);

/* The search for the coarsest grid that meets a target error. It is a pure function of the errors
 * seen so far, so it can be paused, resumed and tested without running anything. */
#pragma once

#include <stdbool.h>

#include "bench/support/memory.h"

struct probe {
    long n;
    double error; /* NaN if the run diverged */
    double work;  /* any measure of its cost, in the units of `scan_work` */
};

struct search {
    double target;
    long min_n, max_n;
    int order;        /* by design; stands in until one is observed */
    double scan_work; /* may be spent on coarser grids beyond those that must be tried */
    LIST(struct probe) probes;
    long first_n; /* a guess to start from, or 0 */
};

/* The next N to try, or 0 when the search is over. */
long search_next(const struct search *search);

/* The coarsest probe that meets the target, or NULL. */
const struct probe *search_best(const struct search *search);

/* Whether the best probe's next coarser grid is known to miss. */
bool search_is_bracketed(const struct search *search);

/* The N that should meet the target, from the order observed on the finest probes. */
double search_predict(const struct search *search);

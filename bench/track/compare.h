/* Finds the regressions between two sets of results (docs/tracking.md). */
#pragma once

#include "bench/store/results.h"

/* The least slowdown that counts. Paired samples share their noise; those of separate jobs do not.
 */
static const double PAIRED_MIN_EFFECT = 0.03, UNPAIRED_MIN_EFFECT = 0.25;
/* Counts of instructions closer than this fraction are of the same work. */
static const double SAME_INSTRUCTIONS = 0.002;

struct compare_rule {
    double error_tolerance, instruction_tolerance; /* as fractions */
    double min_effect;                             /* of time; 0 for the default */
    double alpha; /* the chance of any false alarm from the rank tests */
    bool errors_only, force_time;
};

struct compared_row {
    const struct run *old, *new; /* either may be NULL */
    double time_ratio, p;        /* NaN if time was not compared; p is corrected for all rows */
    bool is_ranked;              /* a ranking made the old run */
    bool has_other_settings;     /* `old` and `new` are each their scheme's best, and differ */
    bool is_aside;               /* a trial on the way, which is shown only if it regressed */
    bool is_regression;
    bool is_undecided; /* it looks slower, and the samples can neither confirm nor refute that */
    names findings;
};

typedef LIST(struct compared_row) compared_rows;

static inline void row_regress(struct compared_row *row, const char *finding) {
    row->is_regression = true;
    PUSH(row->findings, finding);
}

struct comparison {
    compared_rows rows;
    size_t regressions, undecided;
    bool is_paired, has_times;
    double min_effect;
    names notes;
};

struct comparison compare_results(const struct results *old, const struct results *new,
                                  struct compare_rule rule);

/* "study/method/case/N", which names a row across files. */
const char *run_name(const struct run *run);

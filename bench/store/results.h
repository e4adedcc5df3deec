/* results.h5: all that a sweep found, and all that its report needs (docs/files.md). */
#pragma once

#include "bench/config/source.h"
#include "bench/run/machine.h"
#include "bench/run/record.h"

/* Something to draw: lines as in study/contour.h, or rows of numbers. */
struct curve {
    const char *study, *name;
    double time;
    numbers values;
};

struct results {
    facts provenance;
    sources sweep_files, case_files;
    runs runs;
    LIST(struct curve) curves;
};

/* What `rank` calls the sweep file that it writes into its results, and the studies of that. */
#define RANK_SWEEP "(rank)"
#define RANK_STUDY "rank"
#define RANK_ALSO_STUDY "rank-also"

static inline bool results_are_of_rank(const struct results *results) {
    return results->sweep_files.count > 0 && same(results->sweep_files.at[0].path, RANK_SWEEP);
}

/* Both end the program on failure. */
void results_write(const struct results *results, const char *path);
struct results results_read(const char *path);

/* The runs of one method in one study, by growing N. */
runs results_series(const struct results *results, const char *study, const char *method);

struct run *results_find(const struct results *results, const char *study, const char *method,
                         long n);
const struct curve *results_curve(const struct results *results, const char *study,
                                  const char *name, double time);

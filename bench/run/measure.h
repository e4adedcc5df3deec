/* The measures of error that a target can be set in. */
#pragma once

#include "bench/run/record.h"

enum measure {
    MEASURE_NODES,
    MEASURE_SAMPLED,
    MEASURE_L2,
    MEASURE_L1,
    MEASURE_SHAPE,
    MEASURE_SAMPLED_MAX,
    MEASURE_SAMPLED_L1,
    MEASURE_COUNT
};

struct measure_words {
    const char *name;    /* in flags and keys */
    const char *column;  /* in CSV */
    const char *heading; /* in tables */
    const char *phrase;  /* in sentences, and on an axis */
};
extern const struct measure_words MEASURES[MEASURE_COUNT];

/* Returns what is wrong with the name, or NULL. */
const char *measure_parse(const char *name, enum measure *measure);

/* Whether it is a maximum over points, which never falls at a jump. */
static inline bool measure_is_largest(enum measure measure) {
    return measure == MEASURE_NODES || measure == MEASURE_SAMPLED || measure == MEASURE_SAMPLED_MAX;
}

static inline bool measure_takes_samples(enum measure measure) {
    return measure == MEASURE_SAMPLED || measure == MEASURE_SAMPLED_MAX ||
           measure == MEASURE_SAMPLED_L1;
}

/* The nodes say nothing of a scheme that defers phi: on any grid, it can be exact there. */
static inline bool measure_needs_samples(enum measure measure, const char *scheme) {
    return measure_takes_samples(measure) || (measure != MEASURE_SHAPE && defers_phi(scheme));
}

/* NaN if unknown. The sampled measure takes in the nodal error too, if the run has one. */
double run_error(const struct run *run, enum measure measure);

/* Whether all that the measure takes in is known, and below the target beyond the reference's
 * doubt.
 */
bool run_meets(const struct run *run, enum measure measure, double target);

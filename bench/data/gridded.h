/* A velocity or an initial field, as its files give it. Each stage fills in more of this: opening
 * (gridded.c), units (conversion.c), the part that a run needs (region.c), and its values (scan.c).
 */
#pragma once

#include <stdint.h>

#include "bench/data/component.h"
#include "bench/data/frame.h"

/* Snapshots from `first` to before `end`. */
struct window {
    size_t first, end;
};

struct gridded {
    const struct data_request *request;
    bool is_velocity;
    int dims, count;
    struct component components[JB_MAX_DIMS]; /* all at the same times */
    struct frame frame;
    double factor[JB_MAX_DIMS]; /* from each component's units to the case's */
    bool is_on_sphere;          /* u is then also divided by cos(latitude) */
    bool is_converted;
    struct window needed, used; /* the second adds neighbours, to interpolate through */
    double least[JB_MAX_DIMS], greatest[JB_MAX_DIMS]; /* of each one's needed values */
    uint64_t *prints;                                 /* of each snapshot; 0 until it is scanned */
    names warnings;
};

struct gridded *gridded_open(const struct data_request *request, int dims, bool is_velocity);

static inline size_t gridded_snapshots(const struct gridded *gridded) {
    return gridded->components[0].snapshots.count;
}

static inline bool gridded_is_rescaled(const struct gridded *gridded) {
    return gridded->is_on_sphere || gridded->factor[0] != 1 || gridded->factor[1] != 1 ||
           gridded->factor[2] != 1;
}

/* On the files' clock. */
static inline double gridded_time(const struct gridded *gridded, size_t snapshot) {
    return gridded->components[0].snapshots.at[snapshot].time;
}

/* For messages: a component's variable in the file of that snapshot. */
static inline const struct variable *gridded_variable(const struct gridded *gridded, int component,
                                                      size_t snapshot) {
    return gridded->components[component].snapshots.at[snapshot].layout->variable;
}

/* In the case's units, with NaN for what is missing. */
void gridded_read(const struct gridded *gridded, int component, size_t snapshot,
                  const struct block *block, double *values);

/* Puts the request's stand-in for the missing values of such a block. */
void gridded_fill(const struct gridded *gridded, int component, const struct block *block,
                  double *values);

/* The needed points of a component. */
struct block gridded_needed(const struct gridded *gridded, int component);

/* This rank's layers of a block; there may be none. */
struct block gridded_share(const struct gridded *gridded, struct block block);

void gridded_warn(struct gridded *gridded, int component, const char *words);

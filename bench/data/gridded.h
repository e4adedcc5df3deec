/* A velocity or an initial field, as its files give it. Each stage fills in more of this: opening
 * (gridded.c), units (conversion.c), the part that a run needs (region.c), its
 * map (geometry.c), and its values (scan.c, land.c). */
#pragma once

#include <stdint.h>

#include "bench/data/component.h"
#include "bench/data/frame.h"
#include "bench/data/mapping.h"

/* Snapshots from `first` to before `end`. */
struct window {
    size_t first, end;
};

/* On a map, how much of its own value (0) and of the other horizontal component's (1) goes into a
 * component at each horizontal point. */
struct weights {
    double *at;             /* two for each, x fastest; NULL if there is no map */
    const double *first[2]; /* where they start among the points, which may be trimmed later */
    size_t columns;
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
    bool is_true_speed; /* u and v were converted from lengths on the ground in a time */
    struct mapping mapping;
    const struct chart *chart; /* of a velocity's map, if it has a sound one */
    struct weights weights[2];
    bool is_turned; /* u and v go into each other */
    bool has_gaps;  /* some needed values are missing */
    bool takes_nearest;
    double *filled;             /* then, an initial field's values at all its points */
    struct window needed, used; /* the second adds neighbours, to interpolate through */
    double least[JB_MAX_DIMS], greatest[JB_MAX_DIMS]; /* of each one's needed values */
    uint64_t *prints;                                 /* of each snapshot; 0 until it is scanned */
    names warnings;
};

/* An attribute by which an output says that its missing values are land, to be filled from the sea
 * if a run starts from it. */
#define LAND_ATTRIBUTE "missing_is_land"

struct gridded *gridded_open(const struct data_request *request, int dims, bool is_velocity);

static inline size_t gridded_snapshots(const struct gridded *gridded) {
    return gridded->components[0].snapshots.count;
}

static inline bool gridded_is_rescaled(const struct gridded *gridded) {
    return gridded->is_on_sphere || gridded->weights[0].at || gridded->factor[0] != 1 ||
           gridded->factor[1] != 1 || gridded->factor[2] != 1;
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

/* One variable through all the files that hold it: its snapshots in the order of time. */
#pragma once

#include "bench/data/layout.h"
#include "bench/data/points.h"

struct snapshot {
    const struct layout *layout;
    size_t index; /* along that variable's time */
    double time;
};

struct component {
    int dims;
    const struct layout *layout; /* of its earliest file, whose clock the times are on */
    LIST(struct snapshot) snapshots;
    size_t repeated;                  /* times that a second file also has, and that are left out */
    struct points along[JB_MAX_DIMS]; /* for the caller to set */
    unsigned choices_used;
};

struct component component_open(const struct data_request *request, const char *name, int dims);

/* Some of the points along each axis. */
struct block {
    int first[JB_MAX_DIMS], count[JB_MAX_DIMS];
};

struct block component_block(const struct component *component); /* all of them */

static inline size_t block_size(const struct block *block) {
    return (size_t)block->count[0] * (size_t)block->count[1] * (size_t)block->count[2];
}

/* The point at which value `flat` of a block lies. */
void block_point(const struct block *block, size_t flat, int point[JB_MAX_DIMS]);

/* The reverse. */
size_t block_place(const struct block *block, const int point[JB_MAX_DIMS]);

/* In the file's units, x fastest, with NaN for what is missing. */
void component_read(const struct component *component, size_t snapshot, const struct block *block,
                    double *values);

/* "the value at [1, 2, 3] is nan" */
const char *component_missing_text(const struct component *component, size_t snapshot,
                                   const int point[JB_MAX_DIMS]);

/* "lon = 16, lat = -31" */
const char *component_place_text(const struct component *component, const double at[JB_MAX_DIMS]);

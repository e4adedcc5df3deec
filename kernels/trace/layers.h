/* The last few layers of a quantity that is differenced, with ghosts beyond every end of the grid.
 * Work moves along the last axis, so a ring of layers is enough, and stays in cache. Beyond a side,
 * ghosts continue the polynomial through as many nodes as a stencil has. */
#pragma once

#include "kernels/taylor/blocks.h"
#include "kernels/trace/differences.h"

struct layers {
    const struct grid *grid;
    const struct block_kernels *kernels; /* of plain values */
    int reach;                           /* of the differences */
    int length;                          /* of the ring */
    int lines, components;               /* in a row; the first so many have ghosts */
    /* Set by layers_open. */
    ptrdiff_t pitch, row, layer;
    double *ring, *ghosts;
    double beyond[MOST_REACH][2 * MOST_REACH + 1]; /* the weights of each ghost beyond a side */
    int first, next; /* counted along the whole axis, and on beyond its period */
};

/* An odd number of cache lines, so that lines do not compete for the same sets. */
static inline ptrdiff_t layers_pitch(const struct grid *grid) {
    return (round_up(grid->nodes[0], MAX_LANES) + 2 * MAX_LANES) | MAX_LANES;
}

/* Fails only if the arena does. */
void layers_open(struct layers *self, struct arena *arena);

/* Empties it, to serve stencils around `layer` and later ones. */
void layers_start(struct layers *self, int layer);

/* The last layer that a stencil around this one needs. */
int layers_last_for(const struct layers *self, int layer);

/* The first line of a layer's first row. */
static inline double *layers_at(const struct layers *self, int layer) {
    const struct slab *slab = &self->grid->slab;
    if (slab->is_periodic || (layer >= 0 && layer < slab->total))
        return self->ring + ((unsigned)layer + 64U * self->length) % self->length * self->layer;
    return self->ghosts + (self->reach + (layer < 0 ? layer : layer - slab->total)) * self->layer;
}

/* That line of each layer within reach, moved by `offset`. */
void layers_around(const struct layers *self, int layer, ptrdiff_t offset, line_stencil lines);

/* Call when layer `next` has its nodes. */
void layers_complete_next(struct layers *self);

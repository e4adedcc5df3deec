/* The last few layers of some quantities on cells, with ghosts around them. A step moves along the
 * last axis through a chain of stages, each a little behind the one before. So a ring of layers is
 * enough for each, and stays in cache. A thread recomputes the layers of its neighbours that it
 * needs, and gets their bits. */
#pragma once

#include "schemes/volume/faces.h"

/* No stage looks further than so many cells. */
enum { MOST_GHOSTS = MOST_SWEPT + 2 };
_Static_assert((int)MOST_GHOSTS <= (int)MAX_LANES, "the ghosts of a line fit in a vector");

/* Work that reaches a side stops in the first ghost, whose stencil has two more. */
enum { MOST_BEYOND_SIDE = 3 };

/* What lies beyond a side. */
enum ghost { GHOST_COPY, GHOST_ZERO, GHOST_CONTINUED /* as in mean_beyond */ };
enum { MOST_PLANE_LINES = 2 * JB_MAX_DIMS };

struct planes {
    const struct grid *grid;
    int lines, length; /* in a row, and of the ring */
    enum ghost ghost[MOST_PLANE_LINES];
    /* Set by planes_open. */
    ptrdiff_t pitch, row, layer;
    double *origin;
    double
        *slot[4 * MOST_GHOSTS + 4]; /* the ring's layers, and MOST_GHOSTS + 1 again at either end */
};

/* Fails only if the arena does. */
void planes_open(struct planes *self, struct arena *arena);

/* At most that which it was opened with. A shorter ring takes less of the cache. */
void planes_set_length(struct planes *self, int length);

/* The first line of a layer, and of those before and after it. */
static inline double *const *planes_around(const struct planes *self, int layer) {
    return self->slot + MOST_GHOSTS + 1 + ((unsigned)layer + 64U * self->length) % self->length;
}

/* A layer has one row, except in 3-D. */
static inline double *planes_row(const struct planes *self, int layer, int row) {
    return *planes_around(self, layer) + row * self->row;
}

/* So many at either end of an axis within a layer. Along y they include those along x. */
void planes_fill_ghosts(const struct planes *self, int layer, int axis, int ghosts,
                        struct range allowed);

/* Fills a layer of ghosts beyond a side of the last axis. */
void planes_fill_ghost_layer(const struct planes *self, int layer, struct range allowed);

/* Arrays over the grid, to and from datasets of the shape (index, [z,] [y,] x). Each rank holds its
 * own slab only, and the first rank writes them all in turn. */
#pragma once

#include "bench/run/job.h"
#include "bench/store/h5.h"

struct slab_buffer {
    const jb_team *team; /* NULL if the grid is not split */
    int rank;            /* of the dataset */
    jb_solver_info grid;
    double *values; /* room for any rank's slab; the caller frees it */
};

struct slab_buffer slab_buffer_for(const struct job *job, jb_solver_info grid);

/* The values in this rank's own slab. */
size_t slab_size(const struct slab_buffer *slab);

/* For every rank to call; only the first needs an open file, and its values are overwritten. */
void slab_write(const struct slab_buffer *slab, const struct h5 *h5, const char *name,
                size_t index);
void slab_read(const struct slab_buffer *slab, const struct h5 *h5, const char *name, size_t index);

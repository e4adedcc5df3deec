#include "bench/store/slabs.h"

#include "bench/support/mpi_team.h"

static size_t layer_size(const struct slab_buffer *slab) {
    size_t size = 1;
    for (int axis = 0; axis < slab->rank - 2; axis++)
        size *= (size_t)slab->grid.nodes[axis];
    return size;
}

struct slab_buffer slab_buffer_for(const struct job *job, jb_solver_info grid) {
    struct slab_buffer slab = {
        .team = job->options.team, .rank = (int)job->run->dims + 1, .grid = grid};
    const size_t most_layers = (size_t)slab.grid.layers + 1; /* shares differ by one at most */
    slab.values = allocate(most_layers * layer_size(&slab), sizeof(double));
    return slab;
}

size_t slab_size(const struct slab_buffer *slab) {
    return (size_t)slab->grid.layers * layer_size(slab);
}

static void transfer(const struct slab_buffer *slab, const struct h5 *h5, const char *name,
                     size_t index, double first, double layers) {
    hsize_t start[JB_MAX_DIMS + 1] = {index, (hsize_t)first},
                                count[JB_MAX_DIMS + 1] = {1, (hsize_t)layers};
    for (int i = 2; i < slab->rank; i++)
        count[i] = (hsize_t)slab->grid.nodes[slab->rank - 1 - i];
    const hid_t dataset = H5(h5, H5Dopen2(h5->file, name, H5P_DEFAULT));
    h5_transfer(h5, dataset, slab->rank, start, NULL, count, slab->values);
    H5(h5, H5Dclose(dataset));
}

void slab_write(const struct slab_buffer *slab, const struct h5 *h5, const char *name,
                size_t index) {
    for (int from = 0; from < (slab->team ? slab->team->size : 1); from++) {
        double extent[] = {slab->grid.first_layer, slab->grid.layers};
        team_collect(from, extent, 2);
        team_collect(from, slab->values, (size_t)extent[1] * layer_size(slab));
        if (team_is_first())
            transfer(slab, h5, name, index, extent[0], extent[1]);
    }
}

void slab_read(const struct slab_buffer *slab, const struct h5 *h5, const char *name,
               size_t index) {
    transfer(slab, h5, name, index, slab->grid.first_layer, slab->grid.layers);
}

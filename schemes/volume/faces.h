/* What drives a step of finite volumes, all at the middle of that step: the volume that crosses
 * each face in unit time, and the source in each cell. Volumes are in cells, or on a sphere in
 * cells at the equator. */
#pragma once

#include "kernels/grid/means.h"
#include "kernels/scheme.h"

/* So many cells may cross a face at once. A longer step is divided. */
enum { MOST_SWEPT = 6 };

/* The largest of each over the grid, in unit time and as a share of a cell. */
struct demands {
    double crossing[JB_MAX_DIMS]; /* of a face, over the least cell that it may sweep */
    double outflow;               /* through all faces of a cell */
    double deformation;           /* half the sum over the axes of |inflow - outflow| */
    double divergence;            /* the size of that sum without those sizes */
    double unevenness;            /* how far the density is from 1, in any time */
};

/* If not, it is 1 and stays so to round-off, and is left out of the work. */
static inline bool needs_density(const struct demands *demands) {
    const double round_off = 1e-13; /* of differences of a stream function, on a fine grid */
    return !(demands->unevenness == 0 && demands->divergence <= round_off * demands->outflow);
}

/* The faces of a row of cells, and its source or NULL. */
struct row_faces {
    const double *lower[JB_MAX_DIMS], *upper[JB_MAX_DIMS], *source;
    double area, area_below; /* of those cells, and of the row before them along y */
};

struct faces;

jb_status faces_open(const struct scheme_setup *setup, struct arena *arena,
                     const struct faces **opened, jb_error *error);

/* Every thread calls this, for a step from that field, and all get the same result. */
struct demands faces_set_step(const struct faces *self, int thread, const struct field *from,
                              double t, double dt);

/* Those of each row of a layer, which may lie outside a period. The last node of a bounded axis has
 * its lower faces alone. */
const struct row_faces *faces_of_layer(const struct faces *self, int layer);

unsigned faces_techniques(const struct faces *self);
/* For a cell. */
struct operations faces_operations(const struct faces *self);

/* Raises the demands to those of a row; `least_area` is that of the cells in its reach along y. */
typedef void demands_kernel(const struct row_faces *row, const double *density, int dims, int count,
                            double least_area, struct demands *demands);
#define DECLARE_DEMANDS_KERNEL(isa) demands_kernel demands_of_row_##isa;
ISA_LIST(DECLARE_DEMANDS_KERNEL)

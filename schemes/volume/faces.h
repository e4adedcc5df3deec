/* What drives a step of finite volumes, all at the middle of that step: the volume that crosses each
 * face in unit time, and the source in each cell. Volumes are in cells, or on a sphere in cells at
 * the equator. */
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
};

/* The faces of a row of cells, and its source or NULL. */
struct row_faces {
    const double *lower[JB_MAX_DIMS], *upper[JB_MAX_DIMS], *source;
    double area, area_below; /* of those cells, and of the row before them along y */
};

struct faces;

jb_status faces_open(const struct scheme_setup *setup, struct arena *arena, const struct faces **opened,
                     jb_error *error);

/* Every thread calls this, and all get the same result. */
struct demands faces_set_step(const struct faces *self, int thread, double t, double dt);

/* A cell may lie outside a period. The last node of a bounded axis has the lower face alone. */
const double *faces_lower(const struct faces *self, int axis, const int cell[]);
struct row_faces faces_of_row(const struct faces *self, const int cell[]);

unsigned faces_techniques(const struct faces *self);
/* For a cell. */
struct operations faces_operations(const struct faces *self);

/* Raises the demands to those of a row; `least_area` is that of the cells in its reach along y. */
typedef void demands_kernel(const struct row_faces *row, int dims, int count, double least_area,
                            struct demands *demands);
#define DECLARE_DEMANDS_KERNEL(isa) demands_kernel demands_of_row_##isa;
ISA_LIST(DECLARE_DEMANDS_KERNEL)

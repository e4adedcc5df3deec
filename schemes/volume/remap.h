/* Flux-form semi-Lagrangian transport, split by axes so that it stays monotone (Bendall and Kent,
 * SWIFT, arXiv:2405.20006).
 *
 * A *sweep* moves fluid along one axis. Through each face go the whole cells and the part of one
 * more that make up the face's volume. That volume is the one which the cell's fluid has after the
 * sweeps so far, so each sweep only cuts the fluid up anew, and makes no new extremum at any cfl. A
 * step is the mean of two orders of sweeps, x first and x last, and so of order 2.
 *
 * Over a step a cell's volume falls by dt div v. It starts half of that above the cell's own, and
 * the sweeps are then centred in time for a flow that diverges too. */
#pragma once

#include "schemes/volume/planes.h"

/* The lines of a row of cells. Its mass is the volume times the density. */
enum { CELL_VOLUME, CELL_DENSITY, CELL_PHI, CELL_LINES };
/* Of a row of faces: the mass and the rho phi that cross, and a range that holds phi in them. */
enum { FLUX_OF_MASS, FLUX_OF_TRACER, FLUX_LEAST, FLUX_GREATEST, FLUX_LINES };

struct remap_row {
    int dims, count;
    ptrdiff_t pitch;
    double dt;
    bool has_density; /* or it is 1, and a mass is the volume */
};

struct crossing {
    const double *volume;                /* of each face, in unit time */
    const double *cell[2 * MOST_GHOSTS]; /* [MOST_GHOSTS] is the one above the face */
    int swept;                           /* the most cells that cross */
    bool is_parabolic;
    double *flux;
};

struct remap_kernels {
    /* Both take half of the source. The second takes the mean of two results. */
    void (*start)(const struct remap_row *row, const struct row_faces *faces, const double *density,
                  const double *phi, double *cells);
    void (*finish)(const struct remap_row *row, const struct row_faces *faces, const double *one,
                   const double *other, double *density, double *phi);
    /* A cell without volume lets nothing through, which leaves the sides to the caller. */
    void (*cross)(const struct remap_row *row, const struct crossing *job);
    /* The volumes and fluxes are those of the lower and the upper faces. */
    void (*update)(const struct remap_row *row, const double *cells, const double *const volume[2],
                   const double *const flux[2], double *result);
};

#define DECLARE_REMAP_KERNELS(isa) extern const struct remap_kernels remap_kernels_##isa;
ISA_LIST(DECLARE_REMAP_KERNELS)

/* MPDATA (Smolarkiewicz and Margolin, J. Comput. Phys. 140, 1998): a step of the donor-cell scheme,
 * and a second pass that takes its leading error back.
 *
 * In the basic scheme that pass is a donor-cell step too, with a velocity in proportion to
 * grad(phi) / phi, so phi keeps its sign. In the corrected one it is linear in phi (the infinite
 * gauge), has the terms of third order (their equation 36), and is limited as in flux-corrected
 * transport (Smolarkiewicz and Grabowski, J. Comput. Phys. 86, 1990).
 *
 * The second pass also centres the flux of mass in time and space, which keeps the order at 2 in a
 * flow that diverges. Where the density stays 1, these are the schemes of libmpdata++. */
#pragma once

#include "schemes/volume/planes.h"

/* The stages, and the lines of each. */
enum { STARTED, DONATED, CORRECTIONS, ROOM, MPDATA_STAGES };
/* STARTED also has the Courant number at the middle of each cell, for each axis. */
enum { DENSITY, PHI, COURANT };
/* ROOM also has the share of its corrections that a cell can take in, and give out. */
enum { TO_RISE = COURANT, TO_FALL, ROOM_LINES };
/* Of the second pass, through the lower face along an axis. */
#define OF_TRACER(axis) ((ptrdiff_t)2 * (axis))
#define OF_MASS(axis) (OF_TRACER(axis) + 1)

enum { MPDATA_REACH = 2 };

/* A layer of a stage's result. */
struct around {
    double *const *layer; /* as from planes_around */
    ptrdiff_t row;
};

struct mpdata_row {
    int dims, count, row;
    ptrdiff_t pitch;
    double dt;
    bool is_corrected, has_density;
    const struct row_faces *faces;
    struct around stage[MPDATA_STAGES]; /* those before the one at work */
    double *result;
    double *density, *phi; /* in a field, for the first and the last kernel */
};

typedef void mpdata_kernel(const struct mpdata_row *row);

/* One for each stage, and the last for the step's result. */
struct mpdata_kernels {
    mpdata_kernel *of_stage[MPDATA_STAGES + 1];
};

#define DECLARE_MPDATA_KERNELS(isa) extern const struct mpdata_kernels mpdata_kernels_##isa;
ISA_LIST(DECLARE_MPDATA_KERNELS)

/* A scheme's solution between its nodes, as a tensor product.
 *
 * Along each axis a point draws on a few consecutive *sites*: nodes, cells or B-spline
 * coefficients. A site holds one value, or several, as a jet's derivatives or the points of a cell.
 * Each such value is a *tap*, and has a weight. The sum goes along z and y first, on whole lines of
 * x, which all points of a row can then share. */
#pragma once

#include "kernels/grid/field.h"

enum { MOST_TAPS = 12 }; /* but for the cardinal basis, which takes every node */

enum basis_kind {
    BASIS_LAGRANGE,
    BASIS_POLYNOMIALS,
    BASIS_CARDINAL /* trigonometric, through all nodes of a period */
};

struct basis {
    enum basis_kind kind;
    int sites;
    bool wraps;       /* if not, the sites of a point are kept inside */
    int behind, span; /* they start so far before its cell, and are so many */
    int depth;        /* taps at each */
    ptrdiff_t site_stride, depth_stride;
    /* Lagrange's: where each tap lies, in cells from the first site, and one over its divisor. */
    double at[MOST_TAPS], scale[MOST_TAPS];
    /* Or each weight's coefficients, in powers of the distance from the cell's middle. */
    double polynomial[MOST_TAPS][MOST_TAPS];
};

static inline int basis_taps(const struct basis *basis) {
    return basis->span * basis->depth;
}

struct interpolant {
    const struct grid *grid;
    struct basis basis[JB_MAX_DIMS];
    const double *origin[2]; /* the first tap of the first site, while that field holds phi */
};

/* Lagrange's, through so many nodes along each axis; centred, unless an edge is in the way. */
void interpolant_of_nodes(struct interpolant *interpolant, const struct grid *grid,
                          const struct field *field, int points);

/* Makes it Lagrange's basis, with its taps at these places. */
void basis_set_lagrange(struct basis *basis, const double at[]);

/* Evenly spaced points, in cells from the first node. They are numbered with x fastest. */
struct lattice {
    double first[JB_MAX_DIMS], spacing[JB_MAX_DIMS];
    int count[JB_MAX_DIMS];
};

/* A lattice is worked through in strips of at most so many points along x, row by row. */
enum { STRIP = 128 };

static inline long lattice_rows(const struct lattice *lattice) {
    return (long)lattice->count[1] * lattice->count[2];
}

static inline long lattice_pieces(const struct lattice *lattice) {
    return lattice_rows(lattice) * divide_up(lattice->count[0], STRIP);
}

/* Row `piece % rows` of strip `piece / rows`. */
static inline struct node_run lattice_piece(const struct lattice *lattice, long piece) {
    const long row = piece % lattice_rows(lattice);
    const int column = (int)(piece / lattice_rows(lattice)) * STRIP;
    return (struct node_run){
        .first = {column, (int)(row % lattice->count[1]), (int)(row / lattice->count[1])},
        .count = min_int(STRIP, lattice->count[0] - column)};
}

static inline double lattice_place(const struct lattice *lattice, int axis, int index) {
    return lattice->first[axis] + index * lattice->spacing[axis];
}

static inline ptrdiff_t lattice_index(const struct lattice *lattice, const int point[]) {
    return ((ptrdiff_t)point[2] * lattice->count[1] + point[1]) * lattice->count[0] + point[0];
}

/* Up to MAX_LANES points, in cells from the first node. The last is repeated to fill the rest. */
struct few_points {
    int count;
    double cells[JB_MAX_DIMS][MAX_LANES];
};

/* What is found at a point: phi, and then its slope along each axis, per cell. */
enum { MOST_RESULTS = 1 + JB_MAX_DIMS };

struct interpolation {
    const struct interpolant *interpolant;
    int field;
    bool with_slopes;
    void *scratch; /* of interpolant_scratch doubles, for one thread */
};

/* For a lattice, or with NULL for scattered points. */
size_t interpolant_scratch(const struct interpolant *interpolant, const struct lattice *lattice);

/* The doubles between the lines of successive depths in that scratch. */
static inline ptrdiff_t interpolant_line_pitch(const struct basis *along_x,
                                               const struct lattice *lattice) {
    const double cells = lattice ? min_int(STRIP, lattice->count[0]) * lattice->spacing[0] : 0;
    return (ptrdiff_t)cells + 2 + (ptrdiff_t)along_x->span * (lattice ? 1 : MAX_LANES) + MAX_LANES;
}

/* Both give a point the same bits, whatever other points it comes with. A lattice's results may be
 * NULL. */
struct interpolant_kernels {
    void (*at_points)(const struct interpolation *job, const struct few_points *points,
                      double results[MOST_RESULTS][MAX_LANES]);
    void (*on_lattice)(const struct interpolation *job, const struct lattice *lattice,
                       struct share pieces, double *const results[MOST_RESULTS]);
};

#define DECLARE_INTERPOLANT_KERNELS(isa)                                                           \
    extern const struct interpolant_kernels interpolant_kernels_##isa;
ISA_LIST(DECLARE_INTERPOLANT_KERNELS)

const struct interpolant_kernels *interpolant_kernels_find(enum isa isa);

/* Level curves of values on a lattice. */
#pragma once

#include "bench/support/memory.h"
#include "jetbench.h"

/* Points cover a rectangle, edges included, x fastest. */
struct lattice {
    size_t side, rows; /* points along x, and along y */
    double spacing[2];
    double *points, *values;
};

static inline size_t lattice_count(const struct lattice *lattice) {
    return lattice->side * lattice->rows;
}

struct lattice lattice_between(const double lower[2], const double upper[2],
                               const size_t points[2]);
struct lattice lattice_make(const jb_problem *problem, size_t cells);
void lattice_release(struct lattice *lattice);

/* Appends x y pairs; a pair of NaNs ends each line, and a closed line repeats its first point. */
void contour_lines(const struct lattice *lattice, double level, numbers *lines);

/* The same lines, without the points that lie within `tolerance` of the chord that replaces them.
 */
numbers simplified_lines(numbers lines, double tolerance);

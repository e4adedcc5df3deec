/* Level curves of values on a lattice. */
#pragma once

#include "bench/support/memory.h"
#include "jetbench.h"

/* Points cover a 2-D problem's domain, edges included, x fastest. */
struct lattice {
    size_t side;
    double lower[2], spacing[2];
    double *points, *values;
};

struct lattice lattice_make(const jb_problem *problem, size_t cells);
void lattice_release(struct lattice *lattice);

/* Appends x y pairs; a pair of NaNs ends each line, and a closed line repeats its first point. */
void contour_lines(const struct lattice *lattice, double level, numbers *lines);

/* The same lines, without the points that lie within `tolerance` of the chord that replaces them. */
numbers simplified_lines(numbers lines, double tolerance);

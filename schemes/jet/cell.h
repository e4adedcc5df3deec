/* The data at the corners of a cell, one cell in each lane, for the jets that Meson defines through
 * DIMS, CELL_DEGREE and CELL_CUT. Bit `axis` of a corner's number is set on the cell's upper side.
 */
#pragma once

#include "kernels/simd/vector.h"
#include "kernels/taylor/shape.h"

enum {
    CORNERS = 1 << DIMS,
    JET_SIDE = CELL_DEGREE + 1,
    JET_TERMS = JET_SIDE * (DIMS > 1 ? JET_SIDE : 1) * (DIMS > 2 ? JET_SIDE : 1)
};

#define STORED_SHAPE ((struct shape){DIMS, CELL_DEGREE, CELL_CUT})

struct cell {
    const double *corner[CORNERS];
    const ptrdiff_t *line; /* from a corner to each of its terms */
};

INLINE vec cell_term(const struct cell *cell, int corner, int term) {
    return load(cell->corner[corner] + cell->line[term]);
}

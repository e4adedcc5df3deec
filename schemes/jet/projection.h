/* Grid-based finite differences: the terms of the partial jet that the total jet lacks, estimated
 * at a corner from the total jets of one cell (paper, sections 2.5 and 4.2).
 *
 * Each formula is written for the corner at the origin. A reflection takes any corner there, and
 * flips the sign of the derivatives that are odd along the reflected axes. */
#pragma once

#include "schemes/jet/cell.h"

enum { X = 1, Y = 2, Z = 4 };

struct corner_view {
    const struct cell *cell;
    int origin;
};

INLINE double reflection_sign(int origin, int term) {
    double sign = 1;
    UNROLLED (axis, DIMS)
        if (origin >> axis & 1 && shape_power(STORED_SHAPE, term, axis) % 2)
            sign = -sign;
    return sign;
}

INLINE vec seen(struct corner_view view, int corner, int term) {
    return reflection_sign(view.origin, term) * cell_term(view.cell, view.origin ^ corner, term);
}

/* How a term changes along the edge that leaves `corner` in direction `along`. */
INLINE vec edge(struct corner_view view, int corner, int along, int term) {
    return seen(view, corner | along, term) - seen(view, corner, term);
}

/* Its mixed difference over the face that a and b span from `corner`. */
INLINE vec face(struct corner_view view, int corner, int a, int b, int term) {
    return edge(view, corner | b, a, term) - edge(view, corner, a, term);
}

#if CELL_DEGREE == 1
/* At degree 1, terms are numbered as corners are: X is phi_x, and X | Y is phi_xy. */
INLINE vec estimate_at_origin(struct corner_view view, int term) {
    if (term == (X | Y | Z)) /* needs first order only, so the centre's value serves every corner */
        return (face(view, 0, Y, Z, X) + face(view, X, Y, Z, X) + face(view, 0, X, Z, Y) +
                face(view, Y, X, Z, Y) + face(view, 0, X, Y, Z) + face(view, Z, X, Y, Z)) *
               (1.0 / 6);
    /* Each edge of a face gives the mixed derivative at its midpoint; extrapolate to the corner. */
    const int a = term & -term, b = term - a;
    return 0.75 * (edge(view, 0, a, b) + edge(view, 0, b, a)) -
           0.25 * (edge(view, b, a, b) + edge(view, a, b, a));
}
#elif CELL_DEGREE == 2 && DIMS == 2
enum { D_X = 1, D_Y = 3, D_XY = 4, D_XXY = 5, D_XXYY = 8 };

/* The formulas of section 4.2, with differences gathered and divided by the terms' factorials. */
INLINE vec estimate_at_origin(struct corner_view view, int term) {
    if (term == D_XXYY)
        return 1.5 * (face(view, 0, X, Y, D_X) + face(view, 0, X, Y, D_Y)) +
               1.75 * seen(view, 0, D_XY) - 0.25 * (seen(view, X, D_XY) + seen(view, Y, D_XY)) -
               1.25 * seen(view, X | Y, D_XY);
    /* phi_aab, where a is the axis that is differentiated twice */
    const int a = term == D_XXY ? X : Y, b = (X | Y) - a;
    const int d_a = a == X ? D_X : D_Y, d_b = D_XY - d_a, d_aa = 2 * d_a;
    return 0.5 * (edge(view, 0, b, d_aa) + edge(view, a, b, d_aa) - face(view, 0, a, b, d_a)) +
           3 * edge(view, 0, a, d_b) - 2 * seen(view, 0, D_XY) - seen(view, a, D_XY);
}
#endif

INLINE vec estimate_term(const struct cell *cell, int corner, int term) {
    return reflection_sign(corner, term) *
           estimate_at_origin((struct corner_view){cell, corner}, term);
}

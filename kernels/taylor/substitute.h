/* A polynomial in several variables, evaluated at Taylor polynomials. The file that includes this
 * one declares POWERS: how many powers of each variable the polynomial has. */
#pragma once

#include "kernels/taylor/algebra.h"

enum { POWERS_Y = DIMS > 1 ? POWERS : 1, POWERS_Z = DIMS > 2 ? POWERS : 1 };

/* The sum of e[k][j][i] dx^i dy^j dz^k, where dx is the point's x less its value: Horner's rule in
 * z and y around a table of the powers of dx. What dy^j dz^k will multiply is needed through
 * order TOP_ORDER - j - k only. */
INLINE taylor taylor_substitute(const vec *e, int stride_y, int stride_z,
                                const taylor *const point[DIMS]) {
    taylor dx_to_the[POWERS];
    UNROLLED (i, POWERS)
        EACH_TERM (term)
            if (i > 0 && ORDER[term] >= i)
                dx_to_the[i].c[term] =
                    i == 1 ? point[0]->c[term]
                           : product_term(empty_sum(), point[0], 1, &dx_to_the[i - 1], i - 1, term);

    taylor in_z = {0};
    UNROLLED_IF_SMALL (down_z, POWERS_Z) {
        const int k = POWERS_Z - 1 - down_z;
        taylor in_y = {0}, in_x = {0};
        UNROLLED_IF_SMALL (down_y, POWERS_Y) {
            const int j = POWERS_Y - 1 - down_y, top = TOP_ORDER - j - k;
            const vec *line = e + (ptrdiff_t)k * stride_z + (ptrdiff_t)j * stride_y;
            if (top < 0)
                continue;
            EACH_TERM (term)
                if (ORDER[term] <= top) {
                    in_x.c[term] = term == 0 ? line[0] : empty_sum();
                    UNROLLED (i, POWERS)
                        if (i > 0 && i <= ORDER[term])
                            in_x.c[term] += line[i] * dx_to_the[i].c[term];
                }
            if (down_y == 0)
                in_y = in_x;
            else
                taylor_horner(&in_y, point[1 % DIMS], &in_x, top);
        }
        if (down_z == 0)
            in_z = in_y;
        else
            taylor_horner(&in_z, point[2 % DIMS], &in_y, TOP_ORDER - k);
    }
    return in_z;
}

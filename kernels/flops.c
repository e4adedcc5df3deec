#include "kernels/flops.h"

enum { SINCOS_VALUE_FLOPS = 37 };

static int terms_between(struct shape shape, int lowest, int highest) {
    int count = 0;
    for (int term = 0; term < shape_terms(shape); term++)
        count += shape_keeps(shape, term) && shape_order(shape, term) >= lowest &&
                 shape_order(shape, term) <= highest;
    return count;
}

int shape_kept_terms(struct shape shape) {
    return terms_between(shape, 0, MAX_ORDER);
}

/* The products in a b through order `top`, without the terms of a and b below the given orders.
 * For sine and cosine, only parts of a that hold the first variable of the term count. */
static int products(struct shape shape, int a_from, int b_from, int top, bool for_sincos) {
    int count = 0;
    for (int term = 0; term < shape_terms(shape); term++)
        for (int part = 0;
             part <= term && shape_keeps(shape, term) && shape_order(shape, term) <= top; part++) {
            const int first = shape_power(shape, term, 0) ? 0 : shape_power(shape, term, 1) ? 1 : 2;
            const bool divides = shape_order(shape, part) + shape_order(shape, term - part) ==
                                 shape_order(shape, term);
            count += divides && shape_order(shape, part) >= a_from &&
                     shape_order(shape, term - part) >= b_from &&
                     (!for_sincos || shape_power(shape, part, first) > 0);
        }
    return count;
}

double tape_flops(const struct tape *tape, struct shape shape) {
    const int terms = shape_kept_terms(shape);
    const double cost[] = {[OP_SUM] = 4 * terms,
                           [OP_MULTIPLY] = 2 * products(shape, 0, 0, MAX_ORDER, false) - terms + 2,
                           [OP_SINCOS] = SINCOS_VALUE_FLOPS +
                                         4 * products(shape, 1, 0, MAX_ORDER, true) -
                                         2 * (terms - 1),
                           [OP_APPLY] = NAN,
                           [OP_GATE] = terms,
                           [OP_TABLE] = terms};
    double flops = 0;
    for (int i = 0; i < tape->length; i++)
        flops += cost[tape->operations[i].code];
    return flops;
}

double tracer_flops(const struct tracer *tracer) {
    const struct shape shape = tracer->request.kernels->shape;
    double flops = tracer->velocity->node_flops +
                   (tracer->tableau->stages - 1) * tracer->velocity->point_flops;
    for (int row = 1; row <= tracer->tableau->stages; row++)
        for (int stage = 0; stage < row; stage++)
            flops +=
                tracer->tableau->a[row][stage] != 0 ? 2 * shape.dims * shape_kept_terms(shape) : 0;
    return flops;
}

double hermite_flops(int degree, struct shape foot) {
    const int side = degree + 1, line = 2 * side,
              top = foot.degree * (foot.cut == CUT_TOTAL ? 1 : foot.dims);
    const int powers = min_int(top + 1, line),
              per_line = side * side + powers * (2 * line - 1 - powers);
    double flops = 0;
    for (int axis = 0; axis < foot.dims; axis++)
        flops += per_line * pow(powers, axis) * pow(line, foot.dims - 1 - axis);
    for (int i = 2; i < powers; i++)
        flops += 2 * products(foot, 1, i - 1, top, false) - terms_between(foot, i, top);
    for (int k = 0; k < (foot.dims > 2 ? powers : 1); k++)
        for (int j = 0; j < (foot.dims > 1 ? powers : 1) && j + k <= top; j++) {
            for (int i = 1; i < powers; i++)
                flops += (i > 1 ? 2 : 1) * terms_between(foot, i, top - j - k);
            flops += foot.dims > 1 ? 2 * products(foot, 1, 0, top - j - k, false) : 0;
        }
    return flops;
}

#include "kernels/taylor/flops.h"

int shape_terms_between(struct shape shape, int lowest, int highest) {
    int count = 0;
    for (int term = 0; term < shape_terms(shape); term++)
        count += shape_keeps(shape, term) && shape_order(shape, term) >= lowest &&
                 shape_order(shape, term) <= highest;
    return count;
}

int shape_kept_terms(struct shape shape) {
    return shape_terms_between(shape, 0, MAX_ORDER);
}

int shape_products(struct shape shape, int a_from, int b_from, int top, bool for_sincos) {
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

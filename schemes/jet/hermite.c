/* Finds the kernels for a shape, and counts their operations. */
#include "schemes/jet/hermite.h"

#include "kernels/taylor/flops.h"

#define DECLARE(name) extern const struct hermite_kernel name;
#define ADDRESS(name) &(name),
HERMITE_KERNEL_LIST(DECLARE)

const struct hermite_kernel *hermite_kernel_find(struct shape stored, struct shape foot,
                                                 enum isa isa) {
    static const struct hermite_kernel *const ALL[] = {HERMITE_KERNEL_LIST(ADDRESS)};
    for (size_t i = 0; i < COUNT_OF(ALL); i++)
        if (ALL[i]->isa == isa && shape_equal(ALL[i]->stored, stored) &&
            shape_equal(ALL[i]->foot, foot))
            return ALL[i];
    return NULL;
}

#define DECLARE_AVERAGE(name) extern const struct average_kernel name;
AVERAGE_KERNEL_LIST(DECLARE_AVERAGE)

const struct average_kernel *average_kernel_find(struct shape shape, enum isa isa) {
    static const struct average_kernel *const ALL[] = {AVERAGE_KERNEL_LIST(ADDRESS)};
    for (size_t i = 0; i < COUNT_OF(ALL); i++)
        if (ALL[i]->isa == isa && shape_equal(ALL[i]->shape, shape))
            return ALL[i];
    return NULL;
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
        flops += 2 * shape_products(foot, 1, i - 1, top, false) - shape_terms_between(foot, i, top);
    for (int k = 0; k < (foot.dims > 2 ? powers : 1); k++)
        for (int j = 0; j < (foot.dims > 1 ? powers : 1) && j + k <= top; j++) {
            for (int i = 1; i < powers; i++)
                flops += (i > 1 ? 2 : 1) * shape_terms_between(foot, i, top - j - k);
            flops += foot.dims > 1 ? 2 * shape_products(foot, 1, 0, top - j - k, false) : 0;
        }
    return flops;
}

#include "kernels/taylor/blocks.h"

#include <string.h>

#include "kernels/support/numbers.h"

#define DECLARE(name) extern const struct block_kernels name;
#define ADDRESS(name) &(name),
BLOCKS_KERNEL_LIST(DECLARE)

const struct block_kernels *block_kernels_find(struct shape shape, enum isa isa) {
    static const struct block_kernels *const ALL[] = {BLOCKS_KERNEL_LIST(ADDRESS)};
    for (size_t i = 0; i < COUNT_OF(ALL); i++)
        if (ALL[i]->isa == isa && shape_equal(ALL[i]->shape, shape))
            return ALL[i];
    return NULL;
}

void block_set_coordinate(const struct block_kernels *kernels, double *block, int axis,
                          double slope, const double *values, ptrdiff_t stride, int count) {
    if (kernels->terms == 1) { /* the same, several times as fast */
        for (int point = 0; point < count; point++)
            block[point] = values[point * stride];
        for (int point = count; point < round_up(count, kernels->lanes); point++)
            block[point] = block[count - 1];
        return;
    }
    memset(block, 0, block_doubles(kernels, count) * sizeof *block);
    const int slope_term = shape_stride(kernels->shape, axis);
    for (int point = 0; point < round_up(count, kernels->lanes); point++) {
        block[block_index(kernels, point, 0)] = values[min_int(point, count - 1) * stride];
        if (kernels->shape.degree > 0)
            block[block_index(kernels, point, slope_term)] = slope;
    }
}

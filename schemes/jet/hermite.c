#include "schemes/jet/hermite.h"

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

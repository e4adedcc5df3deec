/* The caps of limiter.h, and the list of its kernels. */
#include "schemes/limiter.h"

struct limiter limiter_for(struct shape shape, const struct step_conditions *conditions) {
    struct limiter limiter = {.bounds = conditions->bounds,
                              .has_bounds = conditions->limiter == JB_LIMITER_BOUNDS};
    for (int term = 1; term < shape_terms(shape); term++) {
        limiter.cap[term] = conditions->amplitude; /* times pi^|a| / a!, in cell units */
        for (int axis = 0; axis < shape.dims; axis++)
            for (int m = 1; m <= shape_power(shape, term, axis); m++)
                limiter.cap[term] *= PI / m;
    }
    return limiter;
}

#define DECLARE(name) extern const struct limiter_kernel name;
#define ADDRESS(name) &(name),
LIMITER_KERNEL_LIST(DECLARE)

const struct limiter_kernel *limiter_kernel_find(struct shape shape, enum isa isa) {
    static const struct limiter_kernel *const ALL[] = {LIMITER_KERNEL_LIST(ADDRESS)};
    for (size_t i = 0; i < COUNT_OF(ALL); i++)
        if (ALL[i]->isa == isa && shape_equal(ALL[i]->shape, shape))
            return ALL[i];
    return NULL;
}

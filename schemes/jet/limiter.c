/* The caps of limiter.h, and the list of its kernels. */
#include "schemes/jet/limiter.h"

/* A resting node is looked at whenever the flow has compressed it by between this and twice this,
 * and a slow one whenever it has distorted it by twice as much. */
static const double COMPRESSION_BETWEEN_LOOKS = 0.125;

struct limiter limiter_for(struct shape shape) {
    struct limiter limiter = {.shape = shape, .amplitude = NAN};
    for (int axis = 0; axis < JB_MAX_DIMS && axis < shape.dims; axis++)
        for (int term = 1, count = 0; term < shape_terms(shape); term++)
            if (shape_keeps(shape, term) && shape_power(shape, term, axis) > 0)
                limiter.along[axis][count++] = (unsigned char)term;
    return limiter;
}

static void set_caps(struct limiter *limiter, double amplitude) {
    const struct shape shape = limiter->shape;
    limiter->amplitude = amplitude;
    for (int term = 1; term < shape_terms(shape); term++) {
        /* Times pi^|a| / a!, in cell units. Constant data give no scale, and need none. */
        limiter->cap[term] = amplitude > 0 ? amplitude : INFINITY;
        for (int axis = 0; axis < shape.dims; axis++)
            for (int m = 1; m <= shape_power(shape, term, axis); m++)
                limiter->cap[term] *= PI / m;
    }
}

void limiter_prepare(struct limiter *limiter, const struct step_conditions *conditions) {
    if (conditions->amplitude != limiter->amplitude)
        set_caps(limiter, conditions->amplitude);
    limiter->bounds = conditions->bounds;
    limiter->has_bounds = holds_bounds(conditions->limiter);
    limiter->is_on = limiter->has_bounds ||
                     (conditions->limiter == JB_LIMITER_SLOPES && limiter->shape.degree > 0);
    /* Every second step stands for two, every fourth for four, and so on: no node keeps a count. */
    const long stands_for = conditions->step & -conditions->step;
    limiter->least_jacobian = 1 + (stands_for ? COMPRESSION_BETWEEN_LOOKS / (double)stands_for : 0);
    limiter->least_distortion = 2 * (limiter->least_jacobian - 1);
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

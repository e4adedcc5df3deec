/* Clamps each term of a row's jets to its cap. Nearly always nothing is beyond one, and a vector
 * then costs a load and a comparison for each term, and no store. */
#include "kernels/taylor/algebra.h"
#include "schemes/limiter.h"

/* Returns how many of the given lanes changed. A NaN stays, so that a broken run still shows. */
INLINE int clamp(double *values, double least, double greatest, unsigned lanes) {
    const vec value = load(values);
    const mask is_low = less(value, splat(least)), is_high = less(splat(greatest), value);
    store(values, choose(is_low, splat(least), choose(is_high, splat(greatest), value)));
    return __builtin_popcount((lanes_of(is_low) | lanes_of(is_high)) & lanes);
}

static long limit_row(const struct limiter *limiter, double *row, const ptrdiff_t line[],
                      int count) {
    long changed = 0;
    for (int i = 0; i < count; i += LANES) {
        const unsigned lanes = count - i < LANES ? (1U << (count - i)) - 1 : ALL_LANES;
        mask is_beyond = less(splat(0), splat(0));
        EACH_TERM (term)
            if (term > 0)
                is_beyond |= less(splat(limiter->cap[term]), vec_abs(load(row + line[term] + i)));
        if (__builtin_expect((lanes_of(is_beyond) & lanes) != 0, 0))
            EACH_TERM (term)
                if (term > 0)
                    changed +=
                        clamp(row + line[term] + i, -limiter->cap[term], limiter->cap[term], lanes);
        if (limiter->has_bounds)
            changed += clamp(row + i, limiter->bounds.least, limiter->bounds.greatest, lanes);
    }
    return changed;
}

const struct limiter_kernel KERNEL_NAME = {
    .shape = {DIMS, DEGREE, CUT}, .isa = PASTE(ISA, TARGET), .limit_row = limit_row};

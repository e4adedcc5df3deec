/* The operations of blocks.h, compiled once for each shape and instruction set. */
#include "kernels/taylor/blocks.h"

#include "kernels/simd/elementary.h"
#include "kernels/taylor/algebra.h"

enum { POWERS = TOP_ORDER + 1 < SPLINE_SIDE ? TOP_ORDER + 1 : SPLINE_SIDE };
#include "kernels/taylor/substitute.h"

INLINE taylor taylor_load(const double *block, int vector) {
    taylor a = {0};
    EACH_TERM (term)
        a.c[term] = ((const taylor *)block)[vector].c[term];
    return a;
}

INLINE void taylor_store(double *block, int vector, const taylor *a) {
    EACH_TERM (term)
        ((taylor *)block)[vector].c[term] = a->c[term];
}

/* With few terms, a loop over the summands would cost as much as their arithmetic. */
enum { COUNTS_WITH_COPIES = TERMS == 1 ? 10 : TERMS <= 4 ? 3 : 0 };

INLINE void sum_of(double *result, const struct block_sum *sum, int count, int vectors) {
    const double *const values = sum->values;
    taylor start = {{splat(sum->constant)}};
    EACH_TERM (term)
        if (ORDER[term] == 1)
            start.c[term] = splat(power(term, sum->axis) ? sum->slope : 0);
    for (int v = 0; v < vectors; v++) {
        taylor total = start;
        if (values)
            total.c[0] += ((const vec *)values)[v];
        for (int i = 0; i < count; i++) {
            const taylor *summand = (const taylor *)sum->block[i] + v;
            const double weight = sum->weight[i];
            EACH_TERM (term)
                total.c[term] += weight * summand->c[term];
        }
        taylor_store(result, v, &total);
    }
}

/* Spelled out, as GCC folds a loop over the counts back into one copy. */
#define COPY_FOR(terms)                                                                            \
    if ((terms) <= COUNTS_WITH_COPIES && sum->count == (terms)) {                                  \
        sum_of(result, sum, terms, vectors);                                                       \
        return;                                                                                    \
    }

static void sum(double *result, const struct block_sum *restrict sum, int vectors) {
    /* clang-format off */
    COPY_FOR(1) COPY_FOR(2) COPY_FOR(3) COPY_FOR(4) COPY_FOR(5)
    COPY_FOR(6) COPY_FOR(7) COPY_FOR(8) COPY_FOR(9) COPY_FOR(10)
    sum_of(result, sum, sum->count, vectors);
    /* clang-format on */
}

static void multiply(double *result, const double *a_block, double a_offset, const double *b_block,
                     double b_offset, int vectors) {
    for (int v = 0; v < vectors; v++) {
        taylor a = taylor_load(a_block, v), b = taylor_load(b_block, v);
        a.c[0] += a_offset;
        b.c[0] += b_offset;
        EACH_TERM (term)
            ((taylor *)result)[v].c[term] = product_term(empty_sum(), &a, 0, &b, 0, term);
    }
}

/* Stores, not arithmetic, limit these kernels, so the angle is summed in registers. */
INLINE void sine_cosine_of(taylor *restrict sine, taylor *restrict cosine,
                           const struct block_sum *restrict angle, int count, double scale,
                           double offset, int vectors) {
    /* Shifting before scaling keeps sin(x - 3) accurate near x = 3. */
    const bool shifts = offset != 0 && fabs(offset) < 1e9 * fabs(scale);
    const double first = angle->constant + (shifts ? offset / scale : 0);
    const double quarters = scale * (2 / PI), start = shifts ? 0 : offset * (2 / PI);
    /* Two loops with short bodies keep more of these long chains in flight than one would. */
    for (int v = 0; v < vectors; v++) {
        vec value = angle->values ? ((const vec *)angle->values)[v] + first : splat(first);
        for (int i = 0; i < count; i++)
            value += angle->weight[i] * ((const taylor *)angle->block[i])[v].c[0];
        vec_sincos_quarters(value * quarters + start, &sine[v].c[0], &cosine[v].c[0]);
    }
    for (int v = 0; TERMS > 1 && v < vectors; v++) {
        taylor a, s = {{sine[v].c[0]}}, c = {{cosine[v].c[0]}};
        EACH_TERM (term)
            a.c[term] = ORDER[term] == 1
                            ? splat(power(term, angle->axis) ? scale * angle->slope : 0)
                            : empty_sum();
        for (int i = 0; i < count; i++)
            EACH_TERM (term)
                a.c[term] +=
                    (scale * angle->weight[i]) * ((const taylor *)angle->block[i])[v].c[term];
        taylor_sincos(&a, &s, &c);
        EACH_TERM (term)
            if (term > 0) {
                sine[v].c[term] = s.c[term];
                cosine[v].c[term] = c.c[term];
            }
    }
}

static void sine_cosine(double *sine, double *cosine, const struct block_sum *angle, double scale,
                        double offset, int vectors) {
    enum { COPIES = TERMS == 1 ? COUNTS_WITH_COPIES : TERMS <= 9 ? 2 : 0 };
    UNROLLED (less_one, COPIES)
        if (angle->count == less_one + 1) {
            sine_cosine_of((taylor *)sine, (taylor *)cosine, angle, less_one + 1, scale, offset,
                           vectors);
            return;
        }
    sine_cosine_of((taylor *)sine, (taylor *)cosine, angle, angle->count, scale, offset, vectors);
}

static void apply(double *result, enum function function, double exponent,
                  const struct block_operand *argument, double guard, int vectors) {
    const double scale = argument->scale, offset = argument->offset;
    double guard_to_the[TOP_ORDER + 1] = {1};
    UNROLLED (m, TOP_ORDER)
        guard_to_the[m + 1] = guard_to_the[m] * guard;
    for (int v = 0; v < vectors; v++) {
        const taylor *a = (const taylor *)argument->block + v;
        const vec value = scale * a->c[0] + offset;
        vec series[TOP_ORDER + 1];
        PER_ISA(function_series)(function, exponent, &value, TOP_ORDER, series);
        if (TOP_ORDER > 0 && guard > 0) {
            vec swing = empty_sum();
            EACH_TERM (term)
                if (term > 0)
                    swing += vec_abs(a->c[term]) * (fabs(scale) * guard_to_the[ORDER[term]]);
            series[TOP_ORDER > 0] =
                choose(less(vec_abs(value), swing), splat(NAN), series[TOP_ORDER > 0]);
        }
        double chain = 1;
        UNROLLED (m, TOP_ORDER) {
            chain *= scale;
            series[m + 1] *= chain;
        }
        const taylor composed = taylor_compose(series, a);
        taylor_store(result, v, &composed);
    }
}

static void gate(double *result, const double *condition, const double *value, int vectors) {
    for (int v = 0; v < vectors; v++) {
        const vec open = ((const taylor *)condition)[v].c[0];
        EACH_TERM (term)
            ((taylor *)result)[v].c[term] =
                choose(equal(open, splat(0)), open, open * ((const taylor *)value)[v].c[term]);
    }
}

static bool is_finite(const double *block, int vectors) {
    vec total = empty_sum();
    for (int v = 0; v < vectors; v++)
        EACH_TERM (term)
            total += ((const taylor *)block)[v].c[term];
    return lanes_of(less(vec_abs(total), splat(INFINITY))) == ALL_LANES;
}

static void substitute(double *result, const double *e, const double *const position[]) {
    const taylor *at[DIMS];
    EACH_AXIS (axis)
        at[axis] = (const taylor *)position[axis];
    const taylor total =
        taylor_substitute((const vec *)e, SPLINE_SIDE, SPLINE_SIDE * SPLINE_SIDE, at);
    taylor_store(result, 0, &total);
}

static void separable(double *result, const struct axis_series factor[], int vectors) {
    double across[TERMS] = {0};
    EACH_TERM (term) {
        across[term] = 1;
        EACH_AXIS (axis)
            if (axis > 0)
                across[term] *= factor[axis].at[power(term, axis) * factor[axis].pitch];
    }
    const struct axis_series along = factor[0];
    for (int v = 0; v < vectors; v++) {
        taylor product;
        EACH_TERM (term)
            product.c[term] =
                across[term] * ((const vec *)(along.at + power(term, 0) * along.pitch))[v];
        taylor_store(result, v, &product);
    }
}

const struct block_kernels KERNEL_NAME = {.shape = {DIMS, DEGREE, CUT},
                                          .isa = PASTE(ISA, TARGET),
                                          .lanes = LANES,
                                          .terms = TERMS,
                                          .sum = sum,
                                          .multiply = multiply,
                                          .sincos = sine_cosine,
                                          .apply = apply,
                                          .gate = gate,
                                          .is_finite = is_finite,
                                          .substitute = substitute,
                                          .separable = separable};

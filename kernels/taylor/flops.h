/* Counts of terms and products, from which each kernel tells its flops: the additions,
 * multiplications and divisions that its loops make for one point. A fused multiply-add is two;
 * comparisons, blends and address arithmetic are none. */
#pragma once

#include "kernels/taylor/shape.h"

/* The terms that a shape keeps: those of these orders, and all. */
int shape_terms_between(struct shape shape, int lowest, int highest);
int shape_kept_terms(struct shape shape);

/* The products in a b through order `top`, without the terms of a and b below the given orders.
 * For sine and cosine, only parts of a that hold the first variable of the term count. */
int shape_products(struct shape shape, int a_from, int b_from, int top, bool for_sincos);

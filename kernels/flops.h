/* How many additions, multiplications and divisions the kernels make for one point, counted from
 * their loops. A fused multiply-add is two; comparisons, blends and address arithmetic are none. */
#pragma once

#include "kernels/trace/tracer.h"

int shape_kept_terms(struct shape shape);

/* NaN if the tape applies a function other than sine and cosine, whose cost is the C library's. */
double tape_flops(const struct tape *tape, struct shape shape);

double tracer_flops(const struct tracer *tracer);
double hermite_flops(int degree, struct shape foot);

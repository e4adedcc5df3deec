/* Statistics that assume nothing of the shape of timing noise. */
#pragma once

#include "bench/support/memory.h"

/* NaN for no values. */
double median(numbers values);

/* A 95% confidence interval for the median, from order statistics; NaN below six values. */
struct interval {
    double low, high;
};
struct interval median_interval(numbers values);

/* One-sided p-values, ties included. They are exact up to 60 values, and beyond that from the
 * normal approximation, whose tail is far too heavy for small samples. */
double rank_sum_p(numbers before, numbers after); /* Mann and Whitney: `after` tends to be larger */
double signed_rank_p(numbers differences); /* Wilcoxon: the differences tend to be positive */

/* Holm's correction for the number of tests, in place. NaNs are not tests. */
void holm_adjust(numbers p);

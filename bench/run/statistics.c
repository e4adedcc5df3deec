#include "bench/run/statistics.h"

#include <math.h>
#include <stdlib.h>

static int ascending(const void *a, const void *b) {
    const double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static const double *sorted(numbers values) {
    double *copy = take_copy(values.at, values.count * sizeof *copy);
    qsort(copy, values.count, sizeof *copy, ascending);
    return copy;
}

double median(numbers values) {
    if (values.count == 0)
        return NAN;
    const double *order = sorted(values);
    return (order[(values.count - 1) / 2] + order[values.count / 2]) / 2;
}

struct interval median_interval(numbers values) {
    /* The count of values below the median is binomial: drop as many as leave 2.5% in each tail. */
    const double n = (double)values.count;
    size_t outside = 0;
    for (double tail = 0; outside < values.count; outside++) {
        const double k = (double)outside;
        tail += exp(lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1) - n * log(2));
        if (tail > 0.025)
            break;
    }
    if (outside == 0)
        return (struct interval){NAN, NAN};
    const double *order = sorted(values);
    return (struct interval){order[outside - 1], order[values.count - outside]};
}

/* The rank of a value among `all`, shared equally with its ties. */
static double rank_among(double value, numbers all) {
    double rank = 0.5;
    EACH (other, all)
        rank += *other < value ? 1 : *other == value ? 0.5 : 0;
    return rank;
}

static double upper_tail(double excess, double variance) {
    return variance > 0 ? erfc((excess - 0.5) / sqrt(2 * variance)) / 2 : 1;
}

double rank_sum_p(numbers before, numbers after) {
    numbers all = {0};
    EACH (value, before)
        PUSH(all, *value);
    EACH (value, after)
        PUSH(all, *value);
    const double n = (double)all.count;
    double excess = 0, squares = 0;
    for (size_t i = 0; i < all.count; i++) {
        const double centred = rank_among(all.at[i], all) - (n + 1) / 2;
        squares += centred * centred;
        excess += i >= before.count ? centred : 0;
    }
    return upper_tail(excess, (double)before.count * (double)after.count * squares / (n * (n - 1)));
}

double signed_rank_p(numbers differences) {
    numbers sizes = {0};
    EACH (difference, differences)
        if (*difference != 0)
            PUSH(sizes, fabs(*difference));
    double excess = 0, variance = 0;
    EACH (difference, differences) {
        const double rank = *difference != 0 ? rank_among(fabs(*difference), sizes) : 0;
        excess += copysign(rank / 2, *difference);
        variance += rank * rank / 4;
    }
    return upper_tail(excess, variance);
}

void holm_adjust(numbers p) {
    numbers tests = {0};
    EACH (value, p)
        if (!isnan(*value))
            PUSH(tests, *value);
    if (tests.count == 0)
        return;
    const double *order = sorted(tests);
    EACH (value, p) {
        double adjusted = *value;
        for (size_t i = 0; i < tests.count && order[i] <= *value; i++)
            adjusted = fmax(adjusted, fmin(1, (double)(tests.count - i) * order[i]));
        *value = adjusted;
    }
}

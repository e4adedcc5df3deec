/* Medians and rank tests. */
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

enum { MOST_EXACT = 60, ANY_SIZE = -1 };

/* Of the subsets of the ranks that have a given size, the share whose sum is `least` or more. */
static double exact_tail(numbers ranks, int size, double least) {
    const size_t sums = ranks.count * (ranks.count + 1) + 1; /* doubled, since ties make halves */
    const size_t sizes = size == ANY_SIZE ? 1 : (size_t)size + 1, grown = size != ANY_SIZE;
    double *ways = allocate(sizes * sums, sizeof *ways);
    ways[0] = 1;
    EACH (rank, ranks) {
        const size_t doubled = (size_t)(2 * *rank);
        for (size_t k = sizes; k-- > grown;)
            for (size_t sum = sums; sum-- > doubled;)
                ways[k * sums + sum] += ways[(k - grown) * sums + sum - doubled];
    }
    double all = 0, tail = 0;
    for (size_t sum = 0; sum < sums; sum++) {
        all += ways[(sizes - 1) * sums + sum];
        tail += (double)sum >= 2 * least ? ways[(sizes - 1) * sums + sum] : 0;
    }
    free(ways);
    return tail / all;
}

static double normal_tail(double excess, double variance) {
    return variance > 0 ? erfc((excess - 0.5) / sqrt(2 * variance)) / 2 : 1;
}

double rank_sum_p(numbers before, numbers after) {
    numbers all = {0}, ranks = {0};
    EACH (value, before)
        PUSH(all, *value);
    EACH (value, after)
        PUSH(all, *value);
    const double n = (double)all.count, middle = (n + 1) / 2;
    double sum = 0, squares = 0;
    for (size_t i = 0; i < all.count; i++) {
        PUSH(ranks, rank_among(all.at[i], all));
        squares += (LAST(ranks) - middle) * (LAST(ranks) - middle);
        sum += i >= before.count ? LAST(ranks) : 0;
    }
    return all.count <= MOST_EXACT
               ? exact_tail(ranks, (int)after.count, sum)
               : normal_tail(sum - (double)after.count * middle,
                             (double)before.count * (double)after.count * squares / (n * (n - 1)));
}

double signed_rank_p(numbers differences) {
    numbers sizes = {0}, ranks = {0};
    EACH (difference, differences)
        if (fabs(*difference) > 0)
            PUSH(sizes, fabs(*difference));
    double sum = 0, mean = 0, variance = 0;
    EACH (difference, differences)
        if (fabs(*difference) > 0) {
            PUSH(ranks, rank_among(fabs(*difference), sizes));
            sum += *difference > 0 ? LAST(ranks) : 0;
            mean += LAST(ranks) / 2;
            variance += LAST(ranks) * LAST(ranks) / 4;
        }
    return ranks.count <= MOST_EXACT ? exact_tail(ranks, ANY_SIZE, sum)
                                     : normal_tail(sum - mean, variance);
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

/* First the target is bracketed between neighbouring grids. But the error does not fall steadily
 * with N: it depends on where the nodes land. So the search then walks down from there, until the
 * errors miss the target by more than they have been seen to scatter. */
#include "bench/study/search.h"

#include <math.h>

enum { FEWEST_MISSES = 4 }; /* nodes that land on halves and quarters of the domain are special */

static bool meets(const struct search *search, const struct probe *probe) {
    return probe->error < search->target;
}

static const struct probe *probe_at(const struct search *search, long n) {
    EACH (probe, search->probes)
        if (probe->n == n)
            return probe;
    return NULL;
}

static const struct probe *finest_below(const struct search *search, double limit) {
    const struct probe *finest = NULL;
    EACH (probe, search->probes)
        if ((double)probe->n < limit && (!finest || probe->n > finest->n))
            finest = probe;
    return finest;
}

const struct probe *search_best(const struct search *search) {
    const struct probe *best = NULL;
    EACH (probe, search->probes)
        if (meets(search, probe) && (!best || probe->n < best->n))
            best = probe;
    return best;
}

bool search_is_bracketed(const struct search *search) {
    const struct probe *best = search_best(search);
    return best && (best->n <= search->min_n || probe_at(search, best->n - 1));
}

/* Taken over a span wide enough that scatter does not swamp it. */
static double order_near(const struct search *search, const struct probe *fine) {
    const struct probe *coarse = finest_below(search, (double)fine->n / 1.2);
    const double order =
        coarse ? log(coarse->error / fine->error) / log((double)fine->n / (double)coarse->n) : NAN;
    return isnan(order) ? search->order : fmin(fmax(order, 0.25), search->order + 1);
}

/* The observed order is trusted for one doubling; beyond that it should rise to the design's. */
static double extrapolate(const struct search *search, const struct probe *from) {
    const double observed = order_near(search, from),
                 doublings = log2(from->error / search->target) / observed;
    return (double)from->n *
           exp2(doublings <= 1 ? doublings
                               : 1 + (doublings - 1) * observed / fmax(observed, search->order));
}

double search_predict(const struct search *search) {
    const struct probe *best = search_best(search), *finest = finest_below(search, INFINITY);
    return best ? (double)best->n : finest ? ceil(extrapolate(search, finest)) : NAN;
}

static long clamp(double n, long least, long most) {
    return (long)fmin(fmax(n, (double)least), (double)most);
}

static long grow(const struct search *search) {
    const struct probe *finest = finest_below(search, INFINITY);
    if (!finest)
        return clamp(search->first_n ? (double)search->first_n : 16, search->min_n, search->max_n);
    const struct probe *before = finest_below(search, (double)finest->n);
    if (finest->n >= search->max_n || (isnan(finest->error) && before && isnan(before->error)))
        return 0;
    /* A stalled error must not be chased one N at a time. */
    const double stalls =
        before && !(finest->error < before->error) ? 2 * (double)(finest->n - before->n) : 1;
    const double wanted =
        fmax(ceil(extrapolate(search, finest) * 1.001), (double)finest->n + stalls);
    return clamp(fmin(wanted, (isnan(finest->error) ? 1.5 : 2.5) * (double)finest->n),
                 finest->n + 1, search->max_n);
}

static long narrow(const struct search *search, const struct probe *best) {
    const struct probe *miss = finest_below(search, (double)best->n);
    if (!miss)
        return clamp(floor(extrapolate(search, best)), search->min_n, best->n - 1);
    const double fraction = log(miss->error / search->target) / log(miss->error / best->error);
    const double n =
        (double)miss->n * pow((double)best->n / (double)miss->n, fraction > 0 ? fraction : 0.5);
    return clamp(ceil(n), miss->n + 1, best->n - 1);
}

static long scan(const struct search *search, const struct probe *best) {
    long n = best->n - 1;
    double work = 0, scatter = 0, nearest = INFINITY;
    for (const struct probe *probe, *finer = best;
         n >= search->min_n && (probe = probe_at(search, n)); finer = probe, n--) {
        work += probe->work;
        scatter = fmax(scatter, finer->error / probe->error - 1);
    }
    for (long i = n + 1; i <= n + FEWEST_MISSES && i < best->n; i++)
        nearest = fmin(nearest, probe_at(search, i)->error);
    const bool must_go_on =
        best->n - n <= FEWEST_MISSES || nearest < search->target * (1 + scatter);
    return n >= search->min_n && (must_go_on || work < search->scan_work) ? n : 0;
}

long search_next(const struct search *search) {
    const struct probe *best = search_best(search);
    if (!best)
        return grow(search);
    return search_is_bracketed(search) ? scan(search, best) : narrow(search, best);
}

/* The error does not fall steadily with N: it depends on where the nodes land, and a grid can meet
 * the target by luck. So a grid counts only if every finer one tried meets it too. The search grows
 * N until one does, confirms that on a much finer grid, narrows down to the first that passes, and
 * last tries the grid just above it. A miss anywhere sends it on upwards. */
#include "bench/rank/search.h"

#include <math.h>
#include <stdlib.h>

/* How much finer a grid is tried to confirm another, and how much finer it must be to count. */
static const double REFINEMENT = 1.25, LEAST_REFINEMENT = 1.2;
/* An order is observed between grids at least this far apart, so that scatter does not swamp it. */
static const double SPAN = 1.4;
static const double STALLED_BELOW = 0.25, STEADY_WITHIN = 0.15;
/* Below so many times the coarsest grid, an error may merely not have begun to fall. */
enum { FAIR_TRIAL = 16 };

static long ladder_spacing(long n) {
    long spacing = 1;
    while (n >= 64 * spacing)
        spacing *= 2;
    return spacing;
}

long ladder_at_most(long n) {
    return n - n % ladder_spacing(n);
}

long ladder_at_least(long n) {
    return ladder_at_most(n + ladder_spacing(n) - 1);
}

/* The first grid from n on that the search may try. */
static long grid_from(const struct search *search, long n) {
    const long allowed = search->keeps_to_ladder ? ladder_at_least(n) : n;
    return allowed < search->max_n ? allowed : search->max_n;
}

struct probe probe_of(const struct run *run, enum measure measure, double target) {
    double error = run_error(run, measure);
    if (error < target && !run_meets(run, measure, target))
        error = isnan(run->error_linf) ? NAN : target;
    return (struct probe){.n = run->n, .error = error};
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
    for (const struct probe *probe = finest_below(search, INFINITY);
         probe && probe->error < search->target; probe = finest_below(search, (double)probe->n))
        best = probe;
    return best;
}

const struct probe *search_finest(const struct search *search) {
    return finest_below(search, INFINITY);
}

bool search_is_confirmed(const struct search *search) {
    const struct probe *best = search_best(search);
    return best && (double)search_finest(search)->n >=
                       fmin(LEAST_REFINEMENT * (double)best->n, (double)search->max_n);
}

bool search_is_bracketed(const struct search *search) {
    const struct probe *best = search_best(search);
    const struct probe *miss = best ? finest_below(search, (double)best->n) : NULL;
    return best &&
           (best->n <= search->min_n || (miss && grid_from(search, miss->n + 1) >= best->n));
}

static double order_between(const struct probe *coarse, const struct probe *fine) {
    return coarse ? log(coarse->error / fine->error) / log((double)fine->n / (double)coarse->n)
                  : NAN;
}

/* The observed order is trusted for one doubling; beyond that it may rise to the design's. */
static double hope_from(const struct search *search, const struct probe *from) {
    const double seen =
        order_between(finest_below(search, (double)from->n / LEAST_REFINEMENT), from);
    const double order = isnan(seen) ? search->order
                                     : fmin(fmax(seen, STALLED_BELOW), search->order + 1),
                 doublings = log2(from->error / search->target) / order;
    return (double)from->n * exp2(doublings <= 1
                                      ? doublings
                                      : 1 + (doublings - 1) * order / fmax(order, search->order));
}

double search_hope(const struct search *search) {
    const struct probe *best = search_best(search), *finest = search_finest(search);
    return best ? (double)best->n : finest ? ceil(hope_from(search, finest)) : NAN;
}

struct trend search_trend(const struct search *search) {
    const struct probe *fine = search_finest(search),
                       *middle = fine ? finest_below(search, (double)fine->n / SPAN) : NULL,
                       *coarse = middle ? finest_below(search, (double)middle->n / SPAN) : NULL;
    if (!coarse)
        return (struct trend){.kind = TREND_UNKNOWN, .order = NAN, .n = NAN};
    const double order = order_between(middle, fine), before = order_between(coarse, middle);
    struct trend trend = {.kind = TREND_UNSTEADY, .order = order, .n = NAN};
    if (order < STALLED_BELOW || (order < 1 && order_between(coarse, fine) < STALLED_BELOW)) {
        trend.kind = fine->n >= FAIR_TRIAL * search->min_n ? TREND_STALLED : TREND_UNSTEADY;
    } else if (fabs(order - before) <= STEADY_WITHIN * fmax(order, before)) {
        trend.kind = TREND_STEADY;
        trend.n = ceil((double)fine->n * pow(fine->error / search->target, 1 / order));
    }
    return trend;
}

long search_next_for_trend(const struct search *search) {
    const struct probe *fine = search_finest(search),
                       *middle = fine ? finest_below(search, (double)fine->n / SPAN) : NULL;
    if (!fine || isnan(fine->error) || search_trend(search).kind != TREND_UNKNOWN)
        return 0;
    const long n = ladder_at_most(2 * (middle ? middle : fine)->n / 3);
    return n >= search->min_n ? n : 0;
}

static long clamp(double n, long least, long most) {
    return (long)fmin(fmax(n, (double)least), (double)most);
}

static long grow(const struct search *search) {
    const struct probe *finest = search_finest(search);
    if (!finest)
        return clamp(search->first_n ? (double)search->first_n : 16, search->min_n, search->max_n);
    const struct probe *before = finest_below(search, (double)finest->n);
    /* A coarse grid may blow up at a front that a finer one resolves. */
    const long fine_enough = 100;
    if (finest->n >= search->max_n ||
        (isnan(finest->error) && before && isnan(before->error) && finest->n >= fine_enough))
        return 0;
    /* A stalled error must not be chased one N at a time. */
    const double stalls =
        before && !(finest->error < before->error) ? 2 * (double)(finest->n - before->n) : 1;
    const double wanted = fmax(ceil(hope_from(search, finest) * 1.001), (double)finest->n + stalls);
    return clamp(fmin(wanted, (isnan(finest->error) ? 2 : 2.5) * (double)finest->n), finest->n + 1,
                 search->max_n);
}

static long narrow(const struct search *search, const struct probe *best) {
    const struct probe *miss = finest_below(search, (double)best->n);
    const long finest = search->keeps_to_ladder ? ladder_at_most(best->n - 1) : best->n - 1;
    if (!miss)
        return clamp(floor(hope_from(search, best)), search->min_n, finest);
    const double fraction = log(miss->error / search->target) / log(miss->error / best->error);
    const double n =
        (double)miss->n * pow((double)best->n / (double)miss->n, fraction > 0 ? fraction : 0.5);
    return clamp(ceil(n), miss->n + 1, finest);
}

long search_next(const struct search *search) {
    const struct probe *best = search_best(search);
    if (!best)
        return grid_from(search, grow(search));
    const long coarser = search_is_bracketed(search) ? 0 : grid_from(search, narrow(search, best));
    /* A grid that passed with much to spare will itself confirm the one that is found. */
    if (!search_is_confirmed(search) &&
        !(coarser && LEAST_REFINEMENT * (double)coarser <= (double)best->n))
        return grid_from(search, (long)ceil(REFINEMENT * (double)best->n));
    if (coarser)
        return coarser;
    return probe_at(search, grid_from(search, best->n + 1)) ? 0 : grid_from(search, best->n + 1);
}

/* Each scheme has a leader, whose search looks for the coarsest grid that meets the target. Each of
 * the leader's neighbours challenges it, on the finest grid that costs less than the leader's best
 * run, and leads in turn if it does better. So the step and the stepper are tuned on cheap grids
 * first, and follow as the grids get finer. */
#include "bench/rank/contest.h"

#include <math.h>

enum { SHORTEST_STEP = -16, LONGEST_STEP = 160 };
/* Counts cannot tell a gain smaller than this. */
static const double WORTH_WINNING = 0.99;
/* Before the target is met, a challenger runs again only on a grid so many times finer. */
static const double WORTH_REPEATING = 1.25;
/* Without a target, a tuned run may have so many times the error of the usual one. */
static const double AS_ACCURATE = 1.05;
/* The share of the budget that even a hopeless scheme gets, to show how its error goes on. */
static const double FOR_A_TREND = 0.005;
static const double CHEAP_FIRST_RUN = 1;

/* A stepper of higher order pays only with longer steps. The first few moves are enough to follow
 * the best recipe as the grids get finer; the rest are tried once the target is met, and count as
 * so many times dearer, so that they wait until a finer grid has confirmed the leader. */
enum { FIRST_FEW = 8, PUT_OFF = 3 };
/* clang-format off */
static const struct recipe MOVES[] = {
    {.step = 4}, {.step = -4}, {.stepper = 1, .step = 3}, {.stepper = -1, .step = -3},
    {.stepper = 2, .step = 7}, {.step = 10}, {.feet = 1}, {.feet = 2},
    {.step = 1}, {.step = 2}, {.step = -1}, {.step = -2},
    {.stepper = 1}, {.stepper = 1, .step = 1}, {.stepper = 1, .step = 2}, {.stepper = 1, .step = 5},
    {.stepper = -1}, {.stepper = -1, .step = -1}, {.stepper = -1, .step = -2}, {.stepper = -1, .step = -5},
    {.stepper = 2, .step = 4}, {.stepper = -2, .step = -4}, {.stepper = -2, .step = -7}};
/* clang-format on */

/* The finest grid of the search that costs less than `bar`, or 0. */
static long finest_under(const struct entrant *entrant, const struct contest_rules *rules,
                         struct recipe recipe, const struct search *search, double bar) {
    if (search->max_n < search->min_n || !(rules->cost(entrant, recipe, search->min_n) < bar))
        return 0;
    long low = search->min_n, high = search->max_n + 1;
    while (ladder_at_least(low + 1) < high) {
        const long middle = ladder_at_least(
                       (long)fmax(sqrt((double)low * (double)high), (double)low + 1)),
                   n = middle < high ? middle : ladder_at_most(high - 1);
        *(rules->cost(entrant, recipe, n) < bar ? &low : &high) = n;
    }
    return low;
}

static struct candidate *candidate_for(struct entrant *entrant, const struct contest_rules *rules,
                                       struct recipe recipe) {
    EACH (known, entrant->candidates)
        if ((*known)->recipe.step == recipe.step && (*known)->recipe.stepper == recipe.stepper &&
            (*known)->recipe.feet == recipe.feet)
            return *known;
    struct candidate *candidate = take(1, sizeof *candidate);
    *candidate = (struct candidate){.recipe = recipe, .search = entrant->start};
    candidate->search.max_n = finest_under(entrant, rules, recipe, &entrant->start, INFINITY);
    PUSH(entrant->candidates, candidate);
    return candidate;
}

/* The cost of its best run, or else of its finest. */
static double standing_cost(const struct entrant *entrant, const struct contest_rules *rules,
                            const struct candidate *candidate) {
    const struct probe *best = search_best(&candidate->search);
    return rules->cost(entrant, candidate->recipe,
                       (best ? best : search_finest(&candidate->search))->n);
}

static bool is_ahead(const struct entrant *entrant, const struct contest_rules *rules,
                     const struct candidate *one, const struct candidate *other) {
    const bool meets = search_best(&one->search), other_meets = search_best(&other->search);
    if (meets || other_meets)
        return meets && (!other_meets ||
                         standing_cost(entrant, rules, one) < standing_cost(entrant, rules, other));
    const double error = search_finest(&one->search)->error,
                 other_error = search_finest(&other->search)->error;
    if (isnan(error) && isnan(other_error)) /* each in turn tries finer grids */
        return one->has_blown_up && !search_next(&other->search);
    return error < other_error || isnan(other_error);
}

struct candidate *contest_leader(const struct entrant *entrant, const struct contest_rules *rules) {
    struct candidate *leader = NULL;
    EACH (each, entrant->candidates)
        if ((*each)->search.probes.count > 0 &&
            (!leader || is_ahead(entrant, rules, *each, leader)))
            leader = *each;
    return leader;
}

/* Infinite for a grid beyond its reach. */
static double cost_at(const struct entrant *entrant, const struct contest_rules *rules,
                      const struct candidate *candidate, double n) {
    return n <= (double)candidate->search.max_n ? rules->cost(entrant, candidate->recipe, (long)n)
                                                : INFINITY;
}

double contest_outlook(const struct entrant *entrant, const struct contest_rules *rules) {
    const struct candidate *leader = contest_leader(entrant, rules);
    if (!leader)
        return 0;
    const struct search *search = &leader->search;
    const struct probe *finest = search_finest(search);
    if (search_best(search) || !(finest->error > 0 && search->target > 0))
        return standing_cost(entrant, rules, leader);
    return cost_at(entrant, rules, leader,
                   (double)finest->n * pow(finest->error / search->target, 1.0 / search->order));
}

/* NULL if the entrant is not free to make that move. */
static struct candidate *neighbour(struct entrant *entrant, const struct contest_rules *rules,
                                   const struct candidate *of, struct recipe move) {
    const struct recipe recipe = {.step = of->recipe.step + move.step,
                                  .stepper = of->recipe.stepper + move.stepper,
                                  .feet = (of->recipe.feet + move.feet) % entrant->kinds_of_feet};
    const bool is_rescue = entrant->may_shorten_step &&
                           (move.step < 0 ? of->has_blown_up : recipe.step <= 0),
               is_free =
                   (!move.step || entrant->tunes_step || is_rescue) &&
                   (!move.stepper || entrant->tunes_stepper) &&
                   (!move.feet || (entrant->tunes_feet && move.feet < entrant->kinds_of_feet));
    return is_free && recipe.step >= SHORTEST_STEP && recipe.step <= LONGEST_STEP &&
                   recipe.stepper >= 0 && recipe.stepper < entrant->steppers
               ? candidate_for(entrant, rules, recipe)
               : NULL;
}

/* The grid on which a challenger could still beat a leader of that cost, or 0. */
static long challenge(const struct entrant *entrant, const struct contest_rules *rules,
                      const struct candidate *challenger, double cost, bool must_be_cheaper) {
    const struct search *search = &challenger->search;
    const struct probe *finest = search_finest(search);
    if (search_best(search)) /* it has met the target at a higher cost */
        return search_is_bracketed(search) ? 0 : search_next(search);
    const long n = finest_under(entrant, rules, challenger->recipe, search,
                                must_be_cheaper ? WORTH_WINNING * cost : cost);
    if (must_be_cheaper)
        return !finest || n > finest->n ? n : 0;
    if (!finest)
        return n || search->max_n < search->min_n ? n : search->min_n;
    return (double)n >= WORTH_REPEATING * (double)finest->n ? n : 0;
}

/* The usual candidate, or else the first with another stepper that no constraint strikes out. If it
 * is free to, it takes longer steps until it costs no more than `most`. */
static struct proposal first_run(struct entrant *entrant, const struct contest_rules *rules,
                                 double most) {
    struct recipe recipe = entrant->usual;
    for (int i = 0; i < (entrant->tunes_stepper ? entrant->steppers : 1); i++) {
        recipe.stepper = (entrant->usual.stepper + i) % entrant->steppers;
        struct candidate *candidate = candidate_for(entrant, rules, recipe), *longer;
        if (candidate->search.max_n < candidate->search.min_n)
            continue;
        const long n = search_next(&candidate->search);
        while (entrant->start.target > 0 && cost_at(entrant, rules, candidate, (double)n) > most &&
               (longer = neighbour(entrant, rules, candidate, MOVES[0])) &&
               cost_at(entrant, rules, longer, (double)n) <
                   cost_at(entrant, rules, candidate, (double)n))
            candidate = longer;
        return (struct proposal){.candidate = candidate, .n = n};
    }
    return (struct proposal){.candidate = NULL};
}

/* The cheapest of the leader's next run and its neighbours' challenges. */
static struct proposal propose(struct entrant *entrant, const struct contest_rules *rules) {
    struct candidate *leader = contest_leader(entrant, rules);
    if (!leader)
        return first_run(entrant, rules, INFINITY);
    const double bar = standing_cost(entrant, rules, leader);
    const long own = search_next(&leader->search);
    struct proposal cheapest = {.candidate = own ? leader : NULL, .n = own};
    double least = own ? rules->cost(entrant, leader->recipe, own) : INFINITY;
    const bool has_met = search_best(&leader->search);
    for (size_t i = 0; i < (has_met ? COUNT_OF(MOVES) : FIRST_FEW); i++) {
        struct candidate *challenger = neighbour(entrant, rules, leader, MOVES[i]);
        const long n = challenger ? challenge(entrant, rules, challenger, bar, has_met) : 0;
        const double cost =
            n ? (i < FIRST_FEW ? 1 : PUT_OFF) * rules->cost(entrant, challenger->recipe, n)
              : INFINITY;
        if (cost < least) {
            least = cost;
            cheapest = (struct proposal){.candidate = challenger, .n = n};
        }
    }
    const long for_trend =
        has_met || cheapest.candidate != leader ? 0 : search_next_for_trend(&leader->search);
    return for_trend ? (struct proposal){.candidate = leader, .n = for_trend} : cheapest;
}

static struct outcome make_next(struct entrant *entrant, const struct contest_rules *rules) {
    struct candidate *candidate = entrant->next.candidate;
    const long n = entrant->next.n;
    const struct outcome outcome = rules->make(entrant, candidate->recipe, n);
    candidate->has_blown_up = outcome.has_blown_up;
    if (entrant->start.target == 0 && outcome.error >= 0 && !outcome.has_blown_up) {
        entrant->start.target = nextafter(AS_ACCURATE * outcome.error, INFINITY);
        EACH (each, entrant->candidates)
            (*each)->search.target = entrant->start.target;
    }
    const bool is_allowed = isfinite(rules->cost(entrant, candidate->recipe, n));
    const struct probe *finest = search_finest(&candidate->search);
    if (is_allowed || (finest && finest->n > n)) { /* below an allowed grid, it counts as a miss */
        PUSH(candidate->search.probes,
             (struct probe){.n = n, .error = is_allowed ? outcome.error : INFINITY});
    } else { /* only the run itself has shown that it breaks a constraint */
        struct search *search = &candidate->search;
        search->max_n = n - 1;
        search->max_n = finest_under(entrant, rules, candidate->recipe, search, INFINITY);
        if (search_finest(search) && search_finest(search)->n > search->max_n)
            search->max_n = search_finest(search)->n;
    }
    entrant->spent += outcome.price;
    entrant->next = propose(entrant, rules);
    return outcome;
}

static bool is_hopeless(const struct entrant *entrant, const struct contest_rules *rules,
                        double left) {
    const struct candidate *leader = contest_leader(entrant, rules);
    const struct trend trend = search_trend(&leader->search);
    return !search_best(&leader->search) &&
           (trend.kind == TREND_STEADY || trend.kind == TREND_STALLED) &&
           cost_at(entrant, rules, leader, search_hope(&leader->search)) > left;
}

/* Lower goes first; infinite if the run is not to be made. A scheme's share of the work is the
 * larger, the cheaper it promises to be: so the budget runs out on those least likely to win. */
static double precedence(const struct entrant *entrant, const struct contest_rules *rules,
                         double budget, double left) {
    if (!entrant->next.candidate)
        return INFINITY;
    const double price = rules->price(entrant, entrant->next.candidate->recipe, entrant->next.n),
                 outlook = contest_outlook(entrant, rules);
    if (outlook == 0)
        return price <= fmax(left, CHEAP_FIRST_RUN) ? 0 : INFINITY;
    if (price > left || (price > FOR_A_TREND * budget && is_hopeless(entrant, rules, left)))
        return INFINITY;
    return entrant->spent + price <= FOR_A_TREND * budget
               ? 0
               : (entrant->spent + price) * fmin(outlook, 100 * budget);
}

double contest_hold(entrants all, const struct contest_rules *rules, double budget) {
    EACH (entrant, all)
        entrant->next = first_run(entrant, rules, FOR_A_TREND * budget);
    for (double spent = 0;;) {
        struct entrant *first = NULL;
        double least = INFINITY;
        EACH (entrant, all) {
            const double its = precedence(entrant, rules, budget, budget - spent);
            first = its < least ? entrant : first;
            least = fmin(least, its);
        }
        if (!first)
            return spent;
        const struct outcome outcome = make_next(first, rules);
        spent += outcome.price;
        if (outcome.ends_contest)
            return spent;
    }
}

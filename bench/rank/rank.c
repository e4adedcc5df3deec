/* Holds the contest, and spends what that leaves of the budget on the runs that the rows show: to
 * time them, and to measure the errors that the contest had no need of. */
#include <math.h>

#include "bench/rank/cost.h"
#include "bench/rank/rows.h"
#include "bench/run/timing.h"

/* Shares: of the budget, for the contest; of what that leaves, for timing. */
static const double CONTEST_SHARE = 0.85, TIMING_SHARE = 0.7;

const char *rank_refusal(const struct rank_request *request) {
    enum { SMALL_N = 8 };
    struct settings settings = settings_at(request->settings, SMALL_N);
    settings.options.scheme = request->schemes.at[0];
    if (rank_has_grid(request)) {
        settings.axes_given = request->settings.axes_given;
        settings.options.cells[1] = settings.options.cells[2] = SMALL_N;
    }
    if (jb_scheme_has_quality(settings.options.scheme, JB_HAS_OWN_STEP))
        settings.options.rk = NULL;
    struct job job;
    return job_prepare(request->scenario, &settings, &job);
}

double rank_backstop(double budget) {
    return 10 * budget + 10;
}

/* Repeats go to the cheapest runs first, and are then made in turns, so that a slow spell of the
 * machine falls on all. */
static void time_rows(struct ranker *ranker, showings all) {
    const double budget = ranker->request->budget;
    const struct timing_rule rule = {.min_seconds = fmin(0.2, budget / 600), .min_repeats = 7};
    double left = TIMING_SHARE * (budget - ranker->spent), rounds = 0;
    numbers repeats = {0};
    EACH (showing, all) {
        const double each = showing->has_cost ? COST_OF_STARTING + showing->trial->cost : INFINITY;
        PUSH(repeats,
             showing->has_cost ? fmax(0, fmin(timing_repeats(each, rule), floor(left / each))) : 0);
        if (LAST(repeats) == 0)
            continue;
        left -= LAST(repeats) * each;
        ranker->spent += LAST(repeats) * each;
        rounds = fmax(rounds, LAST(repeats));
    }
    if (rounds > 0)
        show_status(format("%stiming the best runs",
                           ranker->request->status ? ranker->request->status : ""));
    for (int round = 0; round < rounds; round++)
        for (size_t i = 0; i < repeats.count && !ranker_is_overdue(ranker); i++) {
            if (round >= repeats.at[i])
                continue;
            if (round == 0)
                timing_end_warm_up(all.at[i].trial->job.run);
            job_execute(&all.at[i].trial->job, NULL);
        }
}

struct ranking rank_schemes(const struct rank_request *request, runs *all) {
    const double start = wall_clock();
    struct ranker ranker = {.request = request, .deadline = start + rank_backstop(request->budget)};
    scenario_forget_reference(request->scenario); /* or the count would depend on earlier work */
    entrants field = {0};
    EACH (name, request->schemes) {
        const jb_scheme_info *scheme;
        if (jb_scheme_find(*name, &scheme, NULL) == JB_OK)
            PUSH(field, entrant_for(&ranker, scheme));
    }
    contest_hold(field, &ENTRY_RULES, CONTEST_SHARE * request->budget);
    const showings shown = showings_of(request, field);
    time_rows(&ranker, shown);
    EACH (showing, shown)
        showing->is_complete = showing->has_cost && !request->wants_measure_alone &&
                               !ranker_is_overdue(&ranker) &&
                               entry_complete(showing->entrant->context, showing->leader->recipe,
                                              showing->n, request->budget - ranker.spent);
    clear_status();
    struct ranking ranking = ranking_of(&ranker, shown);
    EACH (entrant, field)
        EACH (trial, ((const struct entry *)entrant->context)->trials)
            PUSH(*all, (*trial)->job.run);
    ranking.spent = ranker.spent;
    ranking.spent_measuring = ranker.spent_measuring;
    ranking.was_stopped = ranker_is_overdue(&ranker);
    ranking.seconds = wall_clock() - start;
    return ranking;
}

const char *rank_doubt(const struct ranking *ranking) {
    if (ranking->was_stopped)
        return format(
            "the backstop on the wall clock ended this ranking after %s, as the machine is "
            "far slower or busier than the budget's rate; another run may differ",
            duration_text(ranking->seconds));
    names doubts = {0};
    EACH (row, ranking->rows)
        if (ranking->rows.at[0].place && row->may_be_cheaper)
            PUSH(doubts, row->run->scheme);
    return doubts.count
               ? format("the budget ran out on %s, which may be cheaper still; try a larger one",
                        joined(doubts, ", "))
               : NULL;
}

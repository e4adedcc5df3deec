/* Every scheme has a search of its own, and the cheapest next probe always goes first. So the
 * budget runs out on the expensive schemes, whose exact cost matters least. A probe measures no
 * more than the target needs, and the time for that is rationed. */
#include <math.h>

#include "bench/rank/ranker.h"
#include "bench/run/machine.h"

/* Shares of the budget: for the repeats at the end; for a probe that is always worth making; for
 * one that only tells how a hopeless scheme's error goes on; and for measuring that is too slight
 * to ration. */
static const double TIMING_SHARE = 0.15, PILOT_SHARE = 0.004, TREND_SHARE = 0.05,
                    SLIGHT_SHARE = 0.05;

/* The seconds that a probe on that grid should take. A challenger that has not run yet starts where
 * it costs what its scheme's leader does. */
static double seconds_at(const struct ranker *ranker, const struct candidate *candidate, double n) {
    const struct run *known = finest_run(candidate);
    if (known)
        return known->wall_seconds *
               pow(n / (double)known->n, (double)known->dims + known->dt_power);
    const struct candidate *leader = best_of(ranker, candidate->scheme, -1);
    return leader ? success_of(leader)->run->wall_seconds : 0;
}

/* Whether the reference at the nodes of this grid has been traced. */
static bool is_traced(const struct ranker *ranker, double n) {
    EACH (traced, ranker->traced_grids)
        if (*traced == n)
            return true;
    return false;
}

static double measuring_seconds_at(const struct ranker *ranker, const struct candidate *candidate,
                                   double n) {
    const bool will_miss =
        ranker->request->measure == MEASURE_SAMPLED && n < 0.8 * search_hope(&candidate->search);
    const bool sees_no_nodes = ranker->request->measure == MEASURE_SAMPLED_MAX ||
                               ranker->request->measure == MEASURE_SAMPLED_L1;
    return ranker->sampling_seconds + (will_miss || sees_no_nodes || is_traced(ranker, n)
                                           ? 0
                                           : ranker->seconds_a_node * points_traced(ranker, n));
}

/* The grid of the candidate's next probe, or 0 if it wants none. Where tracing the exact solution
 * would outweigh solving, it is a grid that other schemes use too. */
static long next_grid(const struct ranker *ranker, const struct candidate *candidate) {
    const long n = candidate->is_finished ? 0 : search_next(&candidate->search);
    return n > 0 && candidate->jobs.count > 0 && !ranker->request->is_by_family &&
                   measuring_seconds_at(ranker, candidate, (double)n) >
                       MEASURING_SHARE * seconds_at(ranker, candidate, (double)n)
               ? search_shared_grid(&candidate->search, n)
               : n;
}

/* Whether a probe is worth its time, for a candidate that has yet to meet the target. */
static bool is_worth_growing(const struct ranker *ranker, const struct candidate *candidate,
                             double seconds, double leading) {
    const double budget = ranker->request->budget, left = ranker->deadline - wall_clock();
    const struct trend trend = search_trend(&candidate->search);
    const double needed =
        trend.kind == TREND_STEADY && trend.order >= 0.85 * candidate->scheme->order
            ? trend.n
            : search_hope(&candidate->search);
    if (isinf(leading) && trend.kind != TREND_STEADY && trend.kind != TREND_STALLED)
        return true;
    const bool is_hopeless = seconds_at(ranker, candidate, needed) > left ||
                             (trend.kind == TREND_STALLED && isfinite(leading));
    return !is_hopeless ||
           seconds < budget * (trend.kind == TREND_STEADY ? PILOT_SHARE : TREND_SHARE);
}

/* Whether tuning may give the scheme steps of any length. Those can gain a hundredfold, so it is
 * not judged by its present cost. */
static bool is_open_ended(const struct ranker *ranker, const struct candidate *candidate) {
    return ranker->request->tuning != TUNE_NOTHING && candidate->traits.any_cfl;
}

/* Whether the scheme is open-ended, and has yet to meet the target with longer steps. */
static bool may_gain_much(const struct ranker *ranker, const struct candidate *candidate) {
    const struct candidate *best = best_of(ranker, candidate->scheme, -1);
    return is_open_ended(ranker, candidate) && (!best || best->level <= 0);
}

/* How many times the leader's cost a candidate may have, and still contend. */
static double contending_ratio(const struct ranker *ranker, const struct candidate *candidate) {
    return may_gain_much(ranker, candidate) ? BEHIND_UNTUNED : CONTENDING;
}

static bool is_out_of_the_race(const struct ranker *ranker, const struct candidate *candidate,
                               double of_family, double of_all) {
    if (!ranker->request->is_by_family)
        return false;
    double least = INFINITY;
    EACH (each, ranker->candidates)
        if ((*each)->scheme == candidate->scheme && success_of(*each))
            least = fmin(least, success_of(*each)->run->wall_seconds);
    const bool has_met = isfinite(least);
    const double seconds = has_met ? least
                                   : seconds_at(ranker, candidate, search_hope(&candidate->search)),
                 allowance = may_gain_much(ranker, candidate) ? BEHIND_UNTUNED : BEHIND,
                 far = (has_met ? BEHIND : 1) * allowance * FAR_BEHIND;
    return (has_met || candidate->jobs.count >= 3) &&
           (seconds > allowance * of_family || seconds > far * of_all);
}

/* The priority of a candidate's next probe: lower goes first, and it is infinite if there is
 * nothing worth doing. A first success for every scheme matters more than trimming one, unless that
 * one may win. */
static double urgency(const struct ranker *ranker, const struct candidate *candidate,
                      double leading) {
    const double n = (double)next_grid(ranker, candidate);
    if (n == 0)
        return INFINITY;
    const double solving = seconds_at(ranker, candidate, n);
    if (candidate->jobs.count == 0 && !candidate->is_challenger)
        return 0;
    const double measuring = measuring_seconds_at(ranker, candidate, n);
    const bool has_met = search_best(&candidate->search),
               contends = !(seconds_at(ranker, candidate, search_hope(&candidate->search)) >
                            contending_ratio(ranker, candidate) * leading);
    const bool may_win =
        !has_met && !candidate->is_challenger && may_be_cheaper(candidate, leading);
    /* A leaderboard never rations measuring: a family that went unmeasured would pass for one that
     * cannot get there. */
    const bool can_measure =
        ranker->request->is_by_family ||
        (isinf(leading) || is_open_ended(ranker, candidate) ? can_afford : keeps_to_share)(
            ranker, solving, measuring) ||
        may_win || contends ||
        ranker->measuring_seconds + measuring <= SLIGHT_SHARE * ranker->request->budget;
    if (1.15 * (solving + measuring) > ranker->deadline - wall_clock() || !can_measure ||
        (!has_met && !(may_win && isfinite(leading)) &&
         !is_worth_growing(ranker, candidate, solving, leading)))
        return INFINITY;
    const double patience = contends ? 1 : has_met || candidate->is_challenger ? 20 : 4;
    return (solving + measuring) * patience +
           (contends || ranker->request->is_by_family || keeps_to_share(ranker, solving, measuring)
                ? 0
                : 100 * ranker->request->budget);
}

static void probe(struct ranker *ranker, struct candidate *candidate) {
    const struct rank_request *request = ranker->request;
    const struct settings settings =
        settings_at(candidate->settings, (int)next_grid(ranker, candidate));
    struct job job;
    const char *wrong = job_prepare(request->scenario, &settings, &job);
    if (wrong && candidate->jobs.count == 0 && !candidate->is_challenger && !candidate->is_rescue)
        fatal("%s", wrong);
    /* An unstable challenger is dropped. Past its limit a method of lines may meet the target, and
     * yet be slowly blowing up. */
    candidate->is_finished = wrong || (job.is_unstable && candidate->is_challenger);
    if (candidate->is_finished)
        return;
    job.wants = (struct wants){.is_brief = true,
                               .measure = request->measure,
                               .only_target = request->target,
                               .on_all_cores = true};
    job.run->study = request->study;
    job.run->method = candidate->method;
    job.run->role = ROLE_PROBE;
    show_status(format(
        "%s%s, N = %ld",
        request->status
            ? request->status
            : format("at most %s left; ", duration_text(fmax(0, ranker->deadline - wall_clock()))),
        candidate->method, job.run->n));
    execute_counted(ranker, &job);
    /* The first samples are traced, and later ones looked up. */
    ranker->sampling_seconds = fmin(job.run->sampling_seconds, 2 * ranker->sampling_seconds + 1e-3);
    const double n = (double)job.run->n;
    if (!is_traced(ranker, n) &&
        (!isnan(job.run->error_linf) || request->measure == MEASURE_SHAPE)) {
        ranker->seconds_a_node =
            fmax(0.9 * ranker->seconds_a_node, job.run->judging_seconds / points_traced(ranker, n));
        PUSH(ranker->traced_grids, n);
    }
    PUSH(candidate->jobs, job);
    search_add(&candidate->search, job.run, request->measure);
    tune(ranker, candidate);
}

/* The time that a family's probes have taken. Families take turns by it, or one with many cheap
 * challengers would starve the others. */
static double seconds_spent_on(const struct ranker *ranker, const char *family) {
    double seconds = 0;
    EACH (candidate, ranker->candidates)
        seconds += same((*candidate)->traits.family, family) ? (*candidate)->seconds : 0;
    return seconds;
}

static void search_all(struct ranker *ranker) {
    for (;;) {
        const double of_all = leading_seconds(ranker, NULL);
        const char *family = "";
        struct candidate *next = NULL;
        double least = INFINITY, leading = of_all, spent = 0;
        EACH (each, ranker->candidates) {
            if ((*each)->is_finished)
                continue;
            if (ranker->request->is_by_family && !same(family, (*each)->traits.family)) {
                leading = leading_seconds(ranker, family = (*each)->traits.family);
                spent = seconds_spent_on(ranker, family);
            }
            const double its = urgency(ranker, *each, leading) + spent;
            if (its < least && !is_out_of_the_race(ranker, *each, leading, of_all)) {
                next = *each;
                least = its;
            }
        }
        if (!next)
            return;
        const double start = wall_clock();
        probe(ranker, next);
        next->seconds += wall_clock() - start;
    }
}

/* The searches that the budget stopped while they were close to the leader. */
static names cut_short(const struct ranker *ranker) {
    const double of_all = leading_seconds(ranker, NULL);
    names schemes = {0};
    EACH (each, ranker->candidates) {
        const struct candidate *candidate = *each;
        if (next_grid(ranker, candidate) == 0 || listed(schemes, candidate->scheme->name) ||
            is_out_of_the_race(ranker, candidate, leading_seconds(ranker, candidate->traits.family),
                               of_all))
            continue;
        if (seconds_at(ranker, candidate, search_hope(&candidate->search)) <
            contending_ratio(ranker, candidate) * of_all)
            PUSH(schemes, candidate->scheme->name);
    }
    return schemes;
}

struct ranking rank_schemes(const struct rank_request *request, runs *all) {
    const double start = wall_clock();
    struct ranker ranker = {.request = request,
                            .start = start,
                            .deadline = start + (1 - TIMING_SHARE) * request->budget};
    EACH (name, request->schemes) {
        const jb_scheme_info *scheme;
        if (jb_scheme_find(*name, &scheme, NULL) == JB_OK)
            add_default_candidate(&ranker, scheme);
    }
    search_all(&ranker);
    const names unfinished = cut_short(&ranker);
    settle_feet(&ranker, start + 0.97 * request->budget);
    time_finalists(&ranker, start + 0.97 * request->budget);
    struct ranking ranking = ranking_of(&ranker);
    if (request->tuning != TUNE_NOTHING && unfinished.count > 0 &&
        isfinite(leading_seconds(&ranker, NULL)))
        run_warn(ranking.rows.at[0].run,
                 format("the budget ran out while tuning %s, so the winner and its lead may change "
                        "with a larger one",
                        joined(unfinished, ", ")));
    if (!request->is_by_family)
        complete_rows(&ranker, &ranking, start + 0.97 * request->budget);
    clear_status();
    EACH (candidate, ranker.candidates)
        EACH (job, (*candidate)->jobs)
            PUSH(*all, job->run);
    ranking.seconds = wall_clock() - start;
    ranking.measuring_seconds = ranker.measuring_seconds;
    return ranking;
}

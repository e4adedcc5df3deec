/* A cost is shown only if it was measured, or extrapolated from an order that was seen to be
 * steady. */
#include "bench/rank/rows.h"

#include <math.h>
#include <stdlib.h>

#include "bench/run/command.h"
#include "bench/run/statistics.h"

/* Nobody would make a run that takes more than these: a counted month. */
static const double MOST_BYTES = 1e12, MOST_SECONDS = 2.6e6;
/* A scheme may yet win while its outlook is under so many times the winner's count: counts compare
 * different schemes only roughly. */
static const double CONTENDING = 2;

static double counted_cost(const struct showing *showing) {
    return showing->has_cost ? showing->trial->cost : INFINITY;
}

showings showings_of(const struct rank_request *request, entrants all) {
    showings sorted = {0};
    EACH (entrant, all) {
        const bool was_refused = ((const struct entry *)entrant->context)->was_refused;
        struct showing showing = {.entrant = entrant,
                                  .leader =
                                      was_refused ? NULL : contest_leader(entrant, &ENTRY_RULES)};
        if (was_refused)
            entrant->next.candidate = NULL;
        if (showing.leader) {
            const struct probe *best = search_best(&showing.leader->search);
            showing.n = (best ? best : search_finest(&showing.leader->search))->n;
            showing.trial = entry_trial(entrant->context, showing.leader->recipe, showing.n);
            showing.has_cost =
                best || (rank_has_grid(request) && run_is_ok(showing.trial->job.run));
        }
        PUSH(sorted, showing);
        for (size_t i = sorted.count - 1;
             i > 0 && counted_cost(&showing) < counted_cost(&sorted.at[i - 1]); i--) {
            sorted.at[i] = sorted.at[i - 1];
            sorted.at[i - 1] = showing;
        }
    }
    return sorted;
}

static struct rank_row row_without_run(const struct showing *showing) {
    const struct entrant *entrant = showing->entrant;
    const struct proposal *next = &entrant->next;
    const struct recipe recipe = next->candidate ? next->candidate->recipe : entrant->usual;
    const long n = next->candidate ? next->n : entrant->start.min_n;
    struct rank_row row = {.run = entry_foresee(entrant->context, recipe, n)};
    const char *objection = entry_objection(entrant->context, recipe, n);
    row.run->status = next->candidate ? STATUS_UNMEASURED : STATUS_EXCLUDED;
    row.run->warnings = "";
    PUSH(row.notes, next->candidate ? format("one run would take about %s",
                                             duration_text(ENTRY_RULES.price(entrant, recipe, n)))
                    : objection     ? objection
                                    : "needs too much memory");
    return row;
}

static struct rank_row row_with_cost(const struct showing *showing,
                                     const struct rank_request *request) {
    const struct search *search = &showing->leader->search;
    const bool is_bracketed = search_is_bracketed(search),
               is_confirmed = search_is_confirmed(search);
    struct rank_row row = {.run = showing->trial->job.run};
    row.run->role = is_bracketed && !rank_has_grid(request) ? ROLE_COARSEST : ROLE_ROW;
    if (isnan(run_error(row.run, request->measure)))
        PUSH(row.notes, "its error is unknown");
    else if (!search_best(search))
        PUSH(row.notes, "misses the target");
    else if (!is_confirmed || !is_bracketed)
        PUSH(row.notes, format("no budget to try %s", is_bracketed   ? "finer"
                                                      : is_confirmed ? "coarser"
                                                                     : "finer or coarser"));
    else if (showing->entrant->next.candidate && request->tuning != TUNE_NOTHING)
        PUSH(row.notes, "no budget to tune fully");
    return row;
}

/* The run that a steady order predicts, or NULL if it is too far off to be worth a figure. */
static struct run *extrapolated(const struct showing *showing, struct trend trend, names *notes) {
    const struct entry *entry = showing->entrant->context;
    const struct run *finest = showing->trial->job.run;
    /* An order far below the design's may be a passing phase, and says nothing of far finer grids.
     */
    if (trend.order <= 0.7 * entry->scheme->order && trend.n >= 10.0 * (double)finest->n) {
        PUSH(*notes, format("only order %.1f so far", trend.order));
        return NULL;
    }
    const long n = (long)fmin(fmax(trend.n, (double)finest->n + 1), 1e15);
    const struct recipe recipe = showing->leader->recipe;
    const double cost = n <= showing->entrant->start.max_n
                            ? ENTRY_RULES.cost(showing->entrant, recipe, n)
                            : INFINITY;
    struct run *run = cost <= MOST_SECONDS ? entry_foresee(entry, recipe, n) : NULL;
    if (!run || run->memory_bytes > MOST_BYTES) {
        PUSH(*notes, format("out of reach at order %.1f", trend.order));
        return NULL;
    }
    run->status = STATUS_EXTRAPOLATED;
    run->cpu_seconds = finest->cpu_seconds * cost / showing->trial->cost;
    run->wall_seconds = finest->wall_seconds * cost / showing->trial->cost;
    run->threads_used = finest->threads_used;
    run->techniques = finest->techniques;
    run->flops = finest->flops;
    PUSH(*notes, format("from order %.1f at N = %ld", trend.order, finest->n));
    return run;
}

/* Its finest run, or if that supports one, a guess at the run that would meet the target. */
static struct rank_row row_that_missed(const struct showing *showing,
                                       const struct rank_request *request) {
    const struct search *search = &showing->leader->search;
    const struct run *finest = showing->trial->job.run;
    const struct trend trend = search_trend(search);
    struct rank_row row = {.run = take_copy(finest, sizeof *finest)};
    row.run->samples.count = 0;
    row.run->cpu_seconds = row.run->wall_seconds = NAN;
    if (!run_is_ok(finest))
        return row;
    const bool is_too_large = request->constraints.max_memory > 0 &&
                              search->max_n < showing->entrant->start.max_n &&
                              (finest->n >= search->max_n || trend.n > (double)search->max_n);
    row.run->status = !(run_error(finest, request->measure) >= request->target) ? STATUS_UNMEASURED
                      : trend.kind == TREND_STALLED                             ? STATUS_STALLED
                      : is_too_large                                            ? STATUS_EXCLUDED
                                     : STATUS_UNCONFIRMED;
    if (same(row.run->status, STATUS_EXCLUDED)) {
        PUSH(row.notes,
             format("needs more than %s of memory", bytes_text(request->constraints.max_memory)));
    } else if (same(row.run->status, STATUS_STALLED) && measure_is_largest(request->measure)) {
        PUSH(row.notes, "if at a jump, try --measure l1");
    } else if (same(row.run->status, STATUS_UNCONFIRMED) && trend.kind != TREND_STEADY) {
        PUSH(row.notes, "no steady order yet");
    } else if (same(row.run->status, STATUS_UNCONFIRMED)) {
        struct run *guess = extrapolated(showing, trend, &row.notes);
        row.run = guess ? guess : row.run;
    }
    return row;
}

static void note_instability(const struct showing *showing, struct rank_row *row) {
    const struct entrant *entrant = showing->entrant;
    const bool was_rescued = !entrant->tunes_step && showing->leader->recipe.step < 0;
    if (showing->leader->has_blown_up && !showing->has_cost && entrant->candidates.count > 1) {
        PUSH(row->notes, "unstable at shorter steps too");
        return;
    }
    if (was_rescued)
        run_warn(row->run, format("the default step of %s proved unstable on this flow, and was "
                                  "lowered to cfl %.3g",
                                  row->run->scheme, row->run->cfl));
    if (was_rescued || showing->trial->job.is_lowered)
        PUSH(row->notes, "unstable default step lowered");
}

static struct rank_row row_of(const struct showing *showing, const struct rank_request *request) {
    struct rank_row row = !showing->leader    ? row_without_run(showing)
                          : showing->has_cost ? row_with_cost(showing, request)
                                              : row_that_missed(showing, request);
    if (showing->leader || (!same(row.run->status, STATUS_EXCLUDED) && row.run->steps > 0))
        row.command =
            run_command(row.run, request->case_name, request->settings.options.isa,
                        !showing->is_complete && !isnan(run_error(row.run, request->measure)));
    if (showing->leader)
        note_instability(showing, &row);
    if (jb_scheme_has_quality(row.run->scheme, JB_HAS_GROWING_MODE))
        PUSH(row.notes, "has a growing mode");
    return row;
}

static int cheapest_first(const void *a, const void *b) {
    const double x = ((const struct rank_row *)a)->run->cpu_seconds,
                 y = ((const struct rank_row *)b)->run->cpu_seconds;
    return (x > y) - (x < y);
}

/* The confidence interval of a run's time; with too few samples for one, all that they span. */
static struct interval interval_of(const struct run *run) {
    struct interval interval = {.low = run->cpu_seconds_low, .high = run->cpu_seconds_high};
    EACH (sample, run->samples)
        if (isnan(run->cpu_seconds_low))
            interval = (struct interval){.low = fmin(interval.low, sample->cpu),
                                         .high = fmax(interval.high, sample->cpu)};
    return interval;
}

/* A row ties with the first of a place if their intervals overlap. Overlap is not passed along a
 * chain of rows, or all might tie. */
static void assign_places(struct ranking *ranking) {
    struct rank_row *first = NULL;
    EACH (row, ranking->rows) {
        if (first && interval_of(row->run).low <= interval_of(first->run).high)
            row->is_tie = first->is_tie = true;
        else
            first = row;
        row->place = (int)(first - ranking->rows.at) + 1;
    }
}

static void mark_front(struct ranking *ranking, enum measure measure) {
    EACH (row, ranking->rows) {
        row->is_on_front = run_is_ok(row->run) && run_error(row->run, measure) >= 0;
        EACH (other, ranking->rows)
            if (run_is_ok(other->run) && other->run->cpu_seconds < row->run->cpu_seconds &&
                run_error(other->run, measure) <= run_error(row->run, measure))
                row->is_on_front = false;
    }
}

struct ranking ranking_of(const struct ranker *ranker, showings all) {
    enum { MET, WITH_COST, MISSED, EXCLUDED, GROUPS };
    const struct rank_request *request = ranker->request;
    struct ranking groups[GROUPS] = {{.spent = 0}};
    double winning = INFINITY;
    EACH (showing, all) {
        struct rank_row row = row_of(showing, request);
        const bool has_met =
            request->target > 0 && showing->has_cost && search_best(&showing->leader->search);
        winning = fmin(winning, has_met ? showing->trial->cost : INFINITY);
        row.may_be_cheaper = showing->entrant->next.candidate && showing->leader &&
                             contest_outlook(showing->entrant, &ENTRY_RULES) < CONTENDING * winning;
        struct ranking *group = &groups[has_met                                  ? MET
                                        : showing->has_cost                      ? WITH_COST
                                        : same(row.run->status, STATUS_EXCLUDED) ? EXCLUDED
                                                                                 : MISSED];
        PUSH(group->rows, row);
    }
    for (int i = MET; i <= WITH_COST; i++)
        if (groups[i].rows.count > 0)
            qsort(groups[i].rows.at, groups[i].rows.count, sizeof(struct rank_row), cheapest_first);
    struct ranking ranking = groups[MET];
    assign_places(&ranking);
    for (int i = WITH_COST; i < GROUPS; i++)
        EACH (row, groups[i].rows)
            PUSH(ranking.rows, *row);
    mark_front(&ranking, request->measure);
    return ranking;
}

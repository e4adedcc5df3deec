/* Turns the searches of `rank` into one row for each scheme. A cost is shown only if it was
 * measured, or extrapolated from an order that was seen to be steady. */
#include <math.h>
#include <stdlib.h>

#include "bench/rank/ranker.h"
#include "bench/run/statistics.h"
#include "bench/run/timing.h"

/* Of the scheme's finalists, the one that the clock prefers; NULL if none met the target. */
static const struct candidate *fastest_of(const struct ranker *ranker,
                                          const jb_scheme_info *scheme) {
    const struct candidate *fastest = best_of(ranker, scheme, -1);
    EACH (each, ranker->candidates) {
        const struct job *job = (*each)->scheme == scheme ? success_of(*each) : NULL;
        if (fastest && job && job->run->timed && success_of(fastest)->run->timed &&
            job->run->cpu_seconds < success_of(fastest)->run->cpu_seconds)
            fastest = *each;
    }
    return fastest;
}

/* The scheme's default candidate, or the last that stood in for it. */
static const struct candidate *usual_of(const struct ranker *ranker, const jb_scheme_info *scheme) {
    const struct candidate *usual = NULL;
    EACH (each, ranker->candidates)
        if ((*each)->scheme == scheme && !(*each)->is_challenger && (*each)->jobs.count > 0)
            usual = *each;
    return usual;
}

static struct rank_row confirmed_row(const struct candidate *candidate) {
    const bool is_bracketed = search_is_bracketed(&candidate->search);
    struct rank_row row = {.run = success_of(candidate)->run};
    row.run->role = is_bracketed ? ROLE_COARSEST : ROLE_ROW;
    if (!search_is_confirmed(&candidate->search))
        PUSH(row.notes, is_bracketed ? "no time to try finer" : "no time to try finer or coarser");
    else if (!is_bracketed)
        PUSH(row.notes, "no time to try coarser");
    return row;
}

static void extrapolate(struct run *run, double n) {
    const double ratio = n / (double)run->n, growth = pow(ratio, (double)run->dims + run->dt_power);
    run->status = STATUS_EXTRAPOLATED;
    run->n = run->nx = (long)n;
    run->ny = run->dims > 1 ? run->n : 1;
    run->nz = run->dims > 2 ? run->n : 1;
    run->steps = (long)fmin(ceil((double)run->steps * pow(ratio, run->dt_power)), 1e18);
    run->dt = run->t_final / (double)run->steps;
    run->cpu_seconds *= growth;
    run->wall_seconds *= growth;
    run->memory_bytes *= pow(ratio, (double)run->dims);
    run->unknowns = round(run->unknowns * pow(ratio, (double)run->dims));
    run->limited = NAN;
    run_copy_errors(run, run_blank());
}

/* The row of a scheme that missed the target: its finest run, or if that supports one, a guess at
 * the run that would meet it. */
static struct rank_row unconfirmed_row(const struct ranker *ranker,
                                       const struct candidate *candidate) {
    const struct run *finest = candidate->jobs.at[0].run;
    EACH (job, candidate->jobs)
        finest = job->run->n > finest->n ? job->run : finest;
    struct rank_row row = {.run = take_copy(finest, sizeof *finest)};
    const struct trend trend = search_trend(&candidate->search);
    const double error = run_error(finest, ranker->request->measure);
    row.run->samples.count = 0;
    /* How fine a grid may be predicted. An order far below the design's may be a passing phase, and
     * says nothing of far finer grids.
     */
    const double reach =
        trend.order > 0.7 * candidate->scheme->order ? 1e15 : 10.0 * (double)finest->n;
    if (run_is_ok(finest) && trend.kind == TREND_STEADY && trend.n < reach) {
        extrapolate(row.run, fmax(trend.n, (double)finest->n + 1));
        PUSH(row.notes, format("from order %.1f at N = %ld", trend.order, finest->n));
        return row;
    }
    row.run->cpu_seconds = row.run->wall_seconds = NAN;
    if (run_is_ok(finest))
        row.run->status = !(error >= ranker->request->target) ? STATUS_UNMEASURED
                          : trend.kind == TREND_STALLED       ? STATUS_STALLED
                                                              : STATUS_UNCONFIRMED;
    if (same(row.run->status, STATUS_UNCONFIRMED))
        PUSH(row.notes, trend.kind == TREND_STEADY ? format("only order %.1f so far", trend.order)
                                                   : "no steady order yet");
    if (same(row.run->status, STATUS_STALLED) && measure_is_largest(ranker->request->measure))
        PUSH(row.notes, "if at a jump, try --measure l1");
    return row;
}

static void note_lowering(const struct candidate *candidate, struct rank_row *row) {
    struct run *run = row->run;
    const struct job *last = &LAST(candidate->jobs);
    if (candidate->is_step_cleared && (!run_is_ok(last->run) || last->run->is_far_outside) &&
        !success_of(candidate)) {
        PUSH(row->notes, "unstable at shorter steps too");
        return;
    }
    if (candidate->is_rescue)
        run_warn(run, format("the default step of %s proved unstable on this flow, and was "
                             "lowered to cfl %.3g",
                             run->scheme, run->cfl));
    if (candidate->is_rescue || last->is_lowered)
        PUSH(row->notes, "unstable default step lowered");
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

struct ranking ranking_of(const struct ranker *ranker) {
    struct ranking ranking = {.seconds = 0}, rest = {.seconds = 0};
    EACH (each, ranker->candidates) {
        const bool is_default = (*each)->level == 0 && !(*each)->is_challenger;
        if (!is_default || (*each)->jobs.count == 0)
            continue;
        const struct candidate *fastest = fastest_of(ranker, (*each)->scheme),
                               *shown = fastest ? fastest : usual_of(ranker, (*each)->scheme);
        struct rank_row row = fastest ? confirmed_row(shown) : unconfirmed_row(ranker, shown);
        note_lowering(shown, &row);
        row.may_be_cheaper = !fastest && may_be_cheaper(shown, leading_seconds(ranker, NULL));
        struct ranking *list = fastest ? &ranking : &rest;
        PUSH(list->rows, row);
    }
    if (ranking.rows.count > 0)
        qsort(ranking.rows.at, ranking.rows.count, sizeof *ranking.rows.at, cheapest_first);
    assign_places(&ranking);
    EACH (row, rest.rows)
        PUSH(ranking.rows, *row);
    return ranking;
}

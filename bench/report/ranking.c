/* A verdict names a winner only if one met the target, and says all that qualifies it. */
#include "bench/report/ranking.h"

#include <math.h>

/* With more schemes than this, the figure has only the best of each family. */
enum { MOST_CURVES = 10 };

static bool has_winner(const struct ranking *ranking) {
    return ranking->rows.at[0].place > 0;
}

static size_t count_with_status(const struct ranking *ranking, const char *status) {
    size_t count = 0;
    EACH (row, ranking->rows)
        count += same(row->run->status, status);
    return count;
}

static const char *status_of(const struct rank_row *row) {
    const struct run *run = row->run;
    const char *notes = joined(row->notes, "; ");
    if (run_is_ok(run))
        return row->is_tie ? format("tie%s%s", *notes ? "; " : "", notes) : notes;
    return format("%s%s%s", run->status, *notes ? ": " : "", notes);
}

/* Families come in the order of their first rows. */
static struct ranking by_family(const struct ranking *ranking) {
    struct ranking grouped = {.seconds = 0};
    names families = {0};
    EACH (first, ranking->rows) {
        if (listed(families, run_family(first->run)))
            continue;
        PUSH(families, run_family(first->run));
        EACH (row, ranking->rows)
            if (same(run_family(row->run), LAST(families)))
                PUSH(grouped.rows, *row);
    }
    return grouped;
}

static struct table ranking_table(const struct rank_request *request,
                                  const struct ranking *ranking) {
    const struct measure_words *words = &MEASURES[request->measure];
    struct table table = {
        .name = request->study,
        .title = format("Reaching a %s of %g on %s at t = %g, %s", words->phrase, request->target,
                        request->scenario->problem_case.name, request->scenario->t_final,
                        has_winner(ranking) ? "cheapest family first" : "in no order")};
    const struct ranking grouped = by_family(ranking);
    EACH (row, grouped.rows) {
        const struct run *run = row->run;
        const bool is_guess = same(run->status, STATUS_EXTRAPOLATED);
        table_start_row(&table);
        table_text(&table, "family", "Family",
                   row == grouped.rows.at || !same(run_family(row->run), run_family(row[-1].run))
                       ? run_family(row->run)
                       : "");
        table_number(&table, "place", "Place", row->place ? (double)row->place : NAN,
                     format("%s%d", row->is_tie ? "=" : "", row->place));
        table_text(&table, "scheme", "Scheme", run->scheme);
        table_number(&table, "n", "N", (double)run->n,
                     format("%s%ld", is_guess ? "~" : "", run->n));
        table_integer(&table, "unknowns", "Unknowns", is_guess ? NAN : run->unknowns);
        table_integer(&table, "steps", "Steps", is_guess ? NAN : (double)run->steps);
        table_number(&table, "cfl", "cfl", run->cfl, format("%.3g", run->cfl));
        table_text(&table, "rk", request->tuning == TUNE_STEP_AND_STEPPER ? "Stepper" : "",
                   run->rk);
        table_text(&table, "feet", request->tuning == TUNE_STEP_AND_STEPPER ? "Feet" : "",
                   jb_scheme_describe(run->scheme).any_cfl ? run->feet : "");
        if (request->measure == MEASURE_SAMPLED)
            table_error(&table, "error_sampled", "Sampled", run->error_sampled);
        else if (request->measure != MEASURE_NODES)
            table_error(&table, words->column, words->heading, run_error(run, request->measure));
        table_error(&table, "error_linf", "Max error", run->error_linf);
        table_times(&table, run, NULL);
        table_number(&table, "memory_bytes", "Memory", run->memory_bytes,
                     bytes_text(run->memory_bytes));
        table_text(&table, "status", "Status", status_of(row));
    }
    return table;
}

static const char *winner_verdict(const struct ranking *ranking) {
    const struct run *first = ranking->rows.at[0].run;
    if (!has_winner(ranking))
        return format("At t = %g, no scheme reached the target within the budget, so there is no "
                      "winner.",
                      first->t_final);
    names tied = {0};
    EACH (row, ranking->rows)
        if (row->place == 1)
            PUSH(tied, format("%s at N = %ld", row->run->scheme, row->run->n));
    if (tied.count > 1)
        return format("At t = %g, these tie for cheapest, at about %s of CPU time: %s.",
                      first->t_final, duration_text(first->cpu_seconds), joined(tied, ", "));
    return format("At t = %g, %s is cheapest: N = %ld, in %s of CPU time.", first->t_final,
                  first->scheme, first->n, duration_text(first->cpu_seconds));
}

static void add_reservations(struct report *report, const struct rank_request *request,
                             const struct ranking *ranking) {
    names doubts = {0};
    EACH (row, ranking->rows)
        if (has_winner(ranking) && row->may_be_cheaper)
            PUSH(doubts, row->run->scheme);
    if (doubts.count > 0)
        PUSH(report->verdict, format("These may be cheaper still, but there was no time to confirm "
                                     "it: %s. Try a larger --budget.",
                                     joined(doubts, ", ")));
    const char *other_measure = isnan(request->scenario->problem_case.contour)
                                    ? "--measure l1"
                                    : "--measure l1 or --measure shape";
    if (count_with_status(ranking, STATUS_STALLED) > 0)
        PUSH(report->verdict,
             format(
                 "A stalled scheme's error had all but stopped falling at the N shown. %s",
                 measure_is_largest(request->measure)
                     ? format("At a jump the largest error never falls: try %s. Else it needs far "
                              "finer grids, and a larger --budget.",
                              other_measure)
                     : "It may need far finer grids, and a larger --budget."));
    if (!has_winner(ranking) && !request->scenario->problem_case.has_exact &&
        ranking->measuring_seconds > 0.8 * ranking->seconds)
        PUSH(report->verdict,
             "Most of the time went on tracing the exact solution. Give the case an `exact` "
             "formula if it has one; else try an earlier --t-final or a larger --budget.");
    const char *at_default = request->settings.cfl > 0
                                 ? "This verdict is at the cfl given, and at default steppers; "
                                   "--tune chooses each scheme's own."
                                 : "This verdict is at default steps; --tune chooses each scheme's "
                                   "step, stepper and feet, and can change it.";
    if (request->tuning == TUNE_NOTHING && !listed(report->verdict, at_default))
        PUSH(report->verdict, at_default);
}

void report_add_ranking(struct report *report, const struct rank_request *request,
                        const struct ranking *ranking) {
    struct table table = ranking_table(request, ranking);
    PUSH(table.remarks, format("The ranking took %s, of which measuring errors took %.0f%%.",
                               duration_text(ranking->seconds),
                               100 * ranking->measuring_seconds / ranking->seconds));
    PUSH(report->tables, table);
    PUSH(report->verdict, winner_verdict(ranking));
    add_reservations(report, request, ranking);
    run_groups groups = {0};
    names labels = {0};
    runs shown = {0}, made = {0};
    EACH (row, ranking->rows) {
        PUSH(groups, results_series(report->results, request->study, row->run->method));
        PUSH(labels, row->run->method);
        PUSH(shown, row->run);
    }
    EACH (run, report->results->runs)
        if (same((*run)->study, request->study))
            PUSH(made, *run);
    report_add_warnings(report, shown);
    const char *title = format("The runs made on %s, t = %g", request->scenario->problem_case.name,
                               request->scenario->t_final);
    struct figure figure =
        labels.count > MOST_CURVES
            ? family_figure(request->study, title, made, request->measure)
            : work_precision_figure(request->study, title, groups, labels, request->measure);
    figure.is_main = report->figures.count == 0;
    if (figure.series.count > 0)
        PUSH(report->figures, figure);
}

/* 0 if the scheme has none. */
static int place_in(const struct ranking *ranking, const char *scheme) {
    EACH (row, ranking->rows)
        if (same(row->run->scheme, scheme))
            return row->place;
    return 0;
}

static const char *shared_order(const struct ranking *ranking, const struct ranking *other) {
    names order = {0};
    EACH (row, ranking->rows)
        if (row->place && place_in(other, row->run->scheme))
            PUSH(order, row->run->scheme);
    return joined(order, ", ");
}

const char *order_verdict(const struct ranking *first, const struct ranking *second) {
    if (!*shared_order(first, second))
        return "The order cannot be compared: no scheme reached the target at both times.";
    EACH (ahead, first->rows)
        EACH (behind, first->rows) {
            const int now_ahead = place_in(second, behind->run->scheme);
            if (ahead->place && ahead->place < behind->place && now_ahead &&
                now_ahead < place_in(second, ahead->run->scheme))
                return format("The order changes from %s to %s.", shared_order(first, second),
                              shared_order(second, first));
        }
    return "The order of the schemes that reach the target at both times does not change, ties "
           "aside.";
}

/* A verdict names a winner only if one met the target, and says all that qualifies it. */
#include "bench/report/ranking.h"

#include <ctype.h>
#include <math.h>

#include "bench/run/command.h"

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

/* What follows the case's name in a title. */
static const char *conditions_of(const struct rank_request *request,
                                 const struct ranking *ranking) {
    const struct run *first = ranking->rows.at[0].run;
    const char *rules = rules_text(first, &request->constraints);
    return format("at t = %g%s%s", request->scenario->t_final,
                  rank_has_grid(request) ? format(" with N = %s", run_grid_text(first)) : "",
                  *rules ? format(" (%s)", rules) : "");
}

static const char *title_of(const struct rank_request *request, const struct ranking *ranking) {
    const char *phrase = MEASURES[request->measure].phrase;
    return format("%s on %s %s, %s",
                  request->target > 0 ? format("Reaching a %s of %g", phrase, request->target)
                                      : format("The %s", phrase),
                  request->scenario->problem_case.name, conditions_of(request, ranking),
                  !run_is_ok(ranking->rows.at[0].run) ? "in no order"
                  : rank_has_grid(request)            ? "cheapest first"
                                                      : "cheapest family first");
}

static void add_row(struct table *table, const struct rank_request *request,
                    const struct rank_row *row, bool names_family) {
    const struct measure_words *words = &MEASURES[request->measure];
    const struct run *run = row->run;
    const bool is_guess = same(run->status, STATUS_EXTRAPOLATED), has_run = row->command.count > 0,
               tunes_all = request->tuning == TUNE_STEP_AND_STEPPER;
    const double shown = has_run ? 1 : NAN, exact = is_guess ? NAN : shown;
    table_start_row(table);
    table_text(table, "family", "Family", names_family ? run_family(run) : "");
    table_number(table, "place", "Place", row->place ? (double)row->place : NAN,
                 format("%s%d", row->is_tie ? "=" : "", row->place));
    table_text(table, "scheme", "Scheme", run->scheme);
    table_text(table, "pareto", rank_has_grid(request) ? "Pareto" : "",
               row->is_on_front ? "*" : "");
    table_number(table, "n", "N", shown * (double)run->n,
                 format("%s%ld", is_guess ? "~" : "", run->n));
    table_integer(table, "unknowns", "Unknowns", exact * run->unknowns);
    table_integer(table, "steps", "Steps", exact * (double)run->steps);
    table_number(table, "cfl", "cfl", shown * run->cfl, format("%.3g", run->cfl));
    table_text(table, "rk", "Stepper", has_run ? run->rk : "");
    table_text(table, "feet", tunes_all ? "Feet" : "",
               has_run && jb_scheme_has_quality(run->scheme, JB_HAS_CHOICE_OF_FEET) ? run->feet
                                                                                    : "");
    if (request->measure == MEASURE_SAMPLED)
        table_error(table, "error_sampled", "Sampled", run->error_sampled);
    else if (request->measure != MEASURE_NODES)
        table_error(table, words->column, words->heading, run_error(run, request->measure));
    table_error(table, "error_linf", "Max error", run->error_linf);
    table_times(table, run, NULL);
    table_number(table, "memory_bytes", "Memory", shown * run->memory_bytes,
                 bytes_text(run->memory_bytes));
    table_text(table, "status", "Status", status_of(row));
    table_text(table, "command", "", command_text(row->command));
}

static struct table ranking_table(const struct rank_request *request,
                                  const struct ranking *ranking) {
    struct table table = {.name = request->study, .title = title_of(request, ranking)};
    const struct ranking ordered = rank_has_grid(request) ? *ranking : by_family(ranking);
    EACH (row, ordered.rows)
        add_row(&table, request, row,
                rank_has_grid(request) || row == ordered.rows.at ||
                    !same(run_family(row->run), run_family(row[-1].run)));
    PUSH(
        table.remarks,
        format("The ranking took %s. Its counted work was %.0f%% of the budget, and %.0f%% of that "
               "went on measuring errors.",
               duration_text(ranking->seconds), 100 * ranking->spent / request->budget,
               ranking->spent > 0 ? 100 * ranking->spent_measuring / ranking->spent : 0));
    return table;
}

static const char *front_verdict(const struct ranking *ranking) {
    names front = {0};
    EACH (row, ranking->rows)
        if (row->is_on_front)
            PUSH(front, row->run->scheme);
    return front.count ? format("At t = %g, the Pareto front (*) is %s: no other scheme is both "
                                "cheaper and as accurate.",
                                ranking->rows.at[0].run->t_final, joined(front, ", "))
                       : format("At t = %g, no scheme was measured; see each one's status.",
                                ranking->rows.at[0].run->t_final);
}

/* NULL unless the cheapest has a growing mode. */
static const char *stable_verdict(const struct ranking *ranking) {
    const char *first = ranking->rows.at[0].run->scheme;
    if (!has_winner(ranking) || !jb_scheme_has_quality(first, JB_HAS_GROWING_MODE))
        return NULL;
    const char *said =
        format("%s has a growing mode, so it will fail in a long enough run.", first);
    EACH (row, ranking->rows)
        if (row->place && !jb_scheme_has_quality(row->run->scheme, JB_HAS_GROWING_MODE))
            return format("%s The cheapest stable scheme is %s: N = %ld, in %s.", said,
                          row->run->scheme, row->run->n, duration_text(row->run->cpu_seconds));
    return format("%s No stable scheme reached the target.", said);
}

static const char *winner_verdict(const struct rank_request *request,
                                  const struct ranking *ranking) {
    const struct run *first = ranking->rows.at[0].run;
    if (count_with_status(ranking, STATUS_EXCLUDED) == ranking->rows.count)
        return format("At t = %g, no scheme can meet the constraints, so there is no winner.",
                      first->t_final);
    if (!has_winner(ranking))
        return format("At t = %g, no scheme reached the target %s, so there is no winner.",
                      first->t_final,
                      rank_has_grid(request) ? "on this grid" : "within the budget");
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
    const char *doubt = rank_doubt(ranking);
    if (doubt)
        PUSH(report->verdict, format("%c%s.", toupper(*doubt), doubt + 1));
    if (count_with_status(ranking, STATUS_EXCLUDED) == ranking->rows.count)
        return;
    if (count_with_status(ranking, STATUS_UNMEASURED) > 0 && ranking->spent == 0)
        PUSH(report->verdict, "The budget pays for no run; try a larger --budget.");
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
        ranking->spent_measuring > 0.8 * ranking->spent)
        PUSH(report->verdict,
             "Most of the time went on tracing the exact solution. Give the case an `exact` "
             "formula if it has one; else try an earlier --t-final or a larger --budget.");
    const char *at_default = request->settings.cfl > 0
                                 ? "This verdict is at the cfl given, and at default steppers; "
                                   "--tune chooses each scheme's stepper and feet."
                                 : "This verdict is at default steps; --tune chooses each scheme's "
                                   "step, stepper and feet, and can change it.";
    if (request->tuning == TUNE_NOTHING && ranking->spent > 0 &&
        !listed(report->verdict, at_default))
        PUSH(report->verdict, at_default);
}

/* Each scheme's runs that no other of its own beats; on a given grid, its row alone. */
static struct figure ranking_figure(const struct results *results,
                                    const struct rank_request *request,
                                    const struct ranking *ranking) {
    run_groups fronts = {0};
    names labels = {0};
    runs made = {0};
    EACH (row, ranking->rows) {
        runs own = {0};
        EACH (run, results->runs)
            if (same((*run)->study, request->study) && same((*run)->scheme, row->run->scheme) &&
                (*run == row->run || !rank_has_grid(request))) {
                PUSH(own, *run);
                PUSH(made, *run);
            }
        if (own.count == 0)
            continue;
        PUSH(fronts, pareto_front(own, request->measure));
        PUSH(labels, jb_scheme_has_quality(row->run->scheme, JB_HAS_GROWING_MODE)
                         ? format("%s (growing mode)", row->run->scheme)
                         : row->run->scheme);
    }
    const char *title =
        format("%s %s", request->scenario->problem_case.name, conditions_of(request, ranking));
    struct figure figure =
        labels.count > MOST_CURVES && !rank_has_grid(request)
            ? family_figure(request->study, title, made, request->measure)
            : work_precision_figure(request->study, title, fronts, labels, request->measure);
    if (request->target > 0)
        figure_set_number(&figure, "target", request->target);
    return figure;
}

void report_add_ranking(struct report *report, const struct rank_request *request,
                        const struct ranking *ranking) {
    PUSH(report->tables, ranking_table(request, ranking));
    if (request->target > 0)
        PUSH(report->verdict, winner_verdict(request, ranking));
    if (stable_verdict(ranking))
        PUSH(report->verdict, stable_verdict(ranking));
    if (rank_has_grid(request))
        PUSH(report->verdict, front_verdict(ranking));
    if (has_winner(ranking))
        PUSH(report->verdict, format("To repeat %s: %s",
                                     stable_verdict(ranking)
                                         ? format("the run of %s", ranking->rows.at[0].run->scheme)
                                         : "that run",
                                     command_text(ranking->rows.at[0].command)));
    add_reservations(report, request, ranking);
    runs shown = {0};
    EACH (row, ranking->rows)
        PUSH(shown, row->run);
    report_add_warnings(report, shown);
    struct figure figure = ranking_figure(report->results, request, ranking);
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

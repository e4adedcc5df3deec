/* The tables of each kind of study, and the verdicts that follow from them. */
#include <math.h>

#include "bench/report/report.h"

static const double TOLERANCE = 0.01;

struct context {
    struct report *report;
    const struct sweep *sweep;
    const struct study *study;
};

static void add_remark(struct table *table, const char *remark) {
    if (!listed(table->remarks, remark))
        PUSH(table->remarks, remark);
}

void table_times(struct table *table, const struct run *run, const struct published *figure) {
    table_number(table, "cpu_seconds", "CPU s", run->cpu_seconds, plain_number(run->cpu_seconds));
    const double spread = (run->cpu_seconds_high - run->cpu_seconds_low) / 2 / run->cpu_seconds;
    table_number(table, "cpu_uncertainty", "+/-", spread,
                 format("%.0f%%%s", 100 * spread, run->noisy ? "!" : ""));
    table_number(table, "paper_seconds", "Paper s", figure ? figure->seconds : NAN,
                 figure ? plain_number(figure->seconds) : "");
    table_number(table, "wall_seconds", "Wall s", run->wall_seconds,
                 plain_number(run->wall_seconds));
    table_integer(table, "threads", "Threads", run->threads_used ? (double)run->threads_used : NAN);
    table_integer(table, "ranks", "Ranks", run->ranks > 1 ? (double)run->ranks : NAN);
    if (!isnan(spread))
        add_remark(table, "Times are medians; +/- is half of the 95% confidence interval, and ! "
                          "marks a noisy row. Rows without one had too few repeats.");
    if (run->threads_used > 1)
        add_remark(table, "With several threads, CPU time includes OpenMP's spin-waiting at "
                          "barriers, so it overstates the work done.");
}

static void table_error_measures(struct table *table, const struct run *run) {
    table_error(table, "error_linf", "Max error", run->error_linf);
    table_error(table, "error_sampled", "Sampled", run->error_sampled);
    table_error(table, "error_l2", "L2", run->error_l2);
    table_error(table, "error_l1", "L1", run->error_l1);
    table_error(table, "error_gradient", "Gradient", run->error_gradient);
    table_error(table, "mass_drift", "", run->mass_drift); /* in CSV alone */
    table_error(table, "overshoot", "Overshoot", run->overshoot);
    table_number(table, "volume_lost", run->dims == 3 ? "Volume lost" : "Area lost",
                 run->volume_lost, format("%.3g%%", 100 * run->volume_lost));
    table_number(table, "symmetric_difference", "Sym. diff.", run->symmetric_difference,
                 format("%.3g%%", 100 * run->symmetric_difference));
    table_integer(table, "limited", "Limited", run->limited > 0 ? run->limited : NAN);
    table_error(table, "mass_change", "Mass change", run->mass_change);
}

static void table_measure(struct table *table, const struct run *run, enum measure measure) {
    table_error(table, MEASURES[measure].column, MEASURES[measure].heading,
                run_error(run, measure));
}

static void start_row(struct table *table, const struct method *method, const struct run *run) {
    table_start_row(table);
    table_text(table, "method", "Method", method->label);
    table_text(table, "scheme", "", run->scheme);
    table_number(table, "n", "N", (double)run->n, run_grid_text(run));
}

static const char *status_unless_ok(const struct run *run) {
    return !run_is_ok(run) ? run->status : *run->warnings ? "warning" : "";
}

static void end_row(struct table *table, const char *verdict, const struct method *method,
                    const struct published *figure) {
    names notes = {0};
    if (method->note)
        PUSH(notes, method->note);
    if (figure && figure->note)
        PUSH(notes, figure->note);
    table_text(table, "verdict", "Verdict", verdict);
    table_footnotes(table, notes);
}

static const char *judge(struct report *report, const struct run *run,
                         const struct published *figure) {
    const double deviation = run->error_linf / figure->error - 1;
    const bool matches = fabs(deviation) <= TOLERANCE;
    const char *gap = run_is_ok(run) ? format("%+.0f%%", 100 * deviation) : run->status;
    if (!figure->should_match) {
        report->explained += !matches;
        return matches ? "matches" : format("differs, %s", gap);
    }
    report->matches += matches;
    report->mismatches += !matches;
    return matches ? "matches" : format("MISMATCH, %s", gap);
}

static void add_compared_row(const struct context *context, struct table *table,
                             const struct method *method, const struct run *run) {
    const struct published *figure =
        sweep_published(context->sweep, context->study->name, method->name);
    const bool is_comparable = figure && figure->n == run->n;
    start_row(table, method, run);
    table_integer(table, "paper_n", "Paper N", figure && !is_comparable ? (double)figure->n : NAN);
    table_error(table, "error_linf", "Max error", run->error_linf);
    table_error(table, "paper_error", "Paper", figure ? figure->error : NAN);
    table_times(table, run, figure);
    const char *verdict = is_comparable              ? judge(context->report, run, figure)
                          : figure && run_is_ok(run) ? "other grid"
                                                     : status_unless_ok(run);
    end_row(table, verdict, method, is_comparable ? figure : NULL);
}

static struct table new_table(const struct context *context, const char *suffix,
                              const char *subtitle) {
    const char *label = context->report->label;
    return (struct table){.name = format("%s%s", slug(context->study->name), suffix),
                          .title = format("%s%s%s%s", label ? label : "", label ? ": " : "",
                                          context->study->title, subtitle)};
}

static runs series_of(const struct context *context, const struct method *method) {
    return results_series(context->report->results, context->study->name, method->name);
}

static void add_table(const struct context *context, struct table table) {
    EACH (method, context->study->methods) {
        const runs series = series_of(context, method);
        if (series.count > 0 && *run_regime_text(series.at[0]))
            PUSH(table.remarks, format("%s: %s.", method->label, run_regime_text(series.at[0])));
    }
    if (table.rows > 0)
        PUSH(context->report->tables, table);
}

static void add_measures(const struct context *context, const char *suffix, const char *subtitle,
                         bool with_times) {
    struct table table = new_table(context, suffix, subtitle);
    table.is_detail = !with_times && context->sweep->published.count > 0;
    EACH (method, context->study->methods) {
        const runs series = series_of(context, method);
        EACH (run, series) {
            start_row(&table, method, *run);
            table_error_measures(&table, *run);
            if (with_times)
                table_times(&table, *run, NULL);
            table_text(&table, "status", "Status", status_unless_ok(*run));
        }
    }
    add_table(context, table);
}

static void add_fixed_grids(const struct context *context) {
    struct table table = new_table(context, "", "");
    EACH (method, context->study->methods) {
        const runs series = series_of(context, method);
        EACH (run, series)
            add_compared_row(context, &table, method, *run);
    }
    add_table(context, table);
    add_measures(context, "-measures", " (all measures of error)", false);
}

static bool meets_target(const struct study *study, const struct run *run) {
    return run_meets(run, study->measure, study->target);
}

/* The coarsest run that meets the target, as do all finer ones; failing that, the finest. NULL if
 * there is no run. */
static const struct run *search_outcome(const struct context *context, const struct method *method,
                                        long *tried_from) {
    const runs series = series_of(context, method);
    if (series.count == 0)
        return NULL;
    size_t found = series.count - 1;
    while (found > 0 && meets_target(context->study, series.at[found]) &&
           meets_target(context->study, series.at[found - 1]))
        found--;
    size_t first = found;
    while (first > 0 && series.at[first - 1]->n == series.at[first]->n - 1)
        first--;
    *tried_from = series.at[first]->n;
    return series.at[found];
}

/* A published search that ended far below our target had another one. */
static bool has_other_target(const struct study *study, const struct published *figure) {
    return figure && figure->error < study->target / 2;
}

static const char *search_verdict(const struct study *study, const struct run *run,
                                  const struct published *figure) {
    if (!meets_target(study, run))
        return run_is_ok(run) ? "target not reached" : run->status;
    if (has_other_target(study, figure))
        return "other target";
    return !figure ? "" : run->n == figure->n ? "same N" : run->n < figure->n ? "coarser" : "finer";
}

static void judge_claim(const struct context *context, const struct claim *claim) {
    long unused;
    const struct method *method = study_method(context->study, claim->method),
                        *rival = study_method(context->study, claim->rival);
    const struct run *ours = search_outcome(context, method, &unused),
                     *theirs = search_outcome(context, rival, &unused);
    const double target = context->study->target;
    const char *stated = format("The claim at %s, that %s is %gx as efficient as %s,", claim->name,
                                method->label, claim->factor, rival->label);
    if (has_other_target(context->study,
                         sweep_published(context->sweep, claim->study, claim->method))) {
        PUSH(context->report->verdict,
             format("%s is untested: it is made for a smaller error than %.0e.", stated, target));
        return;
    }
    if (!ours || !theirs || !meets_target(context->study, ours) ||
        !meets_target(context->study, theirs)) {
        PUSH(context->report->verdict,
             format("%s is untested: not both reach %.0e here.", stated, target));
        return;
    }
    const double ratio = theirs->cpu_seconds / ours->cpu_seconds;
    const double low = theirs->cpu_seconds_low / ours->cpu_seconds_high,
                 high = theirs->cpu_seconds_high / ours->cpu_seconds_low;
    const char *outcome = low < claim->factor && claim->factor < high ? "is within the timing noise"
                          : ratio >= claim->factor                    ? "holds"
                                                                      : "does not hold";
    PUSH(context->report->verdict,
         format("%s %s: it reaches %.0e in %s against %s, a ratio of %s%s.", stated, outcome,
                target, duration_text(ours->cpu_seconds), duration_text(theirs->cpu_seconds),
                plain_number(ratio),
                isnan(low + high) ? ""
                                  : format(" (%s to %s)", plain_number(low), plain_number(high))));
}

static void add_search(const struct context *context) {
    struct table found = new_table(context, "", ""),
                 at_published = new_table(context, "-paper-n", " (at the paper's N)");
    const struct run *cheapest = NULL;
    EACH (method, context->study->methods) {
        const struct published *figure =
            sweep_published(context->sweep, context->study->name, method->name);
        long tried_from;
        const struct run *run = search_outcome(context, method, &tried_from);
        if (!run)
            continue;
        const bool meets = meets_target(context->study, run);
        start_row(&found, method, run);
        table_integer(&found, "paper_n", "Paper N", figure ? (double)figure->n : NAN);
        table_integer(&found, "tried_from", "Tried from", meets ? (double)tried_from : NAN);
        table_measure(&found, run, context->study->measure);
        table_error(&found, "paper_error", "Paper", figure ? figure->error : NAN);
        table_times(&found, run, figure);
        end_row(&found, search_verdict(context->study, run, figure), method, NULL);
        if (meets && (!cheapest || run->cpu_seconds < cheapest->cpu_seconds))
            cheapest = run;

        const struct run *twin = figure
                                     ? results_find(context->report->results, context->study->name,
                                                    method->name, figure->n)
                                     : NULL;
        if (twin)
            add_compared_row(context, &at_published, method, twin);
    }
    add_remark(&found, format("N is the first grid from which every finer one tried has a %s below "
                              "%.0e. Every grid from \"Tried from\" to N was run. The search stops "
                              "at N = %ld.",
                              MEASURES[context->study->measure].phrase, context->study->target,
                              context->study->max_n));
    add_table(context, found);
    add_table(context, at_published);
    if (cheapest)
        PUSH(context->report->verdict,
             format("Of the methods searched, the cheapest way to an error of %.0e on %s is %s at "
                    "N = %s, in %s of CPU time.",
                    context->study->target, cheapest->case_name,
                    study_method(context->study, cheapest->method)->label, run_grid_text(cheapest),
                    duration_text(cheapest->cpu_seconds)));
    EACH (claim, context->sweep->claims)
        if (same(claim->study, context->study->name))
            judge_claim(context, claim);
}

/* The CPU time at which a method's line falls below an error for good, in log-log; NaN if it never
 * does.
 */
static double cost_of_error(runs series, enum measure measure, double error) {
    for (size_t i = series.count; i > 1 && run_error(series.at[i - 1], measure) < error; i--) {
        const struct run *coarse = series.at[i - 2], *fine = series.at[i - 1];
        const double above = run_error(coarse, measure), below = run_error(fine, measure);
        if (above >= error)
            return coarse->cpu_seconds * pow(fine->cpu_seconds / coarse->cpu_seconds,
                                             log(error / above) / log(below / above));
    }
    return NAN;
}

static void add_costs(const struct context *context, run_groups groups) {
    struct table table =
        new_table(context, "-costs", " (CPU seconds to reach each error, interpolated)");
    for (size_t i = 0; i < groups.count; i++) {
        table_start_row(&table);
        table_text(&table, "method", "Method", context->study->methods.at[i].label);
        for (int digits = 2; digits <= 12; digits += 2) {
            const double seconds =
                cost_of_error(groups.at[i], context->study->measure, pow(10, -digits));
            table_number(&table, format("1e-%d", digits), format("1e-%d", digits), seconds,
                         plain_number(seconds));
        }
    }
    add_table(context, table);
}

/* Errors as the grid is refined: with observed orders, and for timed runs the Pareto front. */
static void add_refinement(const struct context *context) {
    struct table table = new_table(context, "", "");
    table.is_detail = context->study->kind == STUDY_WORK_PRECISION;
    const run_groups groups = study_groups(context->report->results, context->study);
    const enum measure measure = context->study->measure;
    EACH (method, context->study->methods) {
        const runs series = series_of(context, method);
        for (size_t i = 0; i < series.count; i++) {
            const struct run *run = series.at[i], *coarse = series.at[i ? i - 1 : 0];
            const double order = log(run_error(coarse, measure) / run_error(run, measure)) /
                                 log((double)run->n / (double)coarse->n);
            start_row(&table, method, run);
            table_integer(&table, "steps", "Steps", (double)run->steps);
            table_measure(&table, run, measure);
            table_number(&table, "observed_order", "Order", isfinite(order) ? order : NAN,
                         format("%.2f", order));
            table_times(&table, run, NULL);
            const bool is_best = context->study->kind == STUDY_WORK_PRECISION &&
                                 is_on_pareto_front(run, groups, measure);
            end_row(&table,
                    is_best                                        ? "Pareto front"
                    : order < 0 && run_error(run, measure) > 1e-12 ? "error grows"
                                                                   : status_unless_ok(run),
                    method, NULL);
        }
    }
    add_table(context, table);
    if (context->study->kind == STUDY_WORK_PRECISION)
        add_costs(context, groups);
}

void report_add_tables(struct report *report, const struct sweep *sweep,
                       const struct study *study) {
    const struct context context = {report, sweep, study};
    if (study->kind == STUDY_TABLE)
        add_fixed_grids(&context);
    else if (study->kind == STUDY_SEARCH)
        add_search(&context);
    else if (study->kind == STUDY_CONTOUR)
        add_measures(&context, "", " (errors at the final time)", true);
    else
        add_refinement(&context);
}

/* `compare`: the regressions between two results, as a table or as JSON. */
#include "bench/track/compare.h"

#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/report/table.h"

static const char *verdict_of(const struct comparison *comparison) {
    const size_t rows = comparison->rows.count;
    if (comparison->regressions)
        return format("REGRESSION in %zu of %zu runs", comparison->regressions, rows);
    if (rows == 0)
        return "Nothing to compare: the files hold no runs but the trials of a search";
    if (comparison->undecided)
        return format("Undecided: %zu of %zu runs may be slower", comparison->undecided, rows);
    return format(comparison->has_times
                      ? "No regression in %zu run%s"
                      : "No regression in %zu run%s by error; times were not compared",
                  rows, rows == 1 ? "" : "s");
}

static struct table comparison_table(const struct comparison *comparison) {
    struct table table = {.title = verdict_of(comparison), .remarks = comparison->notes};
    bool has_times = false;
    EACH (row, comparison->rows) {
        const struct run *old = row->old ? row->old : run_blank(),
                         *new = row->new ? row->new : run_blank();
        const double instructions = new->instructions / old->instructions;
        table_start_row(&table);
        table_text(&table, "run", "Run", run_name(row->old ? old : new));
        table_error(&table, "old_error", "Old error", old->error_linf);
        table_error(&table, "new_error", "New error", new->error_linf);
        table_number(&table, "old_cpu", "Old CPU s", old->cpu_seconds,
                     plain_number(old->cpu_seconds));
        table_number(&table, "new_cpu", "New CPU s", new->cpu_seconds,
                     plain_number(new->cpu_seconds));
        table_number(&table, "new_wall", "New wall s", new->wall_seconds,
                     plain_number(new->wall_seconds));
        table_integer(&table, "threads", "Threads", row->new ? (double)new->threads_used : NAN);
        table_number(&table, "ratio", "Time", row->time_ratio,
                     format("%+.1f%%", 100 * (row->time_ratio - 1)));
        table_number(&table, "p", "p", row->p, format("%.2g", row->p));
        table_number(&table, "instructions", "Instructions", instructions,
                     format("%+.2f%%", 100 * (instructions - 1)));
        table_text(&table, "verdict", "Verdict",
                   format("%s%s",
                          row->is_regression    ? "REGRESSION: "
                          : row->findings.count ? ""
                                                : "ok",
                          joined(row->findings, "; ")));
        has_times |= !isnan(row->p);
    }
    if (has_times)
        PUSH(table.remarks, format("A run is slower if its time rose by more than %g%% and the %s "
                                   "test, with Holm's correction, agrees.",
                                   100 * comparison->min_effect,
                                   comparison->is_paired ? "paired signed-rank" : "rank-sum"));
    return table;
}

static json_t *strings_to_json(names list) {
    json_t *array = json_array();
    EACH (item, list)
        json_push(array, json_text(*item));
    return array;
}

static json_t *comparison_json(const struct comparison *comparison) {
    json_t *rows = json_array();
    EACH (row, comparison->rows)
        json_push(rows,
                  json_pack("{so sb sb so so so so so}", "name",
                            json_text(run_name(row->old ? row->old : row->new)), "regression",
                            row->is_regression, "undecided", row->is_undecided, "findings",
                            strings_to_json(row->findings), "time_ratio",
                            json_number_or_null(row->time_ratio), "p", json_number_or_null(row->p),
                            "old", row->old ? run_to_json(row->old) : json_null(), "new",
                            row->new ? run_to_json(row->new) : json_null()));
    return json_pack("{sI sI sb sf so so}", "regressions", (json_int_t)comparison->regressions,
                     "undecided", (json_int_t)comparison->undecided, "paired",
                     comparison->is_paired, "min_effect", comparison->min_effect, "notes",
                     strings_to_json(comparison->notes), "rows", rows);
}

static int compare(const struct arguments *arguments) {
    const struct compare_rule rule = {.error_tolerance =
                                          positive_flag(arguments, "error-tolerance", 0.01) / 100,
                                      .instruction_tolerance = 0.02,
                                      .min_effect = positive_flag(arguments, "min-effect", 0) / 100,
                                      .alpha = positive_flag(arguments, "alpha", 0.05),
                                      .errors_only = flag_value(arguments, "errors-only"),
                                      .force_time = flag_value(arguments, "force-time")};
    const struct results old = results_read(arguments->operands.at[0]),
                         new = results_read(arguments->operands.at[1]);
    const struct comparison comparison = compare_results(&old, &new, rule);
    const struct table table = comparison_table(&comparison);
    fputs(flag_value(arguments, "json") ? json_finish(comparison_json(&comparison))
                                        : table_markdown(&table),
          stdout);
    return comparison.regressions ? EXIT_FAILED : EXIT_FINE;
}

/* clang-format off */
const struct command COMPARE_COMMAND = {
    "compare", "Compare two results files, and exit 1 on a regression",
    "OLD.h5 NEW.h5 [--json] [--errors-only] [--force-time]\n"
    "    [--error-tolerance PERCENT] [--min-effect PERCENT] [--alpha P]",
    "Prints a Markdown table. A run regresses if it vanished or diverged, if its error rose, or if it\n"
    "is slower by a rank test and by a minimum effect. Where the samples are too few to tell, it says\n"
    "so and exits 0.\n\n"
    "  --errors-only       never compare times\n"
    "  --force-time        compare times from different machines or builds\n"
    "  --error-tolerance   default 0.01\n"
    "  --min-effect        default 3 for files from 'jetbench race', else 25\n"
    "  --alpha             the chance of a false alarm from the rank tests together (default 0.05)\n",
    2, compare};
/* clang-format on */

/* Results in the formats of other benchmark tools. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/cli/arguments.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/track/compare.h"

static bool is_exported(const struct run *run) {
    return !run_is_probe(run);
}

static json_t *google_repetition(const struct run *run, size_t family, size_t repetition) {
    const struct sample sample = run->samples.at[repetition];
    json_t *row = json_pack(
        "{so sI si so ss sI sI sI si so so ss}", "name", json_text(run_name(run)), "family_index",
        (json_int_t)family, "per_family_instance_index", 0, "run_name", json_text(run_name(run)),
        "run_type", "iteration", "repetitions", (json_int_t)run->samples.count, "repetition_index",
        (json_int_t)repetition, "threads", (json_int_t)run->threads_used, "iterations", 1,
        "real_time", json_number_or_null(1e3 * sample.wall), "cpu_time",
        json_number_or_null(1e3 * sample.cpu), "time_unit", "ms");
    if (run_is_ok(run)) {
        json_put(row, "error_linf", json_number_or_null(run->error_linf));
    } else {
        json_put(row, "error_occurred", json_true());
        json_put(row, "error_message", json_text(run->status));
    }
    return row;
}

static json_t *google_benchmark(const struct results *results) {
    json_t *context = facts_to_json(results->provenance), *rows = json_array();
    json_put(context, "host_name", json_text(fact_value(results->provenance, "machine")));
    json_put(context, "executable", json_text("jetbench"));
    json_put(context, "num_cpus",
             json_integer(strtol(fact_value(results->provenance, "cores"), NULL, 10)));
    size_t family = 0;
    EACH (run, results->runs) {
        for (size_t i = 0; is_exported(*run) && i < (*run)->samples.count; i++)
            json_push(rows, google_repetition(*run, family, i));
        family += is_exported(*run);
    }
    return json_pack("{so so}", "context", context, "benchmarks", rows);
}

static void add_action_row(json_t *rows, const struct run *run, const char *measure,
                           const char *unit, double value, double spread) {
    if (!isfinite(value))
        return;
    json_t *row =
        json_pack("{so ss sf so}", "name", json_text(format("%s %s", run_name(run), measure)),
                  "unit", unit, "value", value, "extra",
                  json_text(format("%ld steps, %ld threads, %s, wall %s", run->steps,
                                   run->threads_used, run->isa, duration_text(run->wall_seconds))));
    if (isfinite(spread))
        json_put(row, "range", json_text(format("\u00b1 %.2g", spread)));
    json_push(rows, row);
}

static json_t *github_action(const struct results *results) {
    json_t *rows = json_array();
    EACH (each, results->runs) {
        const struct run *run = *each;
        if (!is_exported(run) || !run_is_ok(run))
            continue;
        add_action_row(rows, run, "CPU time", "s", run->cpu_seconds,
                       (run->cpu_seconds_high - run->cpu_seconds_low) / 2);
        add_action_row(rows, run, "error", "max error", run->error_linf, NAN);
        add_action_row(rows, run, "instructions", "instructions", run->instructions, NAN);
    }
    return rows;
}

static int export(const struct arguments *arguments) {
    const names formats = NAMES("google-benchmark", "github-action");
    const char *chosen = required_flag(arguments, "format"),
               *path = flag_value(arguments, "output");
    if (!listed(formats, chosen))
        fatal("%s", unknown("format", chosen, formats));
    const struct results results = results_read(arguments->operands.at[0]);
    const char *json = json_finish(same(chosen, formats.at[0]) ? google_benchmark(&results)
                                                               : github_action(&results));
    if (path) {
        require_distinct(path, arguments->operands.at[0]);
        require_writable_file(path);
        write_text(path, json);
    } else {
        fputs(json, stdout);
    }
    return EXIT_FINE;
}

/* clang-format off */
const struct command EXPORT_COMMAND = {
    "export", "Write results as JSON for other benchmark tools",
    "RESULTS.h5 --format google-benchmark|github-action [--output FILE.json]",
    "  google-benchmark   one row for each repetition\n"
    "  github-action      the customSmallerIsBetter array of github-action-benchmark\n",
    1, export};
/* clang-format on */

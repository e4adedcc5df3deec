#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/report/report.h"
#include "bench/study/rank.h"
#include "bench/support/files.h"

#define SWEEP_NAME "(rank)"

static struct table ranking_table(const struct rank_request *request, runs ranking) {
    struct table table = {.name = request->study,
                          .title = format("Reaching an error of %g on %s at t = %g, cheapest first",
                                          request->target, request->scenario->problem_case.name,
                                          request->scenario->t_final)};
    EACH (each, ranking) {
        const struct run *run = *each;
        const bool is_guess = same(run->status, STATUS_EXTRAPOLATED);
        table_start_row(&table);
        table_text(&table, "scheme", "Scheme", run->scheme);
        table_number(&table, "n", "N", (double)run->n,
                     format("%s%ld", is_guess ? "~" : "", run->n));
        table_number(&table, "cfl", "cfl", run->cfl, format("%.3g", run->cfl));
        table_error(&table, "error_linf", "Max error", run->error_linf);
        table_times(&table, run, NULL);
        table_number(&table, "memory_bytes", "Memory", run->memory_bytes,
                     bytes_text(run->memory_bytes));
        table_text(&table, "status", "Status",
                   is_guess          ? format("extrapolated: %s", duration_text(run->cpu_seconds))
                   : !run_is_ok(run) ? run->status
                   : same(run->role, ROLE_COARSEST) ? ""
                                                    : "no time to try coarser");
    }
    return table;
}

static names confirmed_order(runs ranking, runs other) {
    names order = {0};
    EACH (run, ranking)
        EACH (twin, other)
            if (run_is_ok(*run) && run_is_ok(*twin) && same((*run)->scheme, (*twin)->scheme))
                PUSH(order, (*run)->scheme);
    return order;
}

static void add_ranking(struct report *report, const struct rank_request *request, runs ranking) {
    PUSH(report->tables, ranking_table(request, ranking));
    const struct run *first = ranking.at[0];
    PUSH(
        report->verdict,
        run_is_ok(first)
            ? format("At t = %g, %s is cheapest: N = %ld, in %s of CPU time.", first->t_final,
                     first->scheme, first->n, duration_text(first->cpu_seconds))
            : format("At t = %g, no scheme reached the target within the budget.", first->t_final));
    run_groups groups = {0};
    names labels = {0};
    EACH (run, ranking) {
        PUSH(groups, results_series(report->results, request->study, (*run)->method));
        PUSH(labels, (*run)->method);
    }
    const struct figure figure = work_precision_figure(
        request->study, format("The runs made on %s, t = %g", first->case_name, first->t_final),
        groups, labels);
    if (figure.series.count > 0)
        PUSH(report->figures, figure);
}

static const char *order_verdict(runs first, runs second) {
    const char *a = joined(confirmed_order(first, second), ", "),
               *b = joined(confirmed_order(second, first), ", ");
    if (same(a, b))
        return "The order of the schemes that reach the target at both times does not change.";
    return format("The order changes from %s to %s.", a, b);
}

/* The same work as a sweep file, so that `report` can read the results like any others. */
static struct source equivalent_sweep(const struct rank_request *requests, size_t count, runs all) {
    text methods = {0}, studies = {0};
    names defined = {0};
    for (const struct rank_request *request = requests; request < requests + count; request++) {
        names used = {0};
        long finest = 8;
        EACH (run, all) {
            if (!listed(defined, (*run)->method)) {
                PUSH(defined, (*run)->method);
                append(&methods, "[method %s]\nscheme = %s\ncfl = %.17g\n\n", (*run)->method,
                       (*run)->scheme, (*run)->cfl);
            }
            if (same((*run)->study, request->study) && !listed(used, (*run)->method))
                PUSH(used, (*run)->method);
            finest = (*run)->n > finest ? (*run)->n : finest;
        }
        append(&studies,
               "[study %s]\nkind = search\ncase = %s\nt_final = %.17g\ntarget = %.17g\nmax_n = "
               "%ld\nmethods = %s\n\n",
               request->study, slug(request->scenario->problem_case.name),
               request->scenario->t_final, request->target, finest, joined(used, ", "));
    }
    return (struct source){SWEEP_NAME, format("%s%s", text_of(&methods), text_of(&studies)), false};
}

static int rank(const struct arguments *arguments) {
    required_flag(arguments, "target");
    struct rank_request requests[2] = {{.settings = settings_flags(arguments),
                                        .study = "rank",
                                        .target = positive_flag(arguments, "target", 0),
                                        .budget = positive_flag(arguments, "budget", 60),
                                        .tunes_cfl = flag_value(arguments, "tune-cfl")}};
    requests[0].settings.options.threads = (int)count_flag(arguments, "threads", 1);
    requests[0].scenario = scenario_flags(arguments, &requests[0].settings);
    requests[0].schemes =
        scheme_flags(arguments, jb_problem_dims(requests[0].scenario->problem_case.problem));
    const size_t count = flag_value(arguments, "also-at") ? 2 : 1;
    requests[0].budget /= (double)count;
    requests[1] = requests[0];
    requests[1].study = "rank-also";
    requests[1].settings.t_final =
        positive_flag(arguments, "also-at", requests[0].scenario->t_final);
    requests[1].scenario = scenario_flags(arguments, &requests[1].settings);
    const char *folder = flag_value(arguments, "output");
    if (folder) {
        require_writable_folder(folder);
        lock_folder(folder);
        const char *path = format("%s/results.h5", folder);
        const sources earlier = is_file(path) ? results_read(path).sweep_files : (sources){0};
        if (earlier.count > 0 && !same(earlier.at[0].path, SWEEP_NAME))
            fatal("%s holds the results of a sweep; choose another folder", folder);
    }

    struct results results = {.provenance = machine_provenance()};
    struct report report = {
        .results = &results,
        .name = "report",
        .title = format("Which scheme for %s?", requests[0].scenario->problem_case.name)};
    runs rankings[2];
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        rankings[i] = rank_schemes(&requests[i], &results.runs);
        add_ranking(&report, &requests[i], rankings[i]);
        EACH (run, rankings[i])
            json_push(array, run_to_json(*run));
    }
    if (count == 2)
        PUSH(report.verdict, order_verdict(rankings[0], rankings[1]));

    const char *json = json_finish(array);
    if (flag_value(arguments, "json"))
        fputs(json, stdout);
    else
        report_print(&report);
    if (folder) {
        PUSH(results.sweep_files, equivalent_sweep(requests, count, results.runs));
        PUSH(results.case_files, requests[0].scenario->problem_case.source);
        results_write(&results, format("%s/results.h5", folder));
        report_write(&report, folder);
    }
    return EXIT_FINE;
}

/* clang-format off */
const struct command RANK_COMMAND = {
    "rank", "Find which scheme reaches a target error in the least CPU time",
    "--case NAME|FILE.ini --target ERROR [--budget SECONDS] [--tune-cfl] [--also-at T]\n"
    "    [--schemes A,B,...] [--cfl C] [--t-final T] [--set NAME=VALUE]... [--weno-eps E]\n"
    "    [--weno-p P] [--threads K] [--isa NAME] [--json] [--output DIR]",
    "  --target     for the maximum error\n"
    "  --budget     wall seconds in all (default 60); schemes that need more are extrapolated\n"
    "  --tune-cfl   give each scheme its cheapest stable time step\n"
    "  --also-at    rank at this final time too, and say whether the order changes\n"
    "  --threads    for each run (default 1)\n"
    "  --json       print an array of runs, cheapest first\n"
    "  --output     write results.h5, a work-precision diagram and report.html there\n"
    "The other flags are those of 'jetbench run'.\n",
    0, rank};
/* clang-format on */

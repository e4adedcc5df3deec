#include <stdlib.h>

#include "bench/cli/arguments.h"
#include "bench/report/report.h"
#include "bench/study/studies.h"
#include "bench/support/files.h"

static int report_file(const char *path, const char *folder) {
    const struct results results = results_read(path);
    const struct report report = report_of_sweep(&results);
    require_writable_folder(folder);
    report_write(&report, folder);
    report_print(&report);
    inform("the report is %s/report.html", folder);
    return report_exit_status(&report);
}

static int sweep(const struct arguments *arguments) {
    const char *folder = required_flag(arguments, "output"),
               *path = format("%s/results.h5", folder);
    struct sweep plan;
    struct runner runner = {.sweep = &plan, .results.provenance = machine_provenance()};
    if (!sweep_gather(arguments->operands.at[0], &runner.results.sweep_files) ||
        !sweep_parse(runner.results.sweep_files, &plan))
        return EXIT_USAGE;
    const numbers seconds = studies_plan(&runner);
    require_writable_folder(folder);
    require_writable_file(path);
    studies_run(&runner, seconds);
    results_write(&runner.results, path);
    return report_file(path, folder);
}

static int report(const struct arguments *arguments) {
    return report_file(arguments->operands.at[0], required_flag(arguments, "output"));
}

const struct command SWEEP_COMMAND = {
    "sweep",
    "Run the studies of a sweep file into DIR/results.h5, and report them",
    "NAME|SWEEP.ini --output DIR",
    "NAME is a built-in sweep, such as paper; see 'jetbench list'.\n"
    "Exits 1 if an error that should match a published one is off by more than 1%.\n",
    1,
    sweep};

const struct command REPORT_COMMAND = {"report",
                                       "Make the tables, figures and report.html of a results file",
                                       "RESULTS.h5 --output DIR",
                                       "Exits as the sweep did.\n",
                                       1,
                                       report};

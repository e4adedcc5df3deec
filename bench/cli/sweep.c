#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/plugin/plugins.h"
#include "bench/report/report.h"
#include "bench/study/studies.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/lock.h"
#include "bench/support/mpi_team.h"

int report_file(const char *path, const char *folder) {
    const struct results results = results_read(path);
    const struct report report = report_of_sweep(&results);
    require_writable_folder(folder);
    report_write(&report, folder);
    report_print(&report);
    inform("the report is %s/report.html", folder);
    return report_exit_status(&report);
}

static const char *differing_file(sources ours, sources theirs) {
    for (size_t i = 0; i < ours.count; i++)
        if (ours.count != theirs.count || !same(ours.at[i].content, theirs.at[i].content))
            return ours.at[i].path;
    return NULL;
}

static void resume(struct results *results, const char *path) {
    const struct results earlier = results_read(path);
    const names conditions = NAMES("build", "machine", "openmp", "ranks", "data", "plugins");
    const char *differing = differing_file(results->sweep_files, earlier.sweep_files);
    differing = differing ? differing : differing_file(results->case_files, earlier.case_files);
    EACH (name, conditions)
        if (!same(fact_value(results->provenance, *name), fact_value(earlier.provenance, *name)))
            differing = same(*name, "plugins") ? "the set of plugins" : format("the %s", *name);
    if (differing)
        fatal("cannot resume from %s: %s is not the same; run without --resume to start afresh",
              path, differing);
    results->runs = earlier.runs;
    results->curves = earlier.curves;
    inform("resuming after %zu runs", earlier.runs.count);
}

static void take_folder(const char *folder, const char *path, const char *partial, bool resumes) {
    require_writable_folder(folder);
    lock_folder(folder);
    require_writable_file(path);
    if (!resumes && is_file(partial)) {
        const char *aside = format("%s/results.abandoned.h5", folder);
        publish(partial, aside);
        inform("starting afresh; the runs of an unfinished sweep are now in %s", aside);
    }
    say_if_stopped("\njetbench: stopped; finished runs are kept, and --resume goes on from them\n");
}

/* The file to resume from, or NULL. */
static const char *latest_of(const char *path, const char *partial) {
    return is_file(partial) ? partial : is_file(path) ? path : NULL;
}

static int sweep(const struct arguments *arguments) {
    const char *folder = required_flag(arguments, "output"),
               *path = format("%s/results.h5", folder),
               *partial = format("%s/results.partial.h5", folder);
    const bool resumes = flag_value(arguments, "resume");
    const char *earlier = resumes ? latest_of(path, partial) : NULL;
    if (earlier && !*plugins_text() && *fact_value(results_read(earlier).provenance, "plugins"))
        fatal("%s was made with a plugin. A results file loads no code, so give --plugin again",
              earlier);
    struct sweep plan;
    struct runner runner = {.sweep = &plan,
                            .results.provenance = machine_provenance(),
                            .partial_path = team_is_first() ? partial : NULL};
    struct results *results = &runner.results;
    if (!sweep_gather(arguments->operands.at[0], &results->sweep_files) ||
        !sweep_parse(results->sweep_files, &plan))
        give_up();
    const numbers seconds = studies_plan(&runner);
    PUSH(results->provenance, (struct fact){"data", joined(runner.data, "")});
    PUSH(results->provenance,
         (struct fact){"ranks", format("%d", mpi_team() ? mpi_team()->size : 1)});
    PUSH(results->provenance, (struct fact){"finished", "no"});
    if (team_is_first())
        take_folder(folder, path, partial, resumes);
    earlier = resumes ? latest_of(path, partial) : NULL; /* now that no other sweep writes there */
    if (earlier)
        resume(results, earlier);
    team_sum(0); /* all have read the earlier runs before any are added */
    studies_run(&runner, seconds);
    if (!team_is_first())
        return EXIT_FINE;
    LAST(results->provenance).value = "yes";
    results_write(results, path);
    remove(partial);
    return report_file(path, folder);
}

static int report(const struct arguments *arguments) {
    return report_file(arguments->operands.at[0], required_flag(arguments, "output"));
}

const struct command SWEEP_COMMAND = {
    "sweep",
    "Run the studies of a sweep file into DIR/results.h5, and report them",
    "NAME|SWEEP.ini --output DIR [--resume] [--plugin FILE.so]...",
    "NAME is a built-in sweep, such as paper; see 'jetbench list'.\n"
    "Exits 1 if an error that should match a published one is off by more than 1%.\n\n"
    "  --resume     keep the runs of an interrupted sweep, and make only the missing "
    "ones\n" PLUGIN_HELP,
    1,
    sweep};

const struct command REPORT_COMMAND = {"report",
                                       "Make the tables, figures and report.html of a results file",
                                       "RESULTS.h5 --output DIR",
                                       "Exits as the sweep did.\n",
                                       1,
                                       report};

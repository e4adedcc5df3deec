/* `rank`: which scheme is cheapest for a target error, or what each gives on one grid. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/report/ranking.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/lock.h"

static json_t *json_of_names(names list) {
    json_t *array = json_array();
    EACH (name, list)
        json_push(array, json_text(*name));
    return array;
}

static json_t *row_to_json(const struct rank_request *request, const struct rank_row *row) {
    json_t *object = run_to_json(row->run);
    json_put(object, "family", json_text(run_family(row->run)));
    json_put(object, "measure", json_text(MEASURES[request->measure].name));
    json_put(object, "place", row->place ? json_integer(row->place) : json_null());
    json_put(object, "tie", json_boolean(row->is_tie));
    json_put(object, "pareto", json_boolean(row->is_on_front));
    json_put(object, "growing_mode",
             json_boolean(jb_scheme_has_quality(row->run->scheme, JB_HAS_GROWING_MODE)));
    json_put(object, "notes", json_of_names(row->notes));
    json_put(object, "command", row->command.count ? json_of_names(row->command) : json_null());
    return object;
}

static enum measure measure_flag(const struct arguments *arguments,
                                 const struct scenario *scenario) {
    const char *name = flag_value(arguments, "measure");
    enum measure measure = MEASURE_SAMPLED;
    const char *wrong = name ? measure_parse(name, &measure) : NULL;
    if (wrong)
        fatal("%s", wrong);
    if (measure == MEASURE_SHAPE && isnan(scenario->problem_case.contour))
        fatal("%s: --measure shape needs a 'contour' level under [solution]",
              scenario->problem_case.source.path);
    return measure;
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
                append(&methods, "[method %s]\nscheme = %s\nrk = %s\ncfl = %.17g\n\n",
                       (*run)->method, (*run)->scheme, (*run)->rk, (*run)->cfl);
            }
            if (same((*run)->study, request->study) && !listed(used, (*run)->method))
                PUSH(used, (*run)->method);
            finest = (*run)->n > finest ? (*run)->n : finest;
        }
        if (used.count == 0)
            used = request->schemes;
        append(&studies,
               "[study %s]\nkind = search\ncase = %s\nt_final = %.17g\ntarget = %.17g\nmax_n = "
               "%ld\nmeasure = %s\nmethods = %s\n\n",
               request->study, slug(request->scenario->problem_case.name),
               request->scenario->t_final, request->target > 0 ? request->target : DBL_MAX, finest,
               MEASURES[request->measure].name, joined(used, ", "));
    }
    return (struct source){RANK_SWEEP, format("%s%s", text_of(&methods), text_of(&studies)), false};
}

static struct constraints constraint_flags(const struct arguments *arguments,
                                           const struct settings *settings) {
    struct constraints constraints = {0};
    const char *wrong = NULL;
    for (size_t i = 0; i < arguments->flags.count && !wrong; i++) {
        const char *key = lower_case_key(arguments->flags.at[i]);
        if (listed(split(CONSTRAINT_KEYS, " "), key))
            wrong = constraints_apply(&constraints, key, setting_name(key, true),
                                      arguments->values.at[i]);
    }
    wrong = wrong ? wrong : constraints_conflict(&constraints, settings, true);
    if (wrong)
        fatal("%s", wrong);
    return constraints;
}

static enum tuning tuning_flags(const struct arguments *arguments) {
    const bool has_cfl = flag_value(arguments, "cfl");
    if (has_cfl && flag_value(arguments, "tune-cfl"))
        fatal("--tune-cfl would choose the step that --cfl sets; to limit it, give --max-cfl");
    if (has_cfl && flag_value(arguments, "tune"))
        inform("--cfl sets the step, so --tune chooses only the stepper and the feet; to limit the "
               "step, give --max-cfl");
    return flag_value(arguments, "tune")       ? TUNE_STEP_AND_STEPPER
           : flag_value(arguments, "tune-cfl") ? TUNE_STEP
                                               : TUNE_NOTHING;
}

static struct rank_request request_of(const struct arguments *arguments) {
    if (!flag_value(arguments, "n"))
        required_flag(arguments, "target");
    struct rank_request request = {.case_name = required_flag(arguments, "case"),
                                   .settings = settings_flags(arguments),
                                   .study = RANK_STUDY,
                                   .target = positive_flag(arguments, "target", 0),
                                   .budget = positive_flag(arguments, "budget", 60)};
    request.constraints = constraint_flags(arguments, &request.settings);
    request.tuning = tuning_flags(arguments);
    request.settings.options.threads = (int)count_flag(arguments, "threads", 1);
    request.scenario = scenario_flags(arguments, &request.settings);
    request.measure = measure_flag(arguments, request.scenario);
    const jb_problem *problem = request.scenario->problem_case.problem;
    request.schemes =
        those_that_can_run(scheme_flags(arguments, jb_problem_dims(problem)), problem);
    const char *wrong = rank_refusal(&request);
    if (wrong)
        fatal("%s", wrong);
    return request;
}

static int rank(const struct arguments *arguments) {
    struct rank_request requests[2];
    requests[0] = request_of(arguments);
    const size_t count = flag_value(arguments, "also-at") ? 2 : 1;
    requests[0].budget /= (double)count;
    requests[1] = requests[0];
    requests[1].study = RANK_ALSO_STUDY;
    const char *wrong = count > 1 ? settings_apply(&requests[1].settings, "t_final", "--also-at",
                                                   flag_value(arguments, "also-at"))
                                  : NULL;
    if (wrong)
        fatal("%s", wrong);
    requests[1].scenario = scenario_flags(arguments, &requests[1].settings);
    const char *folder = flag_value(arguments, "output");
    if (folder) {
        require_writable_folder(folder);
        lock_folder(folder);
        const char *path = format("%s/results.h5", folder);
        const struct results earlier = is_file(path) ? results_read(path) : (struct results){0};
        if (earlier.sweep_files.count > 0 && !results_are_of_rank(&earlier))
            fatal("%s holds the results of a sweep; choose another folder", folder);
    }

    struct results results = {.provenance = machine_provenance()};
    struct report report = {
        .results = &results,
        .name = "report",
        .title = format("Which scheme for %s?", requests[0].scenario->problem_case.name)};
    struct ranking rankings[2];
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        rankings[i] = rank_schemes(&requests[i], &results.runs);
        report_add_ranking(&report, &requests[i], &rankings[i]);
        EACH (row, rankings[i].rows)
            json_push(array, row_to_json(&requests[i], row));
    }
    if (count == 2)
        PUSH(report.verdict, order_verdict(&rankings[0], &rankings[1]));

    const char *json = json_finish(array);
    if (flag_value(arguments, "json")) {
        fputs(json, stdout);
        EACH (line, report.verdict)
            inform("%s", *line);
    } else {
        report_print(&report);
    }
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
    "--case NAME|FILE.ini [--target ERROR] [--n N|NXxNY[xNZ]]\n"
    "    [--measure sampled|nodes|l2|l1|shape|sampled-max|sampled-l1]\n"
    "    [--budget SECONDS] [--tune] [--tune-cfl] [--also-at T] [--schemes A,B,...] [--cfl C]\n"
    "    [--velocity known|pushed] [--push-order P] [--outputs K] [--output-cells M] [--tracers K]\n"
    "    [--max-cfl C] [--max-memory BYTES] [--bounded] [--conservative]\n"
    "    [--t-final T] [--set NAME=VALUE]... [--limiter none|slopes|bounds|conservative] [--weno-eps E]\n"
    "    [--weno-p P] [--feet traced|coarse|grid] [--threads K] [--isa NAME] [--plugin FILE.so]...\n"
    "    [--json] [--output DIR]",
    "  --target     the error to reach; required unless --n is given\n"
    "  --n          keep to this grid: show every scheme's error and cost there, and the Pareto front\n"
    "  --measure    sampled: the largest error between the nodes at seven times, and at the nodes at\n"
    "               the end (the default); nodes: the latter alone; l2, l1: their root mean square and\n"
    "               mean, for data with jumps; shape: the symmetric difference, for a level set;\n"
    "               sampled-max, sampled-l1: the largest and the mean error between the nodes alone\n"
    "  --budget     the work in all, counted so that it is about seconds on one core (default 60)\n"
    "  --tune       give each scheme its cheapest stable time step, stepper and feet, unless a flag\n"
    "               sets them\n"
    "  --tune-cfl   the step alone\n"
    "  --also-at    rank at this final time too, and say whether the order changes\n"
    "  --max-cfl    no step may cross more cells than this\n"
    "  --max-memory     nor a solver take more, as in 5e8, 500MB or 2GiB\n"
    "  --bounded    no value may leave the range of the data; --limiter bounds asks the same\n"
    "  --conservative   mass must be kept to round-off\n"
    "  --threads    for each run (default 1)\n"
    "  --json       print an array of runs, cheapest first, each with a command that repeats it\n"
    "  --output     write results.h5, a work-precision diagram and report.html there\n"
    "The other flags are those of 'jetbench run'.\n",
    0, rank};
/* clang-format on */

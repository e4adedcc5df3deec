/* Other programs' runs, added to a work-precision study (docs/files.md). */
#include <math.h>
#include <string.h>

#include "bench/cli/arguments.h"
#include "bench/config/sweep.h"
#include "bench/store/results.h"
#include "bench/support/files.h"
#include "bench/support/lock.h"

static const struct study *study_for(const struct results *results, const struct sweep *sweep,
                                     const struct run *run) {
    EACH (study, sweep->studies)
        EACH (own, results->runs)
            if (study->kind == STUDY_WORK_PRECISION && same((*own)->study, study->name) &&
                same((*own)->case_name, run->case_name) &&
                (isnan(run->t_final) || run->t_final == (*own)->t_final))
                return study;
    return NULL;
}

static runs read_runs(const char *path) {
    struct source source;
    if (!source_find(path, NULL, "", "file", "", &source))
        give_up();
    json_error_t error;
    json_t *array = json_loads(source.content, JSON_REJECT_DUPLICATES, &error);
    if (!array)
        fatal("%s:%d: %s", path, error.line, error.text);
    runs all = {0};
    for (size_t i = 0; i < json_array_size(array); i++) {
        struct run *run = run_blank();
        run_from_json(run, json_array_get(array, i));
        if (!*run->scheme || !*run->case_name || run->n < 1 ||
            !(run->error_linf > 0 && run->cpu_seconds > 0))
            fatal("%s: run %zu needs the texts scheme and case, a whole n, and positive error_linf "
                  "and cpu_seconds",
                  path, i + 1);
        if (strstr(run->scheme, REPLACEMENT_CHARACTER))
            fatal("%s: the name of run %zu is not UTF-8; save the file as UTF-8 or UTF-16", path,
                  i + 1);
        run->method = run->scheme;
        run->role = ROLE_IMPORTED;
        run->status = STATUS_OK;
        run->threads_used = run->threads;
        PUSH(all, run);
    }
    json_decref(array);
    if (all.count == 0)
        fatal("%s must hold an array of runs", path);
    return all;
}

static bool is_replaced(const struct run *run, runs imported) {
    EACH (other, imported)
        if (same(run->role, ROLE_IMPORTED) && same(run->study, (*other)->study) &&
            same(run->method, (*other)->method))
            return true;
    return false;
}

static int import(const struct arguments *arguments) {
    const char *folder = required_flag(arguments, "output"),
               *path = format("%s/results.h5", folder), *from = arguments->operands.at[1];
    struct results results = results_read(arguments->operands.at[0]);
    struct sweep sweep = {0};
    if (results.sweep_files.count > 0 && !sweep_parse(results.sweep_files, &sweep))
        give_up();
    const runs imported = read_runs(from), own = results.runs;
    EACH (run, imported) {
        const struct study *study = study_for(&results, &sweep, *run);
        if (!study)
            fatal("%s: the results have no work-precision study on the case '%s' with that final "
                  "time",
                  from, (*run)->case_name);
        if (study_method(study, (*run)->method))
            fatal("%s: the name '%s' is one of the study's own; choose another", from,
                  (*run)->method);
        (*run)->study = study->name;
    }
    results.runs = (runs){0};
    EACH (run, own)
        if (!is_replaced(*run, imported))
            PUSH(results.runs, *run);
    EACH (run, imported)
        PUSH(results.runs, *run);
    require_writable_folder(folder);
    lock_folder(folder);
    results_write(&results, path);
    return report_file(path, folder);
}

/* clang-format off */
const struct command IMPORT_COMMAND = {
    "import", "Add another solver's runs to a work-precision diagram",
    "RESULTS.h5 RUNS.json --output DIR",
    "RUNS.json is an array of objects with scheme, case, n, error_linf and cpu_seconds, and if known\n"
    "wall_seconds, threads, steps and t_final. Writes DIR/results.h5 and reports it.\n",
    2, import};
/* clang-format on */

/* Other programs' runs, added to a work-precision study (docs/files.md). */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "bench/cli/arguments.h"
#include "bench/config/ini.h"
#include "bench/config/sweep.h"
#include "bench/report/escape.h"
#include "bench/store/results.h"
#include "bench/support/drafts.h"
#include "bench/support/lock.h"

/* A run in the file. */
struct entry {
    const char *where;
    json_t *object;
    struct run *run;
};

static _Noreturn void refuse_field(const struct entry *entry, const char *name,
                                   const char *wanted) {
    const char *given = allocated(
        json_dumps(json_object_get(entry->object, name), JSON_ENCODE_ANY | JSON_ENSURE_ASCII));
    fatal("%s: %s must be %s, not %.60s", entry->where, name, wanted, given);
}

static bool is_list_of_texts(const json_t *value) {
    bool all_are = json_is_array(value);
    for (size_t i = 0; i < json_array_size(value); i++)
        all_are &= json_is_string(json_array_get(value, i));
    return all_are;
}

/* Refuses what run_from_json would pass over, and turns a whole float into an integer for it. */
static void require_type(const struct entry *entry, const struct column *column) {
    const char *name = column->name;
    const json_t *value = json_object_get(entry->object, name);
    const double number = json_is_number(value) ? json_number_value(value) : NAN;
    if (!value || json_is_null(value) || (same(name, "warnings") && is_list_of_texts(value)))
        return;
    if (column->type == COLUMN_TEXT && !json_is_string(value))
        refuse_field(entry, name,
                     same(name, "parameters") ? "a text such as \"a=1, b=2\"" : "a text");
    if (column->type == COLUMN_REAL && isnan(number))
        refuse_field(entry, name, "a number");
    if (column->type != COLUMN_INTEGER)
        return;
    if (!(number >= 0 && number < 0x1p63 && number == floor(number)))
        refuse_field(entry, name, "a whole number, 0 or more");
    if (json_is_real(value))
        json_put(entry->object, name, json_integer((json_int_t)number));
}

/* A misspelt t_final would let a run into the wrong study. */
static void warn_of_unknown_fields(const struct entry *entry) {
    static names told;
    names known = NAMES("extrapolated", "repeats", "family", "measure", "place", "tie", "notes");
    for (const struct column *column = RUN_COLUMNS; column->name; column++)
        PUSH(known, column->name);
    for (void *at = json_object_iter(entry->object); at;
         at = json_object_iter_next(entry->object, at)) {
        const char *name = json_object_iter_key(at);
        if (listed(known, name) || listed(told, name))
            continue;
        PUSH(told, format("%s", name));
        const char *nearest = jb_nearest_name(name, known.at, known.count);
        inform("warning: %s: the unknown field '%.60s' is ignored%s", entry->where,
               escape_terminal(name), nearest ? format("; did you mean '%s'?", nearest) : "");
    }
}

static const char *status_of(const struct entry *entry) {
    const names known =
        NAMES(STATUS_OK, STATUS_DIVERGED, STATUS_FAILED, STATUS_INTERRUPTED, STATUS_EXTRAPOLATED,
              STATUS_STALLED, STATUS_UNCONFIRMED, STATUS_UNMEASURED);
    const json_t *extrapolated = json_object_get(entry->object, "extrapolated");
    const char *status = *entry->run->status ? lower_case_key(entry->run->status) : STATUS_OK;
    if (!listed(known, status))
        refuse_field(entry, "status", format("one of %s", joined(known, ", ")));
    if (extrapolated && !json_is_boolean(extrapolated) && !json_is_null(extrapolated))
        refuse_field(entry, "extrapolated", "true or false");
    return json_is_true(extrapolated) ? STATUS_EXTRAPOLATED : status;
}

static void require_field(const struct entry *entry, bool is_given, const char *what) {
    if (!is_given)
        fatal("%s needs %s", entry->where, what);
}

static void read_fields(const struct entry *entry) {
    struct run *run = entry->run;
    if (!json_is_object(entry->object))
        fatal("%s must be an object", entry->where);
    warn_of_unknown_fields(entry);
    for (const struct column *column = RUN_COLUMNS; column->name; column++)
        require_type(entry, column);
    run_from_json(run, entry->object);
    run->status = status_of(entry);
    require_field(entry, *run->scheme, "a scheme");
    require_field(entry, *run->case_name, "a case");
    require_field(entry, run->n > 0 || !run_is_ok(run), "a positive n");
    require_field(entry, run->cpu_seconds > 0 || !run_is_ok(run), "a positive cpu_seconds");
    for (const struct column *column = RUN_COLUMNS; column->name; column++)
        if ((starts_with(column->name, "error_") || strstr(column->name, "_seconds")) &&
            *(const double *)run_field(run, column) < 0)
            fatal("%s needs a positive %s", entry->where, column->name);
    if (strstr(run->scheme, REPLACEMENT_CHARACTER))
        fatal("%s: its name is not UTF-8; save the file as UTF-8 or UTF-16", entry->where);
    run->role = ROLE_IMPORTED;
    run->threads_used = run->threads_used ? run->threads_used : run->threads;
}

static bool is_from_jetbench(const struct entry *entry) {
    return json_object_get(entry->object, "repeats") && *entry->run->isa;
}

/* The last value of each parameter, as "name=value", with numbers spelt in one way. */
static names assignments_in(const char *parameters) {
    const names given = split(parameters, ",");
    names seen = {0}, assignments = {0};
    for (size_t i = given.count; i-- > 0;) {
        const char *bare = joined(split(given.at[i], " \t"), "");
        const int length = (int)strcspn(bare, "=");
        const char *name = format("%.*s", length, bare),
                   *value = bare + length + (bare[length] != 0);
        char *end;
        const double number = strtod(value, &end);
        if (!listed(seen, name))
            PUSH(assignments,
                 format("%s=%s", name, end > value && !*end ? exact_text(number) : value));
        PUSH(seen, name);
    }
    return assignments;
}

static bool same_parameters(const char *ours, const char *theirs) {
    const names a = assignments_in(ours), b = assignments_in(theirs);
    bool are_same = a.count == b.count;
    EACH (assignment, a)
        are_same &= listed(b, *assignment);
    return are_same;
}

/* How the entry's problem differs from that of a study's own run, or NULL. */
static const char *difference_from(const struct entry *entry, const struct run *own,
                                   bool may_assume_parameters) {
    const struct run *run = entry->run;
    if (fabs(run->t_final - own->t_final) > 1e-9 * own->t_final)
        return format("t_final is %s, and the study's is %s", exact_text(run->t_final),
                      exact_text(own->t_final));
    if (!may_assume_parameters && !same_parameters(run->parameters, own->parameters))
        return format("parameters is '%s', and the study's is '%s'",
                      escape_terminal(run->parameters), own->parameters);
    if (run->dims > 0 && run->dims != own->dims)
        return format("dims is %ld, and the study's is %ld", run->dims, own->dims);
    return *run->data && !same(run->data, own->data) ? "data is not that of the study" : NULL;
}

/* The first on the same problem. Failing that, a run that is silent on parameters is taken to have
 * a study's; but jetbench itself is silent only if it had none. */
static const struct study *study_for(const struct results *results, const struct sweep *sweep,
                                     const struct entry *entry) {
    const bool is_silent =
        !json_is_string(json_object_get(entry->object, "parameters")) && !is_from_jetbench(entry);
    const char *difference = NULL;
    for (int assumes = 0; assumes <= is_silent; assumes++)
        EACH (study, sweep->studies)
            EACH (own, results->runs) {
                if (study->kind != STUDY_WORK_PRECISION || !same((*own)->study, study->name) ||
                    same((*own)->role, ROLE_IMPORTED) ||
                    !same((*own)->case_name, entry->run->case_name))
                    continue;
                difference = difference_from(entry, *own, assumes);
                if (!difference && assumes)
                    inform("warning: %s gives no parameters, and is taken to have the study's: %s",
                           entry->where, (*own)->parameters);
                if (!difference)
                    return study;
            }
    fatal("%s: the results have no work-precision study on the case '%s'%s", entry->where,
          escape_terminal(entry->run->case_name),
          difference ? format(" that fits it: %s", difference) : "");
}

static void join_study(const struct entry *entry, const struct study *study) {
    struct run *run = entry->run;
    const bool has_error = run_error(run, study->measure) > 0;
    require_field(entry, !run_is_ok(run) || has_error || run->error_linf > 0,
                  "a positive error_linf");
    const bool is_taken = study_method(study, run->scheme);
    if (is_taken && !is_from_jetbench(entry))
        fatal("%s: the name '%s' is one of the study's own; choose another", entry->where,
              run->scheme);
    run->method = is_taken ? format("%s (imported)", run->scheme) : run->scheme;
    run->study = study->name;
    if (!run_is_ok(run))
        inform("%s is kept but not drawn: its status is %s", entry->where, run->status);
    else if (!has_error)
        inform("%s is kept but not drawn: it lacks the %s", entry->where,
               MEASURES[study->measure].phrase);
}

static runs read_runs(const char *path, const struct results *results, const struct sweep *sweep) {
    struct source source;
    if (!source_find(path, NULL, "", "file", "", &source))
        give_up();
    json_error_t error;
    json_t *whole = json_loads(source.content, JSON_REJECT_DUPLICATES, &error);
    if (!whole)
        fatal("%s:%d: %s%s", path, error.line, error.text,
              strstr(error.text, "'NaN'") || strstr(error.text, "Infinity'")
                  ? "; JSON has no such number, so write null"
                  : "");
    const bool is_single = json_is_object(whole); /* as `run --json` prints it */
    runs all = {0};
    for (size_t i = 0; i < (is_single ? 1 : json_array_size(whole)); i++) {
        const struct entry entry = {.where = format("%s: run %zu", path, i + 1),
                                    .object = is_single ? whole : json_array_get(whole, i),
                                    .run = run_blank()};
        read_fields(&entry);
        join_study(&entry, study_for(results, sweep, &entry));
        PUSH(all, entry.run);
    }
    json_decref(whole);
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
    const runs imported = read_runs(from, &results, &sweep), own = results.runs;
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
    "wall_seconds, threads, steps, t_final, parameters and status; or what 'rank --json' or 'run --json'\n"
    "printed. Writes DIR/results.h5 and reports it.\n",
    2, import};
/* clang-format on */

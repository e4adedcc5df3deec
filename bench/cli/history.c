/* A history of results in DIR/history.json, one entry for each commit and machine, and its trends.
 */
#include <math.h>

#include "bench/cli/arguments.h"
#include "bench/report/report.h"
#include "bench/support/drafts.h"
#include "bench/support/files.h"
#include "bench/support/lock.h"
#include "bench/track/compare.h"

enum { FORMAT_VERSION = 1 };

struct history_entry {
    const char *commit, *date;
    runs runs;
};

typedef LIST(struct history_entry) history_entries;

static const char *text_in(const json_t *object, const char *key) {
    const char *value = json_string_value(json_object_get(object, key));
    return format("%s", value ? value : "");
}

static json_t *load_history(const char *path) {
    if (!is_file(path))
        return allocated(json_pack("{si s[]}", "format_version", FORMAT_VERSION, "entries"));
    json_error_t error;
    json_t *history = json_load_file(path, 0, &error);
    if (!history)
        fatal("%s:%d: %s", path, error.line, error.text);
    if (json_integer_value(json_object_get(history, "format_version")) != FORMAT_VERSION ||
        !json_is_array(json_object_get(history, "entries")))
        fatal("%s is not a history that this jetbench reads", path);
    return history;
}

/* Takes the place of an earlier entry for the same commit and machine, keeping its other rows. */
static void add_entry(json_t *entries, const struct results *results) {
    json_t *entry = facts_to_json(results->provenance), *rows = json_object();
    size_t index = 0;
    for (const json_t *old; (old = json_array_get(entries, index)); index++)
        if (same(text_in(old, "commit"), text_in(entry, "commit")) &&
            same(text_in(old, "machine"), text_in(entry, "machine")))
            break;
    json_t *earlier = json_object_get(json_array_get(entries, index), "runs");
    if (json_is_object(earlier) && json_object_update(rows, earlier) != 0)
        fatal("out of memory");
    EACH (run, results->runs)
        if (!run_is_probe(*run))
            json_put(rows, run_name(*run), run_to_json(*run));
    json_put(entry, "runs", rows);
    if (index == json_array_size(entries))
        json_push(entries, entry);
    else if (json_array_set_new(entries, index, entry) != 0)
        fatal("out of memory");
}

static history_entries entries_of(const json_t *entries, const char *machine) {
    history_entries found = {0};
    for (size_t i = 0; i < json_array_size(entries); i++) {
        const json_t *entry = json_array_get(entries, i);
        if (!same(text_in(entry, "machine"), machine))
            continue;
        PUSH(found, (struct history_entry){text_in(entry, "commit"), text_in(entry, "date"), {0}});
        const char *name;
        json_t *row;
        json_object_foreach(json_object_get(entry, "runs"), name, row) {
            PUSH(LAST(found).runs, run_blank());
            run_from_json(LAST(LAST(found).runs), row);
        }
    }
    return found;
}

static struct series *series_for(struct figure *figure, const struct run *run) {
    const char *label = format("%s, N = %s", run->method, run_grid_text(run));
    EACH (series, figure->series)
        if (same(series->label, label))
            return series;
    PUSH(figure->series, (struct series){run->scheme, label, {0}});
    return &LAST(figure->series);
}

/* Seven digits of a hash, or the start of any other name. gnuplot takes a tic's label as a format.
 */
static const char *commit_label(const char *commit) {
    const bool is_dirty = ends_with(commit, "-dirty");
    const size_t length = strlen(commit) - is_dirty * strlen("-dirty");
    const bool is_hash = strspn(commit, "0123456789abcdef") == length;
    text label = {0};
    size_t at = 0;
    for (; at < length && display_width(commit, at + 1) <= (is_hash ? 7 : 16); at++)
        append_bytes(&label, commit[at] == '%' ? "%%" : &commit[at], commit[at] == '%' ? 2 : 1);
    return format("%s%s%s", text_of(&label), at < length && !is_hash ? "..." : "",
                  is_dirty ? "+" : "");
}

static void add_trend(struct report *report, history_entries entries, const char *machine,
                      const char *study, bool of_time) {
    struct figure figure = {.name = format("trend-%.6s-%s-%s", fingerprint(machine), slug(study),
                                           of_time ? "time" : "error"),
                            .title = format("%s on %s", study, machine),
                            .script = "history.gp"};
    figure_set_text(&figure, "measure", of_time ? "CPU time in seconds" : "maximum error");
    append(&figure.settings, "array commit[%zu]\n", entries.count);
    for (size_t i = 0; i < entries.count; i++) {
        figure_set_text(&figure, format("commit[%zu]", i + 1), commit_label(entries.at[i].commit));
        EACH (run, entries.at[i].runs) {
            const double value = of_time ? (*run)->cpu_seconds : (*run)->error_linf;
            if (same((*run)->study, study) && run_is_ok(*run) && value > 0)
                push_point(&series_for(&figure, *run)->points, (double)i + 1, value);
        }
    }
    if (figure.series.count > 0)
        PUSH(report->figures, figure);
}

static void add_machine(struct report *report, history_entries entries, const char *machine) {
    names studies = {0};
    EACH (entry, entries)
        EACH (run, entry->runs)
            if (!listed(studies, (*run)->study))
                PUSH(studies, (*run)->study);
    EACH (study, studies) {
        add_trend(report, entries, machine, *study, true);
        add_trend(report, entries, machine, *study, false);
    }
    if (entries.count > 0)
        PUSH(report->verdict,
             format("%s: %zu commit%s, the last being %s of %s.", machine, entries.count,
                    entries.count == 1 ? "" : "s", LAST(entries).commit, LAST(entries).date));
}

/* A script's unset variable gives an empty name, under which every entry would replace the last. */
static const char *name_from_flag(const struct arguments *arguments, const char *flag,
                                  const char *own) {
    const char *given = flag_value(arguments, flag);
    if (given && !*given)
        inform("--%s is empty, so the entry keeps that of the results, %s", flag, own);
    return given && *given ? given : own;
}

static int history(const struct arguments *arguments) {
    const char *folder = required_flag(arguments, "output"),
               *path = format("%s/history.json", folder);
    const struct results results = results_read(arguments->operands.at[0]);
    EACH (fact, results.provenance)
        if (same(fact->name, "commit") || same(fact->name, "machine"))
            fact->value = name_from_flag(arguments, fact->name, fact->value);
    require_writable_folder(folder);
    lock_folder(folder);
    json_t *all = load_history(path), *entries = json_object_get(all, "entries");
    add_entry(entries, &results);

    struct report report = {.results = &results, .name = "history", .title = "History of results"};
    names machines = {0};
    for (size_t i = 0; i < json_array_size(entries); i++)
        if (!listed(machines, text_in(json_array_get(entries, i), "machine")))
            PUSH(machines, text_in(json_array_get(entries, i), "machine"));
    EACH (machine, machines)
        add_machine(&report, entries_of(entries, *machine), *machine);
    write_text(path, json_finish(all));
    report_write(&report, folder);
    report_print(&report);
    return EXIT_FINE;
}

/* clang-format off */
const struct command HISTORY_COMMAND = {
    "history", "Add results to a history, and plot its trends",
    "RESULTS.h5 --output DIR [--commit NAME] [--machine NAME]",
    "Keeps DIR/history.json and draws DIR/history.html. The flags replace the commit and machine that\n"
    "the results name.\n",
    1, history};
/* clang-format on */

/* `list`: what this build offers. */
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/config/sweep.h"
#include "bench/report/table.h"
#include "bench/run/machine.h"
#include "bench/support/files.h"

static void list_schemes(json_t *all, text *shown) {
    json_t *array = json_array();
    struct table table = {.title = "Schemes"};
    for (size_t i = 0; jb_scheme_at(i); i++) {
        const jb_scheme_info *info = jb_scheme_at(i);
        const jb_scheme_traits traits = jb_scheme_describe(info->name);
        const bool is_first =
            i == 0 || !same(traits.family, jb_scheme_describe(jb_scheme_at(i - 1)->name).family);
        json_t *dimensions = json_array();
        names words = {0};
        for (int dims = 1; dims <= JB_MAX_DIMS; dims++)
            if (info->dimensions >> dims & 1) {
                json_push(dimensions, json_integer(dims));
                PUSH(words, format("%d", dims));
            }
        json_push(array, json_pack("{ss ss si so ss sf sb ss}", "name", info->name, "family",
                                   traits.family, "order", info->order, "dimensions", dimensions,
                                   "rk", info->rk, "cfl", info->cfl, "jet", info->is_jet, "summary",
                                   info->summary));
        table_start_row(&table);
        json_put(json_array_get(array, i), "edges", json_boolean(traits.takes_edges));
        json_put(json_array_get(array, i), "team", json_boolean(traits.takes_team));
        table_text(&table, "family", "Family", is_first ? traits.family : "");
        table_text(&table, "name", "Name", info->name);
        table_integer(&table, "order", "Order", info->order);
        table_text(&table, "dimensions", "Dims", joined(words, " "));
        table_text(&table, "rk", "Stepper", info->rk);
        table_text(&table, "summary", "What it is", info->summary);
    }
    json_put(all, "schemes", array);
    append(shown, "%s\n", table_terminal(&table));
}

static void list_files(json_t *all, text *shown, const char *key, const char *title,
                       const char *folder) {
    json_t *array = json_array();
    struct table table = {.title = title};
    const names files = builtin_names(folder);
    EACH (name, files) {
        const char *content = builtin_content(format("%s%s.ini", folder, *name)),
                   *summary = source_summary(content);
        json_push(array, json_pack("{ss ss}", "name", *name, "summary", summary));
        table_start_row(&table);
        table_text(&table, "name", "Name", *name);
        table_text(&table, "summary", "What it is", summary);
    }
    json_put(all, key, array);
    append(shown, "%s\n", table_terminal(&table));
}

static void list_names(json_t *all, text *shown, const char *key, const char *title,
                       const char *(*name_at)(size_t)) {
    json_t *array = json_array();
    append(shown, "%s:", title);
    for (size_t i = 0; name_at(i); i++) {
        json_push(array, json_text(name_at(i)));
        append(shown, " %s", name_at(i));
    }
    json_put(all, key, array);
    append(shown, "\n");
}

static int list(const struct arguments *arguments) {
    json_t *all = json_object();
    text shown = {0};
    list_schemes(all, &shown);
    list_files(all, &shown, "cases", "Cases", CASE_FOLDER);
    list_files(all, &shown, "sweeps", "Sweeps", SWEEP_FOLDER);
    list_names(all, &shown, "rk", "Time steppers", jb_rk_at);
    list_names(all, &shown, "isa", "Instruction sets on this CPU", jb_isa_at);
    json_put(all, "provenance", facts_to_json(machine_provenance()));
    const char *json = json_finish(all);
    fputs(flag_value(arguments, "json") ? json : text_of(&shown), stdout);
    return EXIT_FINE;
}

const struct command LIST_COMMAND = {
    .name = "list",
    .summary = "Show the schemes, cases, sweeps, time steppers and instruction sets",
    .usage = "[--plugin FILE.so]... [--json]",
    .help = PLUGIN_HELP "  --json       print one JSON object\n",
    .run = list};

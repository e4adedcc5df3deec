/* `check`: whether schemes do what they state. */
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/plugin/battery.h"
#include "bench/plugin/plugins.h"
#include "bench/report/table.h"
#include "bench/support/json.h"

static const char *const VERDICTS[] = {
    [VERDICT_NONE] = "not claimed", [VERDICT_PASSED] = "ok", [VERDICT_FAILED] = "FAILED"};

/* Returns how many tests failed. */
static int check_scheme(const jb_scheme_info *scheme, json_t *array, text *shown) {
    struct table table = {.title = format("%s, of order %d", scheme->name, scheme->order)};
    int failures = 0;
    for (int dims = 1; dims <= JB_MAX_DIMS; dims++) {
        const findings all =
            scheme->dimensions >> dims & 1 ? battery_run(scheme, dims) : (findings){0};
        EACH (finding, all) {
            table_start_row(&table);
            table_integer(&table, "dims", "Dims", dims);
            table_text(&table, "test", "Test", finding->test);
            table_text(&table, "verdict", "Verdict", VERDICTS[finding->verdict]);
            table_text(&table, "detail", "What was seen", finding->detail);
            json_t *row = json_pack("{ss si ss}", "scheme", scheme->name, "dims", dims, "test",
                                    finding->test);
            json_put(row, "passed",
                     finding->verdict == VERDICT_NONE
                         ? json_null()
                         : json_boolean(finding->verdict == VERDICT_PASSED));
            json_put(row, "value", json_number_or_null(finding->value));
            json_put(row, "detail", json_text(finding->detail));
            json_push(array, row);
            failures += finding->verdict == VERDICT_FAILED;
        }
    }
    append(shown, "%s\n", table_terminal(&table));
    return failures;
}

static int check(const struct arguments *arguments) {
    const char *chosen = flag_value(arguments, "schemes");
    if (!chosen && !flag_value(arguments, "plugin"))
        fatal("give --plugin, or name built-in schemes with --schemes");
    const names wanted = chosen ? split(chosen, ", ") : plugin_schemes();
    if (wanted.count == 0)
        fatal("--schemes names no scheme");
    const jb_scheme_info *scheme;
    jb_error error;
    EACH (name, wanted)
        require_ok(jb_scheme_find(*name, &scheme, &error), &error);
    json_t *array = json_array();
    text shown = {0};
    int failures = 0;
    EACH (name, wanted)
        if (jb_scheme_find(*name, &scheme, NULL) == JB_OK)
            failures += check_scheme(scheme, array, &shown);
    clear_status();
    append(&shown, "%s\n",
           failures ? format("%d of %zu tests failed.", failures, json_array_size(array))
                    : "Every claim holds.");
    const char *json = json_finish(array);
    fputs(flag_value(arguments, "json") ? json : text_of(&shown), stdout);
    return failures ? EXIT_FAILED : EXIT_FINE;
}

const struct command CHECK_COMMAND = {
    .name = "check",
    .summary = "Test a plugin's schemes: order, symmetry, constancy, stability, bounds and mass",
    .usage = "[--plugin FILE.so]... [--schemes A,B,...] [--json]",
    .help =
        "Exits 1 if a scheme does not do what it states.\n\n" PLUGIN_HELP
        "  --schemes    test only these, which may be built in (default: those of the plugins)\n"
        "  --json       print an array with a row for each test\n",
    .run = check};

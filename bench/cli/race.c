/* `race`: times two builds against each other on a sweep's rows. */
#include <unistd.h>

#include "bench/cli/arguments.h"
#include "bench/config/sweep.h"
#include "bench/store/results.h"
#include "bench/support/drafts.h"
#include "bench/support/lock.h"
#include "bench/track/race.h"

static void add_rows(struct race *race, const struct study *study, const char *case_name,
                     struct results results[2]) {
    EACH (grid, study->grids)
        EACH (method, study->methods) {
            const struct settings settings = method_on_grid(method, grid);
            struct race_row row = {.flags = contender_flags(case_name, &settings),
                                   .has_threads = settings.options.threads > 1};
            show_status(format("warming up %s in the study %s", method->name, study->name));
            for (int side = 0; side < 2; side++) { /* this first run is also the warm-up */
                struct run *run = row.run[side] = contender_run(&race->side[side], row.flags);
                if (!run) {
                    inform("the %s program, %s, cannot run %s in the study %s",
                           side ? "new" : "old", race->side[side].program, method->name,
                           study->name);
                    continue;
                }
                run->study = study->name;
                run->method = method->name;
                run->role = ROLE_ROW;
                run->timed = true;
                PUSH(results[side].runs, run);
            }
            if (!row.run[0] && !row.run[1])
                fatal("%sneither program can run %s", study->where, method->name);
            PUSH(race->rows, row);
        }
}

static int race(const struct arguments *arguments) {
    const char *folder = required_flag(arguments, "output");
    const long rounds = count_flag(arguments, "rounds", 0);
    sources files = {0};
    struct sweep sweep;
    if (!sweep_gather(arguments->operands.at[2], &files) || !sweep_parse(files, &sweep))
        return EXIT_USAGE;
    require_writable_folder(folder);
    lock_folder(folder);
    const char *pairing = fingerprint(format("%ld %.9f", (long)getpid(), wall_clock()));
    struct results results[2];
    struct race race = {0};
    for (int side = 0; side < 2; side++) {
        race.side[side] = contender_open(arguments->operands.at[side]);
        results[side] =
            (struct results){.provenance = race.side[side].provenance, .sweep_files = files};
        PUSH(results[side].provenance, (struct fact){.name = "pairing", .value = pairing});
    }
    EACH (study, sweep.studies) {
        struct source source;
        if (study->kind != STUDY_TABLE)
            fatal("%sa race takes studies of the kind 'table' only", study->where);
        if (!source_find(study->case_name, files.at, CASE_FOLDER, "case", study->where, &source))
            return EXIT_USAGE;
        add_rows(&race, study, source.is_builtin ? study->case_name : source.path, results);
    }
    if (flag_value(arguments, "instructions"))
        race_count_instructions(&race);
    if (rounds > 0)
        race_fixed_rounds(&race, rounds);
    else
        race_until_decided(&race);
    for (int side = 0; side < 2; side++)
        results_write(&results[side], format("%s/%s.h5", folder, side ? "new" : "old"));
    clear_status();
    return EXIT_FINE;
}

/* clang-format off */
const struct command RACE_COMMAND = {
    "race", "Time two builds against each other, for 'compare'",
    "OLD_PROGRAM NEW_PROGRAM NAME|SWEEP.ini --output DIR [--rounds R] [--instructions]",
    "Writes DIR/old.h5 and DIR/new.h5. A row gets pairs of runs until it is clearly no slower; one that\n"
    "looks slower is timed again from the start, to confirm it.\n\n"
    "  --rounds         give every row this many pairs instead, one run after the other\n"
    "  --instructions   count every row's instructions with callgrind, not only the suspects'\n",
    3, race};
/* clang-format on */

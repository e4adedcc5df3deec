/* Times two programs against each other through `run --json`, which every release offers. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "bench/cli/arguments.h"
#include "bench/run/timing.h"
#include "bench/store/results.h"
#include "bench/support/files.h"
#include "bench/support/process.h"

struct entry {
    names arguments;
    struct run *run[2]; /* NULL if that program cannot make the run */
};

static void add_flag(names *arguments, const char *flag, const char *value) {
    if (value)
        PUSH(*arguments, format("--%s=%s", flag, value));
}

static void add_number(names *arguments, const char *flag, double value) {
    add_flag(arguments, flag, value > 0 ? format("%.17g", value) : NULL);
}

/* Only what the sweep sets is passed on, so that a changed default shows. */
static names run_arguments(const char *case_name, const struct settings *settings) {
    names arguments = split("PROGRAM run --json", " "), cells = {0};
    for (int axis = 0; axis < settings->axes_given; axis++)
        PUSH(cells, format("%d", settings->options.cells[axis]));
    add_flag(&arguments, "case", case_name);
    add_flag(&arguments, "scheme", settings->options.scheme);
    add_flag(&arguments, "n", joined(cells, "x"));
    add_flag(&arguments, "rk", settings->options.rk);
    add_flag(&arguments, "limiter", settings->limiter);
    add_flag(&arguments, "feet", settings->feet);
    add_flag(&arguments, "isa", settings->options.isa);
    add_number(&arguments, "threads", fmax(1, settings->options.threads));
    add_number(&arguments, "cfl", settings->cfl);
    add_number(&arguments, "steps", (double)settings->steps);
    add_number(&arguments, "dt-power", settings->dt_power);
    if (settings->t_final.value > 0)
        add_flag(
            &arguments, "t-final",
            format("%.17g%s", settings->t_final.value, settings->t_final.in_seconds ? " s" : ""));
    add_number(&arguments, "weno-eps", settings->options.weno_eps);
    add_number(&arguments, "weno-p", settings->options.weno_p);
    EACH (parameter, settings->parameters)
        add_flag(&arguments, "set", *parameter);
    return arguments;
}

static json_t *ask(const char *program, names arguments) {
    arguments.at[0] = program;
    text output = {0};
    if (run_program(arguments, NULL, false, &output) == PROGRAM_NOT_FOUND)
        fatal("cannot run %s", program);
    return json_loads(text_of(&output), 0, NULL);
}

static struct run *run_once(const char *program, names arguments) {
    json_t *answer = ask(program, arguments);
    struct run *run = answer ? run_blank() : NULL;
    if (run)
        run_from_json(run, answer);
    json_decref(answer);
    return run;
}

static facts provenance_of(const char *program, const char *pairing) {
    facts provenance = {0};
    json_t *listing = ask(program, split("PROGRAM list --json", " ")), *value;
    if (!listing)
        fatal("%s does not answer as jetbench does", program);
    const char *name;
    json_object_foreach(json_object_get(listing, "provenance"), name, value) {
        if (json_is_string(value))
            PUSH(provenance,
                 (struct fact){format("%s", name), format("%s", json_string_value(value))});
    }
    json_decref(listing);
    PUSH(provenance, (struct fact){"pairing", pairing});
    return provenance;
}

static double count_instructions(const char *program, names arguments) {
    names command = split("valgrind --tool=callgrind --callgrind-out-file=/dev/null "
                          "--toggle-collect=jb_solver_advance",
                          " ");
    arguments.at[0] = program;
    EACH (argument, arguments)
        PUSH(command, *argument);
    text output = {0};
    const int status = run_program(command, NULL, true, &output);
    const char *label = "Collected :", *count = strstr(text_of(&output), label);
    if (status != 0 || !count)
        fatal("counting instructions failed; it needs valgrind, which does not run AVX-512\n%s",
              text_of(&output));
    return strtod(count + strlen(label), NULL);
}

typedef LIST(struct entry) entries;

static void add_entries(entries *all, const struct study *study, const char *case_name,
                        const char *const programs[2], struct results results[2]) {
    EACH (grid, study->grids)
        EACH (method, study->methods) {
            const struct settings settings = method_on_grid(method, grid);
            struct entry entry = {.arguments = run_arguments(case_name, &settings)};
            for (int side = 0; side < 2; side++) { /* this first run is the warm-up */
                struct run *run = entry.run[side] = run_once(programs[side], entry.arguments);
                if (!run)
                    continue;
                run->study = study->name;
                run->method = method->name;
                run->role = ROLE_ROW;
                run->timed = true;
                PUSH(results[side].runs, run);
            }
            if (!entry.run[0] && !entry.run[1])
                fatal("%sneither program can run %s", study->where, method->name);
            PUSH(*all, entry);
        }
}

/* The two runs of a pair follow each other at once, and take turns to go first. */
static void time_pair(const struct entry *entry, const char *const programs[2], long round) {
    for (int turn = 0; turn < 2; turn++) {
        const int side = (int)((round + turn) % 2);
        if (!entry->run[side] || !run_is_ok(entry->run[side]))
            continue;
        const struct run *again = run_once(programs[side], entry->arguments);
        if (!again)
            fatal("%s failed on a run that it made before", programs[side]);
        run_add_sample(entry->run[side],
                       (struct sample){again->cpu_seconds, again->wall_seconds, NAN});
    }
}

static int race(const struct arguments *arguments) {
    const char *const *programs = arguments->operands.at,
                      *folder = required_flag(arguments, "output");
    const long rounds = count_flag(arguments, "rounds", 30);
    sources files = {0};
    struct sweep sweep;
    if (!sweep_gather(arguments->operands.at[2], &files) || !sweep_parse(files, &sweep))
        return EXIT_USAGE;
    require_writable_folder(folder);
    const char *pairing = fingerprint(format("%ld %.9f", (long)getpid(), wall_clock()));
    struct results results[2];
    for (int side = 0; side < 2; side++)
        results[side] = (struct results){.provenance = provenance_of(programs[side], pairing),
                                         .sweep_files = files};

    entries all = {0};
    EACH (study, sweep.studies) {
        struct source source;
        if (study->kind != STUDY_TABLE)
            fatal("%sa race takes studies of the kind 'table' only", study->where);
        if (!source_find(study->case_name, files.at, CASE_FOLDER, "case", study->where, &source))
            return EXIT_USAGE;
        add_entries(&all, study, source.is_builtin ? study->case_name : source.path, programs,
                    results);
    }
    for (long round = 0; round < rounds; round++) {
        show_status(format("round %ld of %ld", round + 1, rounds));
        EACH (entry, all)
            time_pair(entry, programs, round);
    }
    for (int side = 0; side < 2; side++) {
        EACH (entry, all)
            if (flag_value(arguments, "instructions") && entry->run[side] &&
                run_is_ok(entry->run[side])) {
                show_status(format("counting the instructions of %s", entry->run[side]->method));
                entry->run[side]->instructions =
                    count_instructions(programs[side], entry->arguments);
            }
        results_write(&results[side], format("%s/%s.h5", folder, side ? "new" : "old"));
    }
    clear_status();
    return EXIT_FINE;
}

/* clang-format off */
const struct command RACE_COMMAND = {
    "race", "Time two builds in turns, for 'compare'",
    "OLD_PROGRAM NEW_PROGRAM NAME|SWEEP.ini --output DIR [--rounds R] [--instructions]",
    "Writes DIR/old.h5 and DIR/new.h5.\n\n"
    "  --rounds         pairs of runs for each row (default 30)\n"
    "  --instructions   also count instructions with callgrind\n",
    3, race};
/* clang-format on */

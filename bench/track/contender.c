/* Drives another build of jetbench through its command line. */
#include "bench/track/contender.h"

#include <math.h>
#include <stdlib.h>

static void add_flag(names *arguments, const char *flag, const char *value) {
    if (value)
        PUSH(*arguments, format("--%s=%s", flag, value));
}

static void add_number(names *arguments, const char *flag, double value) {
    add_flag(arguments, flag, value > 0 ? format("%.17g", value) : NULL);
}

/* Only what the sweep sets is passed on, so that a changed default shows. */
names contender_flags(const char *case_name, const struct settings *settings) {
    names arguments = split("run --json", " "), cells = {0};
    for (int axis = 0; axis < settings->axes_given; axis++)
        PUSH(cells, format("%d", settings->options.cells[axis]));
    add_flag(&arguments, "case", case_name);
    add_flag(&arguments, "scheme", settings->options.scheme);
    add_flag(&arguments, "n", joined(cells, "x"));
    add_flag(&arguments, "rk", settings->options.rk);
    add_flag(&arguments, "limiter", settings->limiter);
    add_flag(&arguments, "feet", settings->feet);
    add_flag(&arguments, "velocity", settings->velocity);
    add_number(&arguments, "push-order", (double)settings->push_order);
    add_number(&arguments, "outputs", (double)settings->outputs);
    add_number(&arguments, "output-cells", (double)settings->output_cells);
    add_number(&arguments, "tracers", (double)settings->tracers);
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

static names command_of(const char *before, const struct contender *contender, names flags,
                        bool needs_errors) {
    names command = split(before, " ");
    PUSH(command, contender->program);
    EACH (flag, flags)
        PUSH(command, *flag);
    if (!needs_errors && contender->can_skip_reference)
        PUSH(command, "--no-reference");
    return command;
}

static const char *answer_of(const struct contender *contender, struct child child) {
    text output = {0};
    if (child_finish(child, &output) == PROGRAM_NOT_FOUND)
        fatal("cannot run %s", contender->program);
    return text_of(&output);
}

static const char *ask(const struct contender *contender, names flags) {
    return answer_of(contender, child_start(command_of("", contender, flags, true),
                                            (struct launch){.core = ANY_CORE}));
}

static struct run *run_in(const char *answer) {
    json_t *object = json_loads(answer, 0, NULL);
    struct run *run = object ? run_blank() : NULL;
    if (run)
        run_from_json(run, object);
    json_decref(object);
    return run;
}

struct contender contender_open(const char *program) {
    struct contender contender = {.program = program};
    json_t *listing = json_loads(ask(&contender, NAMES("list", "--json")), 0, NULL), *value;
    if (!listing)
        fatal("%s does not answer as jetbench does", program);
    const char *name;
    json_object_foreach(json_object_get(listing, "provenance"), name, value) {
        if (json_is_string(value))
            PUSH(contender.provenance,
                 (struct fact){.name = format("%s", name),
                               .value = format("%s", json_string_value(value))});
    }
    json_decref(listing);
    contender.can_skip_reference =
        strstr(ask(&contender, NAMES("run", "--help")), "--no-reference");
    return contender;
}

struct run *contender_run(const struct contender *contender, names flags) {
    return run_in(ask(contender, flags));
}

struct child contender_start(const struct contender *contender, names flags, int core) {
    return child_start(command_of("", contender, flags, false), (struct launch){.core = core});
}

struct sample contender_finish(const struct contender *contender, struct child child) {
    const struct run *run = run_in(answer_of(contender, child));
    if (!run)
        fatal("%s failed on a run that it made before", contender->program);
    return (struct sample){.cpu = run->cpu_seconds, .wall = run->wall_seconds, .yardstick = NAN};
}

struct child contender_start_count(const struct contender *contender, names flags, int seconds) {
    const names command = command_of("valgrind --tool=callgrind --callgrind-out-file=/dev/null "
                                     "--toggle-collect=jb_solver_advance",
                                     contender, flags, false);
    return child_start(command,
                       (struct launch){.with_errors = true, .core = ANY_CORE, .seconds = seconds});
}

double contender_finish_count(struct child child, const char **trouble) {
    text output = {0};
    const int status = child_finish(child, &output);
    const char *label = "Collected :", *line = strstr(text_of(&output), label);
    const double count = status == 0 && line ? strtod(line + strlen(label), NULL) : 0;
    *trouble = count > 0 ? *trouble : text_of(&output);
    return count > 0 ? count : NAN;
}

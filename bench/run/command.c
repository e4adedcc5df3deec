/* The command spells out every setting that the result depends on, so that no default matters. */
#include "bench/run/command.h"

#include "bench/config/values.h"
#include "bench/plugin/plugins.h"

static void add(names *command, const char *flag, const char *value) {
    if (!value)
        return;
    PUSH(*command, flag);
    PUSH(*command, value);
}

static const char *count_text(long count) {
    return count > 0 ? format("%ld", count) : NULL;
}

names run_command(const struct run *run, const char *case_name, const char *isa, bool is_brief) {
    names command = split("jetbench run", " ");
    add(&command, "--case", case_name);
    const names parameters = split_list(run->parameters);
    EACH (parameter, parameters)
        add(&command, "--set", *parameter);
    add(&command, "--t-final", exact_text(run->t_final));
    add(&command, "--plugin", plugin_file_of(run->scheme));
    add(&command, "--scheme", run->scheme);
    add(&command, "--n", run_grid_text(run));
    add(&command, "--steps", count_text(run->steps));
    add(&command, "--rk", run->rk);
    add(&command, "--limiter", jb_scheme_has_limiter(run->scheme) ? run->limiter : NULL);
    add(&command, "--feet",
        jb_scheme_has_quality(run->scheme, JB_HAS_CHOICE_OF_FEET) ? run->feet : NULL);
    add(&command, "--weno-eps",
        run->weno_eps > 0 && !run->weno_eps_follows_data ? exact_text(run->weno_eps) : NULL);
    add(&command, "--weno-p", run->weno_p > 0 ? exact_text(run->weno_p) : NULL);
    add(&command, "--velocity", run_is_pushed(run) ? run->velocity : NULL);
    add(&command, "--push-order", count_text(run->push_order));
    add(&command, "--outputs", count_text(run->outputs));
    add(&command, "--output-cells", count_text(run->output_cells));
    add(&command, "--tracers", run->has_copies ? count_text(run->tracers) : NULL);
    add(&command, "--threads", count_text(run->threads));
    add(&command, "--isa", isa);
    if (is_brief)
        PUSH(command, "--brief");
    return command;
}

const char *command_text(names command) {
    static const char PLAIN[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+-_./=,:";
    text line = {0};
    EACH (word, command) {
        const char *quote = (*word)[strspn(*word, PLAIN)] ? "'" : "";
        append(&line, "%s%s", word == command.at ? "" : " ", quote);
        for (const char *at = *word; *at; at++)
            append_bytes(&line, *at == '\'' ? "'\\''" : at, *at == '\'' ? 4 : 1);
        append(&line, "%s", quote);
    }
    return text_of(&line);
}

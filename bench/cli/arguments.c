#include "bench/cli/arguments.h"

#include <ctype.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "bench/config/ini.h"
#include "bench/config/values.h"
#include "bench/plugin/plugins.h"

typedef LIST(struct option) options;

static options options_of(const struct command *command) {
    options all = {0};
    PUSH(all, (struct option){"help", no_argument, NULL, 'h'});
    for (const char *at = command->usage; (at = strstr(at, "--"));) {
        const size_t length = strcspn(at += 2, " ]\n");
        const bool has_value = at[length] == ' ' && isalpha((unsigned char)at[length + 1]);
        PUSH(all, (struct option){trimmed(at, length), has_value ? required_argument : no_argument,
                                  NULL, 256 + (int)all.count});
    }
    PUSH(all, (struct option){0});
    return all;
}

static _Noreturn void misused(const struct command *command, const char *message) {
    fatal("%s\nusage: jetbench %s %s", message, command->name, command->usage);
}

static const char *flag_mistake(options all, const char *word) {
    const char *written = trimmed(word, strcspn(word, "="));
    names known = {0};
    for (const struct option *option = all.at; option->name; option++)
        PUSH(known, format("--%s", option->name));
    return listed(known, written) ? format("%s takes no value", written)
                                  : unknown("flag", written, known);
}

struct arguments arguments_parse(const struct command *command, int argc, char **argv) {
    struct arguments arguments = {.command = command};
    const options all = options_of(command);
    opterr = 0;
    for (int code, word = 1; (code = getopt_long(argc, argv, "-:h", all.at, NULL)) != -1;
         word = optind) {
        if (code == 'h') {
            printf("usage: jetbench %s %s\n\n%s.\n\n%s", command->name, command->usage,
                   command->summary, command->help);
            exit(EXIT_FINE);
        }
        if (code == ':')
            misused(command, format("%s needs a value", argv[word]));
        if (code == '?')
            misused(command, flag_mistake(all, argv[word]));
        if (code == 1) {
            PUSH(arguments.operands, optarg);
            continue;
        }
        PUSH(arguments.flags, all.at[code - 256].name);
        PUSH(arguments.values, optarg ? optarg : "");
    }
    while (optind < argc)
        PUSH(arguments.operands, argv[optind++]);
    if (arguments.operands.count > command->operands)
        misused(command,
                format("unexpected argument '%s'", arguments.operands.at[command->operands]));
    if (arguments.operands.count < (command->operands == ONE_OR_MORE ? 1 : command->operands))
        misused(command, "an argument is missing");
    for (size_t i = 0; i < arguments.flags.count; i++)
        if (same(arguments.flags.at[i], "plugin"))
            plugins_load(arguments.values.at[i]);
    return arguments;
}

const char *flag_value(const struct arguments *arguments, const char *flag) {
    const char *value = NULL;
    for (size_t i = 0; i < arguments->flags.count; i++)
        if (same(arguments->flags.at[i], flag))
            value = arguments->values.at[i];
    return value;
}

const char *required_flag(const struct arguments *arguments, const char *flag) {
    const char *value = flag_value(arguments, flag);
    if (!value)
        misused(arguments->command, format("--%s is required", flag));
    return value;
}

static void require_fine(const char *wrong) {
    if (wrong)
        fatal("%s", wrong);
}

double positive_flag(const struct arguments *arguments, const char *flag, double fallback) {
    if (flag_value(arguments, flag))
        require_fine(parse_positive(format("--%s", flag), flag_value(arguments, flag), &fallback));
    return fallback;
}

long count_flag(const struct arguments *arguments, const char *flag, long fallback) {
    if (flag_value(arguments, flag))
        require_fine(
            parse_count(format("--%s", flag), flag_value(arguments, flag), 1e9, &fallback));
    return fallback;
}

struct settings settings_flags(const struct arguments *arguments) {
    struct settings settings = {0};
    for (size_t i = 0; i < arguments->flags.count; i++) {
        const char *key = lower_case_key(arguments->flags.at[i]);
        if (listed(settings_keys(), key))
            require_fine(settings_apply(&settings, key, format("--%s", arguments->flags.at[i]),
                                        arguments->values.at[i]));
    }
    if (settings_conflict(&settings, true))
        misused(arguments->command, settings_conflict(&settings, true));
    return settings;
}

const struct scenario *scenario_flags(const struct arguments *arguments,
                                      const struct settings *settings) {
    struct source source;
    if (!source_find(required_flag(arguments, "case"), NULL, CASE_FOLDER, "case", "", &source))
        give_up();
    return scenario_for(&source, settings);
}

names scheme_flags(const struct arguments *arguments, int dims) {
    const char *chosen = flag_value(arguments, "schemes");
    const names wanted = split(chosen ? chosen : "", ", ");
    names schemes = {0}, lacking = {0};
    jb_error error;
    const jb_scheme_info *info;
    EACH (name, wanted)
        if (jb_scheme_find(*name, &info, &error) != JB_OK)
            fatal("%s", error.message);
    for (size_t i = 0; (info = jb_scheme_at(i)); i++) {
        if (chosen && !listed(wanted, info->name))
            continue;
        if (info->dimensions >> dims & 1)
            PUSH(schemes, info->name);
        else
            PUSH(lacking, info->name);
    }
    if (lacking.count > 0)
        inform("left out, having no %d-D form: %s", dims, joined(lacking, ", "));
    if (schemes.count == 0)
        fatal("no scheme is left");
    return schemes;
}

names those_that_can_run(names schemes, const jb_problem *problem) {
    const names able = schemes_that_can_run(problem, schemes);
    EACH (scheme, schemes)
        if (!listed(able, *scheme))
            inform("left out: %s", scheme_refusal(problem, *scheme));
    if (able.count == 0)
        fatal("no scheme is left");
    return able;
}

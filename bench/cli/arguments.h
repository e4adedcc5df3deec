/* A command's flags and operands, read with getopt_long. */
#pragma once

#include "bench/run/job.h"

struct arguments {
    const struct command *command;
    names flags, values; /* side by side; a flag without a value has "" */
    names operands;
};

#define ONE_OR_MORE SIZE_MAX

struct command {
    const char *name, *summary;
    /* Also the grammar: "--flag VALUE" takes a value, and "--flag" or "--flag]" does not. */
    const char *usage;
    const char *help;
    size_t operands; /* how many, or ONE_OR_MORE */
    int (*run)(const struct arguments *arguments);
};

#define PLUGIN_HELP "  --plugin     load the schemes of that shared library, and so run its code\n"

/* Ends the program on a mistake, and after --help. argv[0] is the command's name. It loads the
 * plugins that the command line names. */
struct arguments arguments_parse(const struct command *command, int argc, char **argv);

/* NULL if absent. */
const char *flag_value(const struct arguments *arguments, const char *flag);
const char *required_flag(const struct arguments *arguments, const char *flag);
double positive_flag(const struct arguments *arguments, const char *flag, double fallback);
long count_flag(const struct arguments *arguments, const char *flag, long fallback);

/* Those flags that are settings of a run. */
struct settings settings_flags(const struct arguments *arguments);
const struct scenario *scenario_flags(const struct arguments *arguments,
                                      const struct settings *settings);
/* Those of --schemes, or else all, that work in `dims` dimensions. */
names scheme_flags(const struct arguments *arguments, int dims);

/* What `report` does; returns its exit status. */
int report_file(const char *path, const char *folder);

extern const struct command LIST_COMMAND, RUN_COMMAND, SWEEP_COMMAND, REPORT_COMMAND, RANK_COMMAND,
    COMPARE_COMMAND, RACE_COMMAND, HISTORY_COMMAND, EXPORT_COMMAND, SPECTRUM_COMMAND, PLOT_COMMAND,
    ROOFLINE_COMMAND, IMPORT_COMMAND, INSPECT_COMMAND, CHECK_COMMAND;

/* Says why each of the others is left out, and ends the program if none is left. */
names those_that_can_run(names schemes, const jb_problem *problem);

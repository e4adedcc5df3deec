#include <errno.h>
#include <omp.h>
#include <signal.h>
#include <stdio.h>

#include "bench/cli/arguments.h"
#include "bench/support/launcher.h"
#include "bench/support/mpi_team.h"

static const struct command *const COMMANDS[] = {
    &LIST_COMMAND,   &INSPECT_COMMAND, &RUN_COMMAND,      &PLOT_COMMAND,     &SWEEP_COMMAND,
    &REPORT_COMMAND, &RANK_COMMAND,    &COMPARE_COMMAND,  &RACE_COMMAND,     &HISTORY_COMMAND,
    &EXPORT_COMMAND, &IMPORT_COMMAND,  &SPECTRUM_COMMAND, &ROOFLINE_COMMAND, &CHECK_COMMAND};

static void print_overview(FILE *to) {
    fputs("usage: jetbench COMMAND [ARGUMENTS]\n\nBenchmarks schemes for phi_t + v . grad(phi) = "
          "0.\n\n",
          to);
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++)
        fprintf(to, "  %-10s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    fputs("\n'jetbench COMMAND --help' says more. Exit status: 0 fine; 1 a run or a check "
          "failed;\n2 wrong usage or input.\n",
          to);
}

static int dispatch(int argc, char **argv) {
    if (argc < 2 || listed(NAMES("help", "--help", "-h"), argv[1])) {
        print_overview(argc < 2 ? stderr : stdout);
        return argc < 2 ? EXIT_USAGE : EXIT_FINE;
    }
    if (same(argv[1], "--version")) {
        printf("jetbench %s\n", jb_version());
        return EXIT_FINE;
    }
    names known = {0};
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++) {
        PUSH(known, COMMANDS[i]->name);
        if (same(argv[1], COMMANDS[i]->name)) {
            const struct arguments arguments = arguments_parse(COMMANDS[i], argc - 1, argv + 1);
            return COMMANDS[i]->run(&arguments);
        }
    }
    fatal("%s", unknown("command", argv[1], known));
}

int main(int argc, char **argv) {
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size is then a write error, like a full disk */
    const struct launcher launcher = launcher_find();
    if (argc > 1 && team_start() && !listed(NAMES("run", "sweep"), argv[1]))
        fatal("only 'run' and 'sweep' work on several processes");
    if (argc > 1 && !listed(NAMES("list", "help", "--help", "-h", "--version"), argv[1]))
        launcher_require_team(launcher, mpi_team() ? mpi_team()->size : 1);
    omp_set_dynamic(0); /* a time means nothing unless the run kept the threads that it reports */
    const int status = dispatch(argc, argv);
    if (fflush(stdout) != 0 || ferror(stdout))
        fatal("cannot write the results: %s", strerror(errno));
    return team_finish(status);
}

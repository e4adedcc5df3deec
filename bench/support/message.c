#include "bench/support/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "bench/support/mpi_team.h"

static bool status_is_showing;

void clear_status(void) {
    if (status_is_showing)
        fputs("\r\033[K", stderr);
    status_is_showing = false;
}

void show_status(const char *line) {
    static time_t last;
    if (!team_is_first())
        return;
    if (isatty(STDERR_FILENO)) {
        fprintf(stderr, "\r\033[K%.79s", line);
        status_is_showing = true;
    } else if (time(NULL) - last >= 5) {
        fprintf(stderr, "%s\n", line);
        last = time(NULL);
    }
}

__attribute__((nonnull)) static void print_message(const char *format, va_list arguments) {
    clear_status();
    fputs("jetbench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
}

void inform(const char *format, ...) {
    if (!team_is_first())
        return;
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
}

void fatal(const char *format, ...) {
    team_wait_for_turn();
    va_list arguments;
    va_start(arguments, format);
    print_message(format, arguments);
    va_end(arguments);
    exit(EXIT_USAGE);
}

void give_up(void) {
    if (!team_is_first())
        fatal("the input differs from that of the first process, and is not valid");
    exit(EXIT_USAGE);
}

void require_ok(jb_status status, const jb_error *error) {
    if (status != JB_OK)
        fatal("%s", error->message);
}

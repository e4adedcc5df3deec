#include "bench/support/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "bench/support/mpi_team.h"

/* All under the lock of stderr, since details come from another thread. */
static char status_line[256];
static bool line_is_showing, has_failed;

bool status_is_live(void) {
    return isatty(STDERR_FILENO);
}

static void erase_line(void) {
    if (line_is_showing)
        fputs("\r\033[K", stderr);
    line_is_showing = false;
}

/* A line that wrapped could not be overwritten, so the status gives way to the detail. */
static void draw_line(const char *detail) {
    struct winsize window = {0};
    const bool has_width = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
    const int width = has_width ? window.ws_col - 1 : 79,
              room = *detail ? width - (int)strlen(detail) - 2 : width;
    fprintf(stderr, "\r\033[K%.*s%s%.*s", room > 0 ? room : 0, status_line,
            room > 0 && *status_line && *detail ? ": " : "", width, detail);
    line_is_showing = true;
}

void clear_status(void) {
    flockfile(stderr);
    *status_line = '\0';
    erase_line();
    funlockfile(stderr);
}

void show_status(const char *line) {
    static time_t last;
    if (!team_is_first())
        return;
    flockfile(stderr);
    snprintf(status_line, sizeof status_line, "%s", line);
    if (status_is_live()) {
        draw_line("");
    } else if (time(NULL) - last >= 5) {
        fprintf(stderr, "%s\n", line);
        last = time(NULL);
    }
    funlockfile(stderr);
}

void show_detail(const char *detail) {
    flockfile(stderr);
    if (!has_failed && status_is_live())
        draw_line(detail ? detail : "");
    else if (!has_failed && detail)
        fprintf(stderr, "%s: %s\n", *status_line ? status_line : "jetbench", detail);
    funlockfile(stderr);
}

__attribute__((nonnull)) static void print_message(bool is_fatal, const char *format,
                                                   va_list arguments) {
    flockfile(stderr);
    has_failed |= is_fatal;
    erase_line();
    fputs("jetbench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    funlockfile(stderr);
}

void inform(const char *format, ...) {
    if (!team_is_first())
        return;
    va_list arguments;
    va_start(arguments, format);
    print_message(false, format, arguments);
    va_end(arguments);
}

void fatal(const char *format, ...) {
    team_wait_for_turn();
    va_list arguments;
    va_start(arguments, format);
    print_message(true, format, arguments);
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

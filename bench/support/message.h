/* Messages, all on standard error. */
#pragma once

#include <stdbool.h>

#include "jetbench.h"

enum { EXIT_FINE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

#define PRINTF_LIKE(position)                                                                      \
    __attribute__((format(printf, position, (position) + 1), nonnull(position)))

PRINTF_LIKE(1) void inform(const char *format, ...);

/* For bad input that the caller passes up: prints the message and yields false. */
#define REFUSE(...) (inform(__VA_ARGS__), false)

/* Prints the message and exits with EXIT_USAGE. */
PRINTF_LIKE(1) _Noreturn void fatal(const char *format, ...);

/* Exits likewise, after a refusal that has been explained. */
_Noreturn void give_up(void);

/* Likewise, if a call of the library failed. */
void require_ok(jb_status status, const jb_error *error);

/* A line that, on a terminal, the next message overwrites. Elsewhere it shows every few seconds. */
void show_status(const char *line);
void clear_status(void);
bool status_is_live(void);

/* Adds to that line, from any thread, until the next call; NULL adds nothing. Off a terminal each
 * call prints a line. */
void show_detail(const char *detail);

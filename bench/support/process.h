/* Other programs, started without a shell so that no argument is ever interpreted. */
#pragma once

#include <sys/types.h>

#include "bench/support/text.h"

enum { PROGRAM_NOT_FOUND = 127 };

/* Runs arguments[0] in `folder`, or here if that is NULL, and returns its exit status. Its standard
 * output goes to `output`, and so does its standard error if `with_errors`. */
int run_program(names arguments, const char *folder, bool with_errors, text *output);

/* The same in two halves, so that programs can run side by side. */
enum { ANY_CORE = -1 };
struct launch {
    const char *folder;
    bool with_errors;
    int core;
    int seconds; /* after which it is killed; 0 for no limit */
};
struct child {
    const char *name;
    pid_t process;
    int output;
};
struct child child_start(names arguments, struct launch launch);
int child_finish(struct child child, text *output);

/* The one that this thread is on; ANY_CORE where a child cannot be bound to it. */
int current_core(void);

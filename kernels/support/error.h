/* Failure reports. */
#pragma once

#include "jetbench.h"

/* Returns from the calling function if `call` fails. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const jb_status try_status = (call);                                                       \
        if (try_status != JB_OK)                                                                   \
            return try_status;                                                                     \
    } while (0)

__attribute__((format(printf, 3, 4))) void error_describe(jb_error *error, jb_status status,
                                                          const char *format, ...);

/* Describes a failure and yields its status. A macro, so that static analysis sees the status. */
#define FAILURE(error, status, ...) (error_describe(error, status, __VA_ARGS__), (status))

static inline jb_status error_no_memory(jb_error *error) {
    return FAILURE(error, JB_NO_MEMORY, "out of memory");
}

/* "unknown KIND 'word'", followed by the nearest candidate or else by all of them. */
void error_unknown(jb_error *error, const char *kind, const char *word,
                   const char *const *candidates, size_t count);

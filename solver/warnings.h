/* What a solver has to tell its user, although no call failed. It says each kind of thing once. */
#pragma once

#include <stdbool.h>

enum warning_kind {
    WARNING_OVERSHOOT,
    WARNING_NOISE,
    WARNING_FRONT,
    WARNING_GROWTH,
    WARNING_BOUNDS,
    WARNING_ENTRY,
    WARNING_MAP,
    WARNING_KINDS
};

/* In cells. A velocity that does no more than this in a step may be round-off in a fluid at rest.
 */
#define LEAST_MOVE 1e-6

struct warnings {
    int count;
    char text[WARNING_KINDS][256]; /* in the order in which they arose */
    bool has[WARNING_KINDS];
};

/* Does nothing if there already is one of that kind. */
__attribute__((format(printf, 3, 4))) void
warnings_add(struct warnings *warnings, enum warning_kind kind, const char *format, ...);

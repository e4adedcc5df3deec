/* One of the two programs in a race. It is asked only what every release answers. */
#pragma once

#include "bench/config/settings.h"
#include "bench/run/machine.h"
#include "bench/run/record.h"
#include "bench/support/process.h"

struct contender {
    const char *program;
    facts provenance;
    bool can_skip_reference;
};

/* Ends the program if that is no jetbench. */
struct contender contender_open(const char *program);

/* The flags of `run` for these settings. */
names contender_flags(const char *case_name, const struct settings *settings);

/* A whole run, with its errors. NULL if the program cannot make it. */
struct run *contender_run(const struct contender *contender, names flags);

/* The same in two halves, for its time alone. */
struct child contender_start(const struct contender *contender, names flags, int core);
struct sample contender_finish(const struct contender *contender, struct child child);

/* The instructions that stepping takes, by callgrind, within that many seconds unless that is 0.
 * The count is NaN, with `*trouble` set, if that fails. */
struct child contender_start_count(const struct contender *contender, names flags, int seconds);
double contender_finish_count(struct child child, const char **trouble);

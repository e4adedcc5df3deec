/* What a ranking's schemes must keep to. The flags of `rank` and the keys of a leaderboard are the
 * same constraints. */
#pragma once

#include "bench/config/settings.h"

/* Zero or false stands for none. */
struct constraints {
    double max_cfl, max_memory;
    bool is_bounded, is_conservative;
};

#define CONSTRAINT_KEYS "max_cfl max_memory bounded conservative"

/* As settings_apply. An empty value means yes. */
const char *constraints_apply(struct constraints *constraints, const char *key, const char *shown,
                              const char *value);

/* Which of them a setting contradicts, or NULL. */
const char *constraints_conflict(const struct constraints *constraints,
                                 const struct settings *settings, bool are_flags);

/* In words; empty if there are none. */
const char *constraints_text(const struct constraints *constraints);

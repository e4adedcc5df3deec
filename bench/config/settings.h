/* How to make one run. The flags of `run` and the keys of a sweep are the same settings. */
#pragma once

#include "bench/support/text.h"
#include "jetbench.h"

/* Zero or NULL stands for the default. */
struct settings {
    jb_options options;
    int axes_given; /* in options.cells; one count serves every axis */
    double cfl, dt_power, t_final;
    long steps;
    bool is_unsplit;  /* every rank makes the whole run for itself */
    names parameters; /* each NAME=VALUE */
};

names settings_keys(void);

/* Returns what is wrong with the value, or NULL. `shown` is the key as the user wrote it. */
const char *settings_apply(struct settings *settings, const char *key, const char *shown,
                           const char *value);

/* `base`, with whatever `over` sets. */
struct settings settings_merged(struct settings base, const struct settings *over);

struct settings settings_at(struct settings settings, int n);

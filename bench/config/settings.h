/* How to make one run. The flags of `run` and the keys of a sweep are the same settings. */
#pragma once

#include "bench/config/values.h"

/* Zero or NULL stands for the default. */
struct settings {
    jb_options options;
    int axes_given; /* in options.cells; one count serves every axis */
    double cfl, dt_power;
    struct duration t_final;
    long steps;
    const char *limiter, *feet;
    /* These have no keys. */
    double courant;           /* a cfl in the default's terms, which no choice of units changes */
    double dt;                /* of a run that is resumed; kept if whole steps end on t_final */
    bool overrules_max_speed; /* lower an unstable default step even if the case states its speed */
    bool is_unsplit;          /* every rank makes the whole run for itself */
    bool is_only_run;         /* so that data need not be kept for another */
    names parameters;         /* each NAME=VALUE */
};

names settings_keys(void);

/* Returns what is wrong with the value, or NULL. `shown` is the key as the user wrote it. */
const char *settings_apply(struct settings *settings, const char *key, const char *shown,
                           const char *value);

/* `base`, with whatever `over` sets. */
struct settings settings_merged(struct settings base, const struct settings *over);

struct settings settings_at(struct settings settings, int n);

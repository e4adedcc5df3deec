/* How to make one run. The flags of `run` and the keys of a sweep are the same settings. */
#pragma once

#include "bench/config/values.h"

#define VELOCITY_KNOWN "known"   /* at any place and time */
#define VELOCITY_PUSHED "pushed" /* at the nodes, and only up to now */

/* Zero or NULL stands for the default. */
struct settings {
    jb_options options;
    int axes_given; /* in options.cells; one count serves every axis */
    double cfl, dt_power;
    struct duration t_final;
    long steps;
    const char *limiter, *feet;
    const char *velocity; /* VELOCITY_KNOWN or VELOCITY_PUSHED */
    long push_order, outputs, output_cells, tracers;
    /* These have no keys. */
    double courant;           /* a cfl in the default's terms, which no choice of units changes */
    double dt;                /* of a run that is resumed; kept if whole steps end on t_final */
    bool overrules_max_speed; /* lower an unstable default step even if the case states its speed */
    bool keeps_stable;        /* shorten steps that are past the stability limit to that limit */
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

bool settings_are_pushed(const struct settings *settings);

/* How many times phi is delivered. A grid for it implies once. */
long settings_outputs(const struct settings *settings);

/* A key as the user writes it: "--push-order" or "push_order". */
const char *setting_name(const char *key, bool is_flag);

/* Which two settings cannot both hold, or NULL. */
const char *settings_conflict(const struct settings *settings, bool are_flags);

/* Whether the limiter of that name, which may be NULL, keeps phi in the range of its data. */
bool limiter_holds_bounds(const char *name);

/* What a recipe comes to on a grid, before any run: its settings, steps, memory and cost, and
 * whether the request's constraints allow it. */
#pragma once

#include "bench/rank/cost.h"
#include "bench/rank/entry.h"

struct plan {
    struct settings settings;
    jb_options options;
    jb_step_choice steps;
    double bytes; /* of its fields */
    bool is_possible;
};

struct plan plan_of(const struct entry *entry, struct recipe recipe, long n);

/* NULL if that run has not been made. */
struct trial *plan_trial(const struct entry *entry, const struct plan *plan);

/* Those of its whole solver. */
double plan_bytes(const struct entry *entry, const struct plan *plan);

/* It points into the plan. */
struct run_size plan_size(const struct entry *entry, const struct plan *plan);

/* In counted seconds; infinite if a constraint rules it out. */
double plan_cost(const struct entry *entry, struct recipe recipe, long n);

/* By a constraint, or by the limiter that was named. */
bool must_be_bounded(const struct rank_request *request);
bool must_keep_mass(const struct rank_request *request);

/* Whether they have the conservative limiter. */
bool fixes_mass(const struct settings *settings);

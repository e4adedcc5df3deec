/* A case with its parameters and final time fixed, and what all its runs share. */
#pragma once

#include "bench/config/case.h"
#include "bench/config/settings.h"
#include "bench/data/case_data.h"

struct scenario {
    struct problem_case problem_case;
    struct case_data data;
    const char *parameters, *data_fingerprint;
    double t_final;
    double max_speed;              /* as the case states it, or else as surveyed */
    jb_speeds speeds;              /* as surveyed, for a grid of one cell */
    double pulse_length, pulse_at; /* the shortest time scale of its formulas */
    names warnings;
    struct scenario_cache *cache;
    LIST(struct scenario) tracers; /* one for each further tracer of the case */
};

/* Ends the program on bad input. Equal requests share one scenario, which lives until exit. */
const struct scenario *scenario_for(const struct source *source, const struct settings *settings);

/* The problem as a solver with those settings gets it: without its velocity, if that is pushed. */
const jb_problem *scenario_problem(const struct scenario *scenario, bool is_pushed);

jb_speeds scenario_speeds(const struct scenario *scenario, const int cells[JB_MAX_DIMS]);

/* Made when first asked for, on at most so many threads; 0 leaves that to OpenMP. */
jb_reference *scenario_reference(const struct scenario *scenario, int threads);

/* So that the next one starts with nothing traced. */
void scenario_forget_reference(const struct scenario *scenario);

/* The work that its reference has done so far. */
double scenario_traced_operations(const struct scenario *scenario);

/* How far the case's `exact` formula is from traced samples. Call it after scenario_reference. */
jb_mismatch scenario_mismatch(const struct scenario *scenario);
/* Why that check could not be made to the end, or NULL. */
const char *scenario_unchecked_because(const struct scenario *scenario);

/* The range that a problem's data allow phi. Along a characteristic phi changes by the source
 * alone, so it stays among the initial and inflow values, widened by the integral of the source. */
#pragma once

#include "solver/problem.h"
#include "solver/range/survey.h"

enum care {
    CARE_QUICK, /* a lattice: it may fall a little short */
    CARE_EXACT  /* every feature, and each peak to round-off */
};

/* For one thread. The problem must outlive it. It leaves out what the host supplies. */
struct data_range {
    const struct domain *domain;
    int cells[JB_MAX_DIMS]; /* sides are sampled at least at the nodes of this grid */
    struct survey initial, inflow_value, source, velocity, inflow_slope[JB_MAX_DIMS];
    struct enclosure inflow_bounds, source_bounds;
    struct enclosure velocity_bounds;          /* unless it is gridded, or the host's */
    struct range steady_inflow, steady_source; /* surveyed once; empty until then */
};

jb_status data_range_open(struct data_range *self, const jb_problem *problem, const int cells[],
                          struct arena *arena, jb_error *error);

/* Each returns `known`, widened to hold those data. */
struct range data_range_initial(struct data_range *self, enum care care, struct range known);
struct range data_range_inflow(struct data_range *self, enum care care, double from, double to,
                               struct range known);

/* The rates at which the source and the Neumann sides can change phi between two times; 0 is one.
 */
struct range data_range_rates(struct data_range *self, enum care care, double from, double to);

/* Those of one Neumann side, on which phi has those slopes; they may be none. */
struct range data_range_slope_rates(struct data_range *self, int axis, int side,
                                    struct range slopes, struct range times);

/* What those rates, found for a longer time, can add to phi in a part of it. */
struct range data_range_gain(const struct data_range *self, struct range rates, double from,
                             double to);

/* Whether the source only adds one function of time to all of phi. */
bool data_range_only_drifts(const struct data_range *self);

/* What such a source adds between two times. */
double data_range_drift(struct data_range *self, double from, double to);

/* Maps a range through a formula whose variable t stands for phi, anywhere in the domain. */
jb_status data_range_through(const struct domain *domain, const struct flow *formula,
                             struct range *range, jb_error *error);

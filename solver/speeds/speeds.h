/* What the surveys of a velocity share: speeds.c looks at formulas, gridded_speeds.c at data, and
 * nodal_speeds.c at a host's arrays. */
#pragma once

#include "solver/problem.h"
#include "solver/range/survey.h"

/* As in jb_speeds. The last is the sum of the rates at one time. */
enum { SPEED, RATE, RATE_SUM, SUSTAINED, SPEED_CLIMBS };
enum { INWARDS, OUTWARDS };

struct speed_findings {
    struct climb inside[SPEED_CLIMBS];
    struct climb across[JB_MAX_DIMS][2][2]; /* [axis][side][direction] */
    double mean_across[JB_MAX_DIMS][2][2];  /* over the usual times; 0 but for formulas */
    double sustained;                       /* the mean over the usual times */
};

/* The usual times, at which every velocity is sampled. They step by an irrational fraction, so that
 * a periodic flow is not always seen in one phase. */
enum { USUAL_TIMES = 62 };

static inline double usual_time(int index, double t_final) {
    return t_final * (index == 1 ? 1 : fmod(index * 0.6180339887498949, 1));
}

/* The cells of the usual lattice along each axis. They take in its ends, halves, thirds and
 * quarters. */
static inline int usual_cells(int dims) {
    return dims == 1 ? 1200 : dims == 2 ? 120 : 24;
}

/* Sets the scores of climbs that are all zero, for a grid of so many cells. */
void speed_findings_start(const struct domain *domain, const int cells[],
                          struct speed_findings *found);

/* Each feeds the climbs. The second takes one snapshot, and raises the largest size of each
 * component. */
jb_status survey_gridded_speeds(const jb_problem *problem, double t_final,
                                struct speed_findings *found, jb_error *error);
void survey_nodal_speeds(const struct grid *grid, double t, const double *const components[],
                         struct speed_findings *found, double largest[]);

/* Gives every process the peaks of all. `all` has room for a slab's reduction. */
void speed_findings_share(const jb_team *team, struct speed_findings *found, double *all);

/* Refuses a flow that contradicts a side. That is judged against its top rate, or against
 * `earlier_rate` if that is greater. A lasting leak is judged against the mean rate too, so that a
 * burst cannot excuse it. */
jb_status speed_findings_conclude(const struct domain *domain, const struct speed_findings *found,
                                  double earlier_rate, jb_speeds *speeds, jb_error *error);

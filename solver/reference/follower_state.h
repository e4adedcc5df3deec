/* What the two halves of a follower share: follower.c keeps the lanes busy, and step_control.c
 * judges each lane's trial step. */
#pragma once

#include "kernels/formula/enclosure.h"
#include "solver/reference/follower.h"

struct follower {
    struct follower_setup setup;
    const struct domain *domain;
    struct follow_request request;
    struct characteristics paths;
    struct lane lanes[PATH_BATCH];
    unsigned sliding[PATH_BATCH];
    double *estimate[2][PATH_BLOCKS]; /* of the trial's error, at orders 5 and 3 */
    struct enclosure features;
    double length[JB_MAX_DIMS];
    double on_side[JB_MAX_DIMS];      /* nearer than this to a side is on it */
    double longest_move[JB_MAX_DIMS]; /* in one step */
    double least_tolerance;           /* that the coordinates' round-off allows */
    long trials_taken;                /* by all paths so far */
    long most_trials;
    double top_rate_met;
    /* Where the paths of one call ended, and the data there. */
    double *arrived[PATH_BLOCKS];
    bool has_ended[MOST_FOLLOWED], has_grazed[MOST_FOLLOWED];
    const struct sampler *initial, *inflow_value;
    struct flow_values at_start, at_side;
};

/* That of a lane's path so far, or up to the first side that it met. */
double follower_density(const struct follower *self, int index);

/* Accepts or rejects the trial step of one lane and chooses the next. Returns whether the path is
 * at its end, for better or worse. */
bool follower_judge(struct follower *self, int index);

/* The longest stable step of a method of lines, found by experiment on a small 1-D problem. That
 * needs no formula for each stencil, stepper and closure, and holds for a user's own scheme too. */
#pragma once

#include "jetbench.h"

/* Courant numbers, to the nearest 0.02 below, or finer if they are small; infinite if the scheme
 * has no limit. */
struct stability {
    double periodic;  /* of the linear scheme; in several dimensions, for the sum over the axes */
    double sustained; /* likewise with WENO's weights, whose instability needs time to grow */
    double inflow;    /* through an open side */
};

struct stability stability_of(const jb_scheme_info *scheme, const jb_options *options);

/* The diagnostics of Lauritzen, Skamarock, Prather and Taylor (Geosci. Model Dev. 5, 2012): how
 * much of a filament a scheme keeps, and what it does to two tracers of which one is a function of
 * the other. The first, chi, lies between 0.1 and 1, and the second is xi = 0.9 - 0.8 chi^2.
 *
 * Advection alone leaves every pair of values on that curve. Mixing moves pairs into the hull
 * between the curve and its chord. A pair elsewhere within the ranges of both has been unmixed, and
 * any other has overshot. Each diagnostic is the mean over the domain of such pairs' distances from
 * the curve. */
#pragma once

#include "bench/run/job.h"

#define LEAST_CHI 0.1
#define GREATEST_CHI 1.0

static inline double xi_of(double chi) {
    return 0.9 - 0.8 * chi * chi;
}

enum mixing { REAL_MIXING, UNMIXING, OVERSHOOTING, KINDS_OF_MIXING };

/* The distance is in the ranges of the two. */
enum mixing mixing_of_pair(double chi, double xi, double *distance);

/* Why the case is not such a pair, or NULL. */
const char *mixing_refusal(const struct scenario *scenario);

/* The values that a scheme holds: at its nodes, or the means of its cells. */
struct pairs {
    size_t count;
    double *chi, *xi, *share; /* the last of the domain */
};

struct pairs pairs_of(const struct job *job, const jb_solver *solver);
void pairs_release(const struct pairs *pairs);

/* One number for each kind. */
numbers mixing_of(const struct pairs *pairs);

/* Points (chi, xi), without those that a figure could not tell from another. */
numbers scatter_of(const struct pairs *pairs);

/* Points (tau, the share of the domain in which chi is at least tau), for tau from 0.1 to 0.95. */
numbers filament_areas(const struct pairs *pairs);

/* Points (tau, the later area as a percentage of the first). */
numbers filaments_kept(numbers at_start, numbers later);

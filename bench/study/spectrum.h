/* Von Neumann analysis of any 2-D scheme, from its response to an impulse in each stored
 * derivative. */
#pragma once

#include <stdbool.h>

/* The largest spectral radius of the amplification matrix, and where it occurs. */
struct spectral_peak {
    bool is_out_of_reach; /* of this analysis; the rest then means nothing */
    double radius;
    double shift[2];      /* cells a step */
    double wavenumber[2]; /* radians a cell, over pi */
};

/* Over a lattice of constant velocities of up to `most_shift` cells a step along each axis, and of
 * wave numbers. WENO is taken about a constant state, where its weights are the ideal ones. */
struct spectral_peak spectral_peak(const char *scheme, double most_shift, int shifts,
                                   int wavenumbers);

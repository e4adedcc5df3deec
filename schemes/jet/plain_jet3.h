/* One step of jet3 in 2-D, written plainly, to read beside the paper. The library does not use it:
 * tests/test_paper.c holds the fast kernels to it. */
#pragma once

/* A function's partial 1-jet: its value, and its derivatives by x, by y and by both (section 2.3).
 */
struct jet {
    double value, x, y, xy;
};

/* A function's value, and all its derivatives up to the second. */
struct expansion {
    double value, x, y, xx, xy, yy;
};

/* Gives the two components of the velocity. */
typedef void plain_velocity(double x, double y, double t, struct expansion v[2]);

/* From phi at time t to `next` at t + dt, on the periodic unit square. Node (i, j) lies at
 * (i / n, j / n), and its jet is phi[j * n + i]. */
void plain_jet3_step(int n, const struct jet phi[], struct jet next[], plain_velocity *velocity,
                     double t, double dt);

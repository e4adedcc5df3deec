/* Gridded data as a quintic spline. It has four continuous derivatives, as many as the partial
 * 2-jet takes in 2-D, and an error of order 6, so jet5 keeps its order on it. */
#pragma once

#include <stdatomic.h>

#include "kernels/grid/grid.h"
#include "kernels/taylor/blocks.h"

/* A cell's coefficients start this far before it. Each line has that many ghosts before it and
 * the rest of SPLINE_SIDE - 1 after it. */
enum { SPLINE_LEAD = 2 };

/* How many cells beyond the data the last polynomial is followed. Runge-Kutta stages land there,
 * and so does a domain's edge if the data are at cell centres. Further out, a quintic through rough
 * data would give speeds thousands of times too large. */
#define SPLINE_OVERHANG 0.75

struct spline {
    struct arena arena;
    atomic_int owners; /* problems share a spline that no longer changes */
    int dims, components, snapshots;
    int points[JB_MAX_DIMS];
    bool is_periodic[JB_MAX_DIMS];
    double first[JB_MAX_DIMS], spacing[JB_MAX_DIMS];
    /* Data with halo cells are not periodic themselves: a point is first wrapped into the domain.
     */
    double period_start[JB_MAX_DIMS], period[JB_MAX_DIMS]; /* the period is 0 on a bounded axis */
    double *times;
    double *inverse_spans; /* [first snapshot of a window][i]: 1 / Lagrange's divisor */
    ptrdiff_t stride[JB_MAX_DIMS], size; /* of one component of one snapshot */
    double *coefficients;                /* [snapshot][component][z][y][x] */
    double *at_nodes; /* for spline_on_grid: the values, likewise, without ghosts */
};

/* Fails unless the times ascend and the values, with `given` points along each axis, are finite. */
jb_status spline_check_data(const jb_data *data, int components, const int given[],
                            jb_error *error);

jb_status spline_from_data(const struct domain *domain, const jb_data *data, int components,
                           struct spline **made, jb_error *error);

/* A spline that changes: write at_nodes and times, then refit. It starts with no snapshots. */
jb_status spline_on_grid(const struct grid *grid, int components, int most_snapshots,
                         struct spline **spline, jb_error *error);
void spline_refit(struct spline *spline, int snapshots);

/* Both accept NULL. */
void spline_retain(struct spline *spline);
void spline_release(struct spline *spline);

/* The snapshots around a time, and their weights in the Taylor coefficient of one power of time. */
struct time_window {
    int first, count;
    double weight[SPLINE_SIDE];
};

struct time_window spline_window(const struct spline *spline, double t, int power);

/* The Taylor coefficients of some components about a vector of points. Each gets SPLINE_PATCH
 * vectors, laid out for the block kernel `substitute`. Lane l uses window[l * window_step]. */
enum { SPLINE_PATCH = SPLINE_SIDE * SPLINE_SIDE * SPLINE_SIDE };

struct spline_query {
    const struct spline *spline;
    int first_component, components, powers;
    const double *position[JB_MAX_DIMS];
    const struct time_window *window;
    int window_step;
};

typedef void spline_kernel(const struct spline_query *query, double *expansion);
#define DECLARE_SPLINE_KERNEL(isa) spline_kernel spline_expand_##isa;
ISA_LIST(DECLARE_SPLINE_KERNEL)

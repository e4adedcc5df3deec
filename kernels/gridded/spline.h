/* Gridded data as a quintic spline. It has four continuous derivatives, as many as the partial
 * 2-jet takes in 2-D, and an error of order 6, so jet5 keeps its order on it. */
#pragma once

#include <stdatomic.h>

#include "kernels/bspline/filter.h"
#include "kernels/flow/flow.h"

/* On an even axis a cell's coefficients start this far before it. Each line has that many ghosts
 * before it and the rest of SPLINE_GHOSTS after it. */
enum { SPLINE_LEAD = 2, SPLINE_GHOSTS = SPLINE_SIDE - 1 };

/* So many snapshots are worked on at a time, unless one step needs more. */
enum { SNAPSHOTS_AT_A_TIME = 10 };

/* How many cells beyond the data the last polynomial is followed. Runge-Kutta stages land there,
 * and so does a domain's edge if the data are at cell centres. Further out, a quintic through rough
 * data would give speeds thousands of times too large. */
#define SPLINE_OVERHANG 0.75

/* Indices from `first` on. */
struct stretch {
    int first, count;
};

static inline bool stretch_has(struct stretch stretch, int index) {
    return index >= stretch.first && index < stretch.first + stretch.count;
}

struct spline_axis {
    int points;
    bool is_periodic;
    double first, spacing;            /* on an uneven axis, the least spacing */
    const struct uneven_axis *uneven; /* or NULL */
};

/* The coefficients in memory: some snapshots, and some rows along the last axis. */
struct holding {
    struct stretch snapshots;
    int first_row[JB_MAX_DIMS], rows; /* on a periodic axis they may run on past its end */
    struct arena arena;               /* of the coefficients, if they are this view's own */
    int room;                         /* for so many snapshots */
};

/* The samplers that keep values at nodes, and the times for which they do. */
struct tabulation {
    struct spline_sampler *first;
    struct range times;
};

/* The values of a spline that changes. They serve at the nodes, so it is fitted only if need be. */
struct nodal_values {
    struct grid grid; /* not split */
    ptrdiff_t nodes;
    double *snapshot[SPLINE_SIDE]; /* [component][node] */
    int fitted;                    /* the first so many snapshots have their coefficients */
    struct bspline_fitter fitter;
    atomic_bool *is_wanted; /* set whenever a sampler reads the coefficients; may be NULL */
};

struct spline {
    struct arena arena;
    atomic_int owners;
    struct spline *origin; /* of a view: the spline whose tables it shares */
    int dims, components, snapshots;
    struct spline_axis axes[JB_MAX_DIMS][JB_MAX_DIMS]; /* [component][axis] */
    bool is_staggered;                                 /* whether those differ by component */
    /* Data with halo cells are not periodic themselves: a point is first wrapped into the domain.
     */
    double period_start[JB_MAX_DIMS], period[JB_MAX_DIMS]; /* the period is 0 on a bounded axis */
    double *times;
    double *inverse_spans; /* [first snapshot of a window][i]: 1 / Lagrange's divisor */
    bool *is_gap;          /* after each snapshot */
    jb_series series;      /* how to read more; its arrays are not kept */
    struct holding held;
    ptrdiff_t stride[JB_MAX_DIMS], size; /* of one component of one snapshot */
    double *coefficients;                /* [snapshot][component][z][y][x] */
    double *scratch;                     /* for fitting */
    struct nodal_values *at_nodes;       /* for spline_on_grid, or NULL */
    struct tabulation *tabulation;
};

/* ---- Making and sharing (spline.c) ---- */

jb_status spline_from_series(const struct domain *domain, const jb_series *series, int components,
                             struct spline **made, jb_error *error);
jb_status spline_check_times(int snapshots, const double *times, jb_error *error);

/* Whether the points are one period of a periodic axis, with no end point twice. */
bool axis_spans_period(const struct domain *domain, int axis, const jb_axis *given);

/* Makes one like a model whose axes are set, with room for the times of so many snapshots. NULL if
 * there is no memory. */
struct spline *spline_like(const struct spline *model, int most_snapshots);
/* Gives it to `made` if all went well, and else releases it. */
jb_status spline_hand_over(struct spline *spline, jb_status status, struct spline **made,
                           jb_error *error);
jb_status spline_check_points(int points, int axis, jb_error *error);

/* The same function for another user, who may hold other parts of it. All three accept NULL. */
jb_status spline_view(struct spline *spline, struct spline **view, jb_error *error);
/* For another user of the same parts. */
struct spline *spline_share(struct spline *spline);
void spline_release(struct spline *spline);

/* How many coefficients a line along the axis has. */
static inline int spline_line_length(const struct spline_axis *axis) {
    return axis->points + (axis->uneven ? 0 : SPLINE_GHOSTS);
}

/* The least over the components. */
double spline_spacing(const struct spline *spline, int axis);

/* How many even cells it takes to sample a length as finely as the data do. */
int spline_cells_in(const struct spline *spline, int axis, double length);

/* ---- On a solver's nodes (spline_nodes.c) ---- */

/* It starts with no snapshots: write their values and times, and then set their number. */
jb_status spline_on_grid(const struct grid *grid, int components, int most_snapshots, enum isa isa,
                         int threads, struct spline **made, jb_error *error);

static inline double *spline_values(const struct spline *spline, int snapshot, int component) {
    return spline->at_nodes->snapshot[snapshot] + component * spline->at_nodes->nodes;
}

static inline const double *spline_value_at(const struct spline *spline, int snapshot,
                                            int component, const int node[]) {
    const int *nodes = spline->at_nodes->grid.nodes;
    return spline_values(spline, snapshot, component) +
           ((ptrdiff_t)node[2] * nodes[1] + node[1]) * nodes[0] + node[0];
}

/* Of which all from `first_new` on have new values. */
void spline_set_snapshots(struct spline *spline, int snapshots, int first_new);
/* Moves some snapshots back to those from `to` on. */
void spline_move_snapshots(struct spline *spline, struct stretch moved, int to);
/* Gives coefficients to those that lack them. */
void spline_fit_rest(const struct spline *spline);

/* ---- As flows (spline_flow.c, sides_flow.c and spline_table.c) ---- */

struct flow spline_flow(const struct spline *spline, int first_component, int components);
/* Its sides are still to be set. It is asked only for points that lie on one of them. */
struct flow sides_flow(const struct domain *domain);

/* Brings the tables of the spline's samplers to those times, for which it must be held. */
jb_status spline_tabulate(const struct spline *spline, struct range times, jb_error *error);

/* Call before the arena of some of those samplers is released. Accepts NULL. */
void spline_forget_tables(const struct spline *spline, const struct arena *arena);

/* ---- Whole arrays (spline_arrays.c) ---- */

bool are_finite(const double *values, ptrdiff_t count, int threads);
/* Fails unless they are there, and finite. The message calls them `what`. */
jb_status check_finite(const double *values, ptrdiff_t count, const char *what, jb_error *error);
jb_status spline_from_data(const struct domain *domain, const jb_data *data, int components,
                           struct spline **made, jb_error *error);

/* ---- Streams (spline_hold.c) ---- */

/* Has a stream hold what it takes to evaluate it at those times, and at those coordinates along
 * the last axis. It does nothing to any other spline, or to NULL. Not while threads evaluate it. */
jb_status spline_hold(struct spline *spline, struct range times, struct range along,
                      jb_error *error);

#define WHOLE_AXIS ((struct range){.least = -INFINITY, .greatest = INFINITY})

/* Reads and fits everything, for a spline that is no stream. */
jb_status spline_hold_all(struct spline *spline, jb_error *error);

/* ---- Time (spline_time.c) ---- */

/* The snapshots around a time, and their weights in the Taylor coefficient of one power of time. */
struct time_window {
    int first, count;
    double weight[SPLINE_SIDE];
};

struct time_window spline_window(const struct spline *spline, double t, int power);
void spline_weigh_times(struct spline *spline);

/* Fails unless its snapshots, and so much time after the last, span those times. */
jb_status spline_check_span(const struct spline *spline, const char *what, struct range times,
                            double overhang, jb_error *error);

/* Those that the windows of these times have, round-off included. */
struct stretch spline_snapshots_for(const struct spline *spline, struct range times);

/* The furthest snapshot's time that can be reached from t, forwards or back, with
 * SNAPSHOTS_AT_A_TIME of them; infinite if nothing is in the way, or the spline is NULL. */
double spline_reach(const struct spline *spline, double t, int direction);

/* The first snapshot of a window, in memory. A spare lane may be at any time. */
static inline const double *spline_window_start(const struct spline *spline, int component,
                                                const struct time_window *window) {
    const struct stretch held = spline->held.snapshots;
    const ptrdiff_t slot =
        max_int(0, min_int(window->first - held.first, held.count - window->count));
    return spline->coefficients + (slot * spline->components + component) * spline->size;
}

/* Where a cell's first row along the last axis is among those in memory. */
static inline int spline_held_row(const struct spline *spline, int component, int row) {
    const struct spline_axis *axis = &spline->axes[component][spline->dims - 1];
    if (!spline->series.is_streamed)
        return row;
    row -= spline->held.first_row[component];
    row += row < 0 && axis->is_periodic ? axis->points : 0;
    return max_int(0, min_int(row, spline->held.rows - SPLINE_SIDE));
}

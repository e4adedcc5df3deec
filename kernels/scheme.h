/* What a scheme is to the solver: one constant descriptor. */
#pragma once

#include "kernels/flow/flow.h"
#include "kernels/grid/interpolant.h"
#include "kernels/rk/tableau.h"

enum { IN_1D = 1 << 1, IN_2D = 1 << 2, IN_3D = 1 << 3, IN_ANY_D = IN_1D | IN_2D | IN_3D };

struct scheme_setup {
    const struct scheme *scheme;
    const struct grid *grid;
    const struct tableau *tableau;
    struct transport transport;
    enum isa isa;
    int threads;
    double weno_eps, weno_p, max_cfl;
    bool eps_follows_data; /* weno_eps is then for data of amplitude 1 on a domain of length 1 */
    const struct departures *lender; /* of another tracer, whose feet this one shares; or NULL */
    struct atlas *atlas;             /* of all tracers, if the scheme has a map_degree */
};

/* Known before anything is allocated. */
struct scheme_plan {
    struct field_layout layout;
    double fields; /* how many of that layout the scheme stores */
    int threads;   /* as many of those allowed as pay for their barriers */
    /* How many layers away a node's update reads, and how many it needs beside an edge. */
    int reach, edge_layers;
    double unknowns;     /* of the whole grid; 0 stands for each stored term at each node */
    const char *refusal; /* why the scheme cannot take this grid, or NULL */
};

static inline bool holds_bounds(jb_limiter limiter) {
    return limiter == JB_LIMITER_BOUNDS || limiter == JB_LIMITER_CONSERVATIVE;
}

/* What the solver knows of the step that is about to be taken. */
struct step_conditions {
    struct range range;  /* that the data allow phi, by a quick estimate */
    double amplitude;    /* half its width */
    struct range bounds; /* that range to round-off, for a limiter that holds it */
    long step;           /* how many of this length came before it */
    jb_limiter limiter;
    bool is_aside; /* the result will be looked at and dropped: keep nothing of it */
};

/* One thread's share of a tracer's step from field `from` at time t. */
struct tracer_step {
    const struct scheme_state *state;
    int thread, from;
    double t, dt;
};

/* A scheme at work on one tracer. Every thread calls `step`, which reads one of the two fields and
 * writes the other; the solver completes that field. */
struct scheme_state {
    struct field field[2];
    void (*step)(const struct scheme_state *state, int thread, int from, double t, double dt);
    /* Both may be NULL. Each thread calls one before its step, and the other after it, to learn how
     * many of its values were limited. */
    void (*prepare)(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions);
    long (*count_limited)(const struct scheme_state *state, int thread);
    /* Likewise called by every thread, after the nodes of a field were set from outside. May be
     * NULL. */
    void (*settle)(const struct scheme_state *state, int thread, int which);
    /* Likewise, once a field is complete and before it is looked at: sets phi at the nodes, for a
     * scheme whose unknowns lie elsewhere. May be NULL. */
    void (*publish)(const struct scheme_state *state, int thread, int which);
    /* The solution between the nodes. NULL leaves that to Lagrange's, of the scheme's order. */
    const struct interpolant *interpolant;
    /* In its place if that is no tensor product: phi and its slopes. */
    void (*interpolate)(const struct scheme_state *state, int from, const struct few_points *points,
                        double results[MOST_RESULTS][MAX_LANES]);
    /* What a checkpoint keeps: so many parts, each with a value at every node, and where a row of
     * one lies while field `which` holds phi. With 0 and NULL, the parts are the field's lines. */
    int parts;
    double *(*part_row)(const struct scheme_state *state, int which, int part, long row);
    /* NULL unless it has a choice of feet. If `step` is NULL, departures_step takes its place. */
    const struct departures *departures;
    const double *more_substeps; /* than steps, so far; NULL unless it divides long ones */
    unsigned techniques;
    struct operations operations; /* all 0 if it does not count them */
};

static inline int scheme_parts(const struct scheme_state *state) {
    return state->part_row ? state->parts : field_lines(state->field->layout);
}

static inline double *scheme_part_row(const struct scheme_state *state, int which, int part,
                                      long row) {
    return state->part_row
               ? state->part_row(state, which, part, row)
               : field_row_at(&state->field[which], row) + part * state->field->layout->pitch;
}

struct scheme_family {
    const char *name; /* NULL for a scheme that stands alone */
    const struct scheme *members;
    size_t count;
    struct scheme_plan (*plan)(const struct scheme_setup *setup);
    /* The setup, with the plan's thread count, and both fields outlive the state. */
    jb_status (*open)(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error);
    bool any_cfl;            /* it follows characteristics, or divides a step that is too long */
    bool holds_means;        /* as in its field_layout */
    bool has_own_step;       /* and so takes no stepper */
    bool defers_phi;         /* its field is plain, and the solver sets that when it is read */
    bool has_choice_of_feet; /* its states have `departures` */
    bool limits_slopes, limits_bounds; /* its steps obey that limiter in their conditions */
    bool lacks_edges, lacks_team;      /* jb_scheme_info.is_basic implies both, and no source */
};

struct scheme {
    jb_scheme_info info;
    const struct scheme_family *family;
    const void *method; /* the family's own description of this member */
    int inner_points;   /* as in its field_layout */
    int map_degree;     /* of the jets in its atlas; 0 if it has none */
    int edge_order;     /* beside an open side, if that is less than its order; else 0 */
    bool has_growing_mode, is_monotone, is_conservative; /* see jb_quality */
    double stability_limit;      /* as jb_stability.periodic with its own rk, if stated; else 0 */
    const char *for_either_sign; /* if it needs data of one sign, the scheme to take for others */
};

/* Threads for a grid on which a barrier follows every `cost` vector operations a node. */
static inline int threads_worth_using(const struct scheme_setup *setup, double cost, long shares) {
    const double operations_that_hide_a_barrier = 2.5e5;
    const double worth =
        fmin(grid_node_count(setup->grid) * cost / operations_that_hide_a_barrier, (double)shares);
    return (int)fmax(1, fmin(setup->threads, worth));
}

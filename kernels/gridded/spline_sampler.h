/* What the parts of a spline's sampler share. Snapshots are blended once for a Runge-Kutta stage,
 * and then:
 *
 * - between the nodes, each lane sums its own cell (spline_kernel.c);
 * - at the nodes, whole layers are summed one axis at a time (spline_rows.c);
 * - or there, where the data are fine, tables of each snapshot are blended (spline_table.c). */
#pragma once

#include <string.h>

#include "kernels/gridded/spline.h"

/* The layers along the last axis that were last made from one component at one time. Work moves
 * along that axis, so a few are enough. */
enum { LONGEST_RING = 32 };

struct layer_ring {
    double *storage;        /* NULL if there is no such ring */
    ptrdiff_t size;         /* of a layer */
    int length;             /* a power of 2 */
    int latest;             /* the first of the last six or more that were asked for, or -1 */
    int held[LONGEST_RING]; /* which layer each slot has, or -1 */
};

/* With room for so many more layers after the last slot. */
static inline struct layer_ring layer_ring_make(int length, int more, ptrdiff_t size,
                                                struct arena *arena) {
    return (struct layer_ring){
        .storage = arena_take(arena, (size_t)((length + more) * size + MAX_LANES), sizeof(double)),
        .size = size,
        .length = length};
}

static inline int layer_ring_slot(const struct layer_ring *ring, int layer) {
    return layer & (ring->length - 1);
}

/* Gives a layer its slot. Returns whether it is still to be filled. */
static inline bool layer_ring_claim(struct layer_ring *ring, int layer) {
    int *held = &ring->held[layer_ring_slot(ring, layer)];
    const bool is_new = *held != layer;
    *held = layer;
    return is_new;
}

struct spline_clock {
    struct time_window window;
    struct layer_ring blended[MAX_COMPONENTS];  /* coefficients */
    struct layer_ring at_nodes[MAX_COMPONENTS]; /* those, summed along all other axes */
};

static inline void spline_clock_set(struct spline_clock *clock, struct time_window window) {
    clock->window = window;
    for (int c = 0; c < MAX_COMPONENTS; c++) {
        clock->blended[c].latest = -1;
        memset(clock->blended[c].held, -1, sizeof clock->blended[c].held);
        memset(clock->at_nodes[c].held, -1, sizeof clock->at_nodes[c].held);
    }
}

/* ---- Between the nodes (spline_kernel.c) ---- */

enum { SPLINE_PATCH = SPLINE_SIDE * SPLINE_SIDE * SPLINE_SIDE };

/* Lane l uses window[l * window_step]. */
struct spline_query {
    const struct spline *spline;
    int first_component, components, powers;
    const double *position[JB_MAX_DIMS];
    const struct time_window *window;
    int window_step;
    struct layer_ring *blended; /* for each component, or NULL */
};

/* A point's cell along an axis: weight[m][i] is that of its coefficient i in Taylor's m. */
struct spline_weights {
    int first;
    double weight[SPLINE_SIDE][SPLINE_SIDE];
};

struct spline_kernels {
    /* The Taylor coefficients of each component about a vector of points: SPLINE_PATCH vectors,
     * laid out for the block kernel `substitute`. With one power, its values at any number of
     * vectors. */
    void (*expand)(const struct spline_query *query, double *const result[], int vectors);
    /* For a vector of coordinates. */
    void (*weigh)(const struct spline *spline, int component, int axis, const double *x,
                  struct spline_weights weights[]);
};

#define DECLARE_SPLINE_KERNELS(isa) extern const struct spline_kernels spline_kernels_##isa;
ISA_LIST(DECLARE_SPLINE_KERNELS)

/* ---- The sampler (spline_flow.c) ---- */

struct spline_workspace {
    struct spline_clock *clock;
    double *position[JB_MAX_DIMS], *scratch;
    double expansion[MAX_COMPONENTS * SPLINE_PATCH * MAX_LANES] __attribute__((aligned(64)));
};

struct spline_sampler {
    struct sampler base;
    struct sampler_request request;
    const struct spline *spline;
    int first_component, components, powers;
    const struct spline_kernels *kernels;
    const struct spline_rows *rows; /* for each component, or NULL */
    /* For so many snapshots; 0 without tables. A spline on a grid has its own, and else they are
     * [snapshot, modulo the room][component][node]. */
    int room;
    double *table;
    struct stretch tabulated;
    struct arena *arena;
    struct spline_sampler *next; /* of those that tabulate the spline */
    struct spline_workspace **workspaces;
};

static inline const struct spline_sampler *spline_sampler_of(const struct sampler *sampler) {
    return (const struct spline_sampler *)sampler;
}

/* Without the table. */
void spline_sample_nodes(const struct spline_sampler *self, int thread, int clock,
                         const struct node_run *run, struct flow_values *values);

/* ---- Tables (spline_table.c) ---- */

/* Makes room for one if it pays, for data with so many points for each node. */
void spline_table_open(struct spline_sampler *self, double points_a_node);

/* Has spline_tabulate fill it from now on. */
jb_status spline_table_join(struct spline_sampler *self, jb_error *error);

/* A sampler's as_sum and at_nodes. */
void spline_table_sum(const struct sampler *sampler, int thread, int clock,
                      const struct node_run *run, int component, struct block_sum *sum);
void spline_table_sample(const struct spline_sampler *self, int thread, int clock,
                         const struct node_run *run, struct flow_values *values);

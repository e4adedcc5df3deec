/* The Runge-Kutta loop of a method of lines. A family says how to advance one layer of one stage; a
 * layer is a row in 2-D and a plane in 3-D. */
#pragma once

#include "kernels/scheme.h"

/* result = own_weight * phi + sum of weight * earlier + scale * (S - v . grad phi).
 * Each of those is a table of layers, which goes on a little beyond the process's own. */
struct lines_stage {
    int index; /* and the clock of the samplers */
    double own_weight, scale;
    int summands;
    double weight[MAX_STAGES];
    double *const *phi, *const *earlier[MAX_STAGES], *const *result;
};

struct lines_rules {
    /* May be NULL. Every thread calls it once the stage's phi is complete, unless stages are fused.
     */
    void (*start_stage)(const struct scheme_state *state, int thread,
                        const struct lines_stage *stage, struct share layers);
    /* It also fills the halos of the result's rows. */
    void (*advance_layer)(const struct scheme_state *state, int thread,
                          const struct lines_stage *stage, int layer);
};

/* The order of work. */
struct lines_shape {
    int reach; /* in layers, of one stage; 0 if it reads them all */
    int stages, layers;
    int overlap; /* the reach of a whole step */
    bool is_fused;
};

/* So many layers beyond either end of a bounded axis are the thread's own, to fill as it likes. */
enum { GHOST_LAYERS = 5, GHOST_SLOTS = 2 * GHOST_LAYERS };

/* Where ghost `index`, below 0 or at least `count`, lies among the GHOST_SLOTS. */
static inline int ghost_slot(int index, int count) {
    return GHOST_LAYERS + (index < 0 ? index : index - count);
}

struct lines {
    const struct scheme_setup *setup;
    const struct scheme_state *state;
    const struct lines_rules *rules;
    struct lines_shape shape;
    struct stage_form form;
    const struct sampler *velocity, *source; /* the second may be NULL */
    struct lines_workspace **workspaces;
};

/* Completes a plan that has its layout, its threads and the reach of one stage. */
struct scheme_plan lines_plan(const struct scheme_setup *setup, struct scheme_plan plan);

/* The flow is sampled along whole rows of `points`. */
jb_status lines_open(struct lines *self, const struct scheme_setup *setup,
                     const struct scheme_state *state, const struct lines_rules *rules, int reach,
                     const struct grid *points, struct arena *arena, jb_error *error);

void lines_step(const struct lines *self, int thread, int from, double t, double dt);

unsigned lines_techniques(const struct lines *self);

/* For a node with so many unknowns, if v . grad phi takes so many for each. */
struct operations lines_operations(const struct lines *self, int points, double of_advection);

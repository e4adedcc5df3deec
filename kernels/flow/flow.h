/* A flow answers one question: the Taylor polynomials of its components at a block of points, at
 * a time t. The velocity is a flow, and so is any other given function, such as the initial data.
 * Schemes see this interface alone. */
#pragma once

#include "kernels/formula/tape.h"
#include "kernels/grid/grid.h"
#include "kernels/support/range.h"
#include "kernels/taylor/blocks.h"
#include "kernels/technique.h"

/* Component c is gain[c] * block[c]. The block is the space that the caller offered, or a table
 * of the sampler's own; the gain is folded into whatever the caller multiplies by next. */
struct flow_values {
    double *space[MAX_COMPONENTS];
    const double *block[MAX_COMPONENTS];
    double gain[MAX_COMPONENTS];
};

struct sampler_request {
    const struct block_kernels *kernels;
    const struct grid *grid; /* for at_nodes, or NULL */
    int capacity;            /* points in a block */
    int threads;
    int clocks; /* how many times are in use at once: one for each Runge-Kutta stage */
    /* Time is then a polynomial too, in position[VARIABLE_T], and clocks are not used. */
    bool time_is_input;
    /* The flow is asked for at the nodes at every clock, and nowhere else. If not, only at clock 0.
     */
    bool stays_at_nodes;
};

struct flops {
    double count;
    bool is_estimate;
};

/* Floating-point operations, for a node and a step. */
struct operations {
    double own, source;
    double feet;      /* of tracing them, even if they are stored */
    bool is_estimate; /* in what the velocity takes */
};

/* A flow made ready for one shape. Each thread has its own clocks and scratch. */
struct sampler {
    void (*set_clock)(const struct sampler *sampler, int thread, int clock, double t);
    void (*at_points)(const struct sampler *sampler, int thread, int clock,
                      double *const position[], int vectors, struct flow_values *values);
    /* Optional: the same at positions that are still to be summed, using `position` as scratch. */
    void (*at_sums)(const struct sampler *sampler, int thread, int clock,
                    const struct block_sum sums[], double *const position[], int vectors,
                    struct flow_values *values);
    /* The same at nodes, with the variables in cell units. What is fixed there is computed once. */
    void (*at_nodes)(const struct sampler *sampler, int thread, int clock,
                     const struct node_run *run, struct flow_values *values);
    /* Optional, for plain values: a component of at_nodes as a sum of tables, not yet added up. */
    void (*as_sum)(const struct sampler *sampler, int thread, int clock, const struct node_run *run,
                   int component, struct block_sum *sum);
    unsigned techniques;
    struct flops point_flops, node_flops; /* of at_points and at_nodes, for one point */
};

struct flow {
    /* The sampler lives in the arena. It needs nothing more of the flow, except its spline. */
    jb_status (*open)(const struct flow *flow, const struct sampler_request *request,
                      struct arena *arena, const struct sampler **sampler, jb_error *error);
    int components;
    bool is_steady;
    /* Formulas: their graph, and the size of the domain in which to take limits, or 0. */
    const struct graph *graph;
    int roots[MAX_COMPONENTS];
    double length;
    /* Data. */
    const struct spline *spline;
    int first_component;
    bool is_recurring; /* asked for at the nodes again and again */
    /* Data on sides: a spline or NULL for each, side 2 a + 1 being the upper one of axis a. */
    const struct domain *domain;
    const struct spline *sides[2 * JB_MAX_DIMS];
};

/* All that drives a solution. A flow that the problem lacks has no `open`. */
struct transport {
    const struct domain *domain;
    double latitude_unit; /* radians to a unit of y; 0 unless y is a latitude */
    struct flow velocity, source, inflow_value, inflow_slope[JB_MAX_DIMS];
};

/* Like flow->open, but an absent flow gives a NULL sampler. */
static inline jb_status flow_open(const struct flow *flow, const struct sampler_request *request,
                                  struct arena *arena, const struct sampler **sampler,
                                  jb_error *error) {
    *sampler = NULL;
    return flow->open ? flow->open(flow, request, arena, sampler, error) : JB_OK;
}

/* One component of a flow of formulas or of data, as a flow of its own. */
static inline struct flow flow_component(const struct flow *flow, int component) {
    struct flow one = *flow;
    one.components = 1;
    one.roots[0] = flow->roots[component];
    one.first_component += component;
    return one;
}

struct flow formula_flow(const struct graph *graph, const int roots[], int components,
                         double length);
/* If a flow of formulas is g(t) V(x), returns the node of g and makes the flow V; or else returns
 * NO_NODE. The graph, which gains nodes, is the flow's or a copy of it. */
int flow_separate_time(struct graph *graph, struct flow *flow);

/* The coordinate of a run of nodes along one axis, as the start of a sum. */
static inline void sum_start_at_nodes(struct block_sum *sum, const struct grid *grid,
                                      const struct node_run *run, int axis) {
    const double *coordinate = grid->coordinate[axis] + run->first[axis];
    sum->constant = axis == 0 ? 0 : *coordinate;
    sum->values = axis == 0 ? coordinate : NULL;
    sum->slope = grid->spacing[axis];
    sum->axis = axis;
    sum->count = 0;
}

static inline void block_set_nodes(const struct block_kernels *kernels, const struct grid *grid,
                                   const struct node_run *run, double *const position[]) {
    for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
        struct block_sum sum;
        sum_start_at_nodes(&sum, grid, run, axis);
        kernels->sum(position[axis], &sum, block_vectors(kernels, run->count));
    }
}

static inline void block_wrap_points(const struct block_kernels *kernels,
                                     const struct domain *domain, double *const position[],
                                     int count) {
    for (int axis = 0; axis < domain->dims; axis++)
        for (int point = 0; point < count; point++) {
            double *x = &position[axis][block_index(kernels, point, 0)];
            *x = domain_wrap(domain, axis, *x);
        }
}

/* A uniform Cartesian grid. An axis that the problem lacks has one node. */
#pragma once

#include "jetbench.h"
#include "kernels/support/arena.h"
#include "kernels/support/numbers.h"

struct domain {
    int dims;
    double lower[JB_MAX_DIMS], upper[JB_MAX_DIMS];
    jb_boundary side[JB_MAX_DIMS][2];
};

static inline bool is_bounded(const struct domain *domain, int axis) {
    return domain->side[axis][0] != JB_PERIODIC;
}

/* A side through which data enter. */
static inline bool is_open(jb_boundary side) {
    return side == JB_DIRICHLET || side == JB_NEUMANN;
}

static inline double domain_end(const struct domain *domain, int axis, int side) {
    return side ? domain->upper[axis] : domain->lower[axis];
}

/* Its shortest side. */
double domain_size(const struct domain *domain);

bool domain_has(const struct domain *domain, jb_boundary kind);

static inline bool domain_is_open(const struct domain *domain) {
    return domain_has(domain, JB_DIRICHLET) || domain_has(domain, JB_NEUMANN);
}

struct grid {
    struct domain domain;
    int dims;
    bool has_edges; /* some axis is not periodic */
    int cells[JB_MAX_DIMS], nodes[JB_MAX_DIMS];
    double spacing[JB_MAX_DIMS];
    /* Node coordinates, the last repeated to fill a vector. NULL until grid_place_nodes. */
    const double *coordinate[JB_MAX_DIMS];
};

/* Consecutive nodes of a row. The first is a multiple of MAX_LANES along x. */
struct node_run {
    int first[JB_MAX_DIMS];
    int count;
};

struct grid grid_make(const struct domain *domain, const int cells[]);
void grid_place_nodes(struct grid *grid, struct arena *arena);

static inline long grid_rows(const struct grid *grid) {
    return (long)grid->nodes[1] * grid->nodes[2];
}

static inline double grid_node_count(const struct grid *grid) {
    return (double)grid_rows(grid) * grid->nodes[0];
}

/* The nodes of a row from `column` on, at most `most` of them. */
static inline struct node_run grid_run(const struct grid *grid, long row, int column, int most) {
    const int left = grid->nodes[0] - column;
    const bool flat = grid->dims < 3; /* spares a division */
    return (struct node_run){
        {column, (int)(flat ? row : row % grid->nodes[1]), (int)(flat ? 0 : row / grid->nodes[1])},
        left < most ? left : most};
}

static inline long grid_row_of(const struct grid *grid, const struct node_run *run) {
    return run->first[1] + (long)run->first[2] * grid->nodes[1];
}

static inline void grid_place_node(const struct grid *grid, const int node[],
                                   double point[JB_MAX_DIMS]) {
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        point[axis] = grid->coordinate[axis][node[axis]];
}

/* The part [begin, end) of `count` items that falls to one of several threads. */
struct share {
    long begin, end;
};

static inline struct share share_of(long count, int thread, int threads) {
    return (struct share){count * thread / threads, count * (thread + 1) / threads};
}

/* Along a periodic axis, the image of a coordinate that lies in the domain. */
static inline double domain_wrap(const struct domain *domain, int axis, double x) {
    const double lower = domain->lower[axis], upper = domain->upper[axis];
    if ((x >= lower && x < upper) || is_bounded(domain, axis))
        return x;
    return x - (upper - lower) * floor((x - lower) / (upper - lower));
}

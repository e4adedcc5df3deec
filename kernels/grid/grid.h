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

/* Their open sides may differ in kind: that is a tracer's affair, and not the flow's. */
bool domain_is_same_box(const struct domain *one, const struct domain *other);

static inline bool domain_is_open(const struct domain *domain) {
    return domain_has(domain, JB_DIRICHLET) || domain_has(domain, JB_NEUMANN);
}

/* The layers (rows in 2-D, planes in 3-D) that this process holds. Without a team that is all of
 * them, and no halo is needed. */
struct slab {
    int axis, total;
    bool is_periodic;
    int first, count, halo;
    const jb_team *team;
    double *gathered; /* room for a reduction */
};

/* The rank one slab further along, or back; -1 beyond a side. */
static inline int slab_neighbour(const struct slab *slab, int direction) {
    const int rank = slab->team->rank + direction;
    return slab->is_periodic ? wrap(rank, slab->team->size) : rank < slab->team->size ? rank : -1;
}

/* Where a node of any axis is stored; along the slab's axis it may lie in a halo. Beyond the halos
 * it gets a layer of NaNs, so that a foot which the cfl did not foresee cannot go unnoticed. */
static inline int slab_slot(const struct slab *slab, int axis, int node) {
    if (!slab->team || axis != slab->axis)
        return node;
    int slot = node - slab->first;
    if (slot < -slab->halo || slot >= slab->count + slab->halo)
        slot = wrap(slot + slab->halo, slab->total) - slab->halo;
    return min_int(slot, slab->count + slab->halo);
}

struct grid {
    struct slab slab;
    struct domain domain;
    int dims;
    bool is_uneven; /* its "nodes" are other points of a solver's grid, and only `coordinate` places
                       them */
    bool has_edges; /* some axis is not periodic */
    int cells[JB_MAX_DIMS], nodes[JB_MAX_DIMS];
    double spacing[JB_MAX_DIMS];
    /* Node coordinates, the last repeated to fill a vector. NULL until grid_place_nodes. */
    const double *coordinate[JB_MAX_DIMS];
};

/* Consecutive nodes of a row. For a kernel, the first is a multiple of MAX_LANES along x. */
struct node_run {
    int first[JB_MAX_DIMS];
    int count;
};

struct grid grid_make(const struct domain *domain, const int cells[]);
/* Keeps this rank's share of the layers. */
void grid_split(struct grid *grid, const jb_team *team);
void grid_place_nodes(struct grid *grid, struct arena *arena);

/* Over the team, in rank order: adds the first `sums` values and keeps the worst of the others. */
enum { MOST_REDUCED = 12 };
void grid_reduce(const struct grid *grid, double values[], int sums, int count);

/* Fails on every process if `status` is a failure on any. */
jb_status grid_agree(const struct grid *grid, jb_status status, jb_error *error);

/* An array of `total` layers, of which this process has filled its own: those with the numbers of
 * its slab's, and on the last process all that follow. */
struct shared_array {
    double *values; /* the whole; untouched pages of it cost no memory */
    ptrdiff_t layer;
    int total;
    double *buffer; /* from slab_message_room */
};
enum { LAYERS_IN_MESSAGE = 32 };

static inline size_t slab_message_doubles(ptrdiff_t layer) {
    return (size_t)layer * 2 * LAYERS_IN_MESSAGE;
}

static inline double *slab_message_room(ptrdiff_t layer, struct arena *arena) {
    return arena_take(arena, slab_message_doubles(layer), sizeof(double));
}

static inline int slab_own_layers(const struct slab *slab, int total) {
    return slab->first + slab->count == slab->total ? total - slab->first : slab->count;
}

/* Fills so many more on either side, from however many processes hold them. */
void slab_share(const struct slab *slab, const struct shared_array *array, int width);

/* The same grid, not split. */
struct grid grid_whole(const struct grid *grid);

static inline int grid_rows_in_layer(const struct grid *grid) {
    return grid->dims == 3 ? grid->nodes[1] : 1;
}

static inline ptrdiff_t grid_layer_size(const struct grid *grid) {
    return (ptrdiff_t)grid_rows_in_layer(grid) * grid->nodes[0];
}

/* Rows and nodes are counted within this process's slab. */
static inline long grid_rows(const struct grid *grid) {
    return (long)grid_rows_in_layer(grid) * grid->slab.count;
}

static inline double grid_node_count(const struct grid *grid) {
    return (double)grid_rows(grid) * grid->nodes[0];
}

/* The rows of one halo; they are numbered from minus this, and from grid_rows. */
static inline long grid_halo_rows(const struct grid *grid) {
    return (long)grid_rows_in_layer(grid) * grid->slab.halo;
}

/* The nodes of a row from `column` on, at most `most` of them. */
static inline struct node_run grid_run(const struct grid *grid, long row, int column, int most) {
    struct node_run run = {{column, 0, 0}, min_int(grid->nodes[0] - column, most)};
    if (grid->dims == 3) {
        row += grid_halo_rows(grid);
        run.first[1] = (int)(row % grid->nodes[1]);
        row = row / grid->nodes[1] - grid->slab.halo;
    }
    run.first[grid->slab.axis] = wrap((int)row + grid->slab.first, grid->slab.total);
    return run;
}

/* Rows cut into equal pieces of at most `most` nodes, numbered along each row and then by rows. */
static inline int grid_piece_size(const struct grid *grid, int most) {
    return divide_up(grid->nodes[0], divide_up(grid->nodes[0], most));
}

static inline long grid_pieces(const struct grid *grid, int most) {
    return grid_rows(grid) * divide_up(grid->nodes[0], grid_piece_size(grid, most));
}

static inline struct node_run grid_piece(const struct grid *grid, long piece, int most) {
    const int size = grid_piece_size(grid, most), in_row = divide_up(grid->nodes[0], size);
    return grid_run(grid, piece / in_row, (int)(piece % in_row) * size, size);
}

static inline long grid_row_of(const struct grid *grid, const struct node_run *run) {
    const long layer = slab_slot(&grid->slab, grid->slab.axis, run->first[grid->slab.axis]);
    return grid->dims == 3 ? layer * grid->nodes[1] + run->first[1] : layer;
}

static inline bool grid_owns(const struct grid *grid, const int node[]) {
    const int layer = node[grid->slab.axis] - grid->slab.first;
    return layer >= 0 && layer < grid->slab.count;
}

static inline void grid_place_node(const struct grid *grid, const int node[],
                                   double point[JB_MAX_DIMS]) {
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        point[axis] = grid->coordinate[axis][node[axis]];
}

/* A place within a cell, from 0 to 1; beyond the last cell, the end of the axis. */
static inline double grid_inner_coordinate(const struct grid *grid, int axis, int cell,
                                           double place) {
    const double lower = grid->domain.lower[axis], upper = grid->domain.upper[axis];
    return cell + place >= grid->cells[axis]
               ? upper
               : lower + (upper - lower) * (cell + place) / grid->cells[axis];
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

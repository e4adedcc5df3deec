/* A layer of coefficients is blended in time and summed along its own axes when a row of nodes
 * first needs it. A row is then the sum of six such layers. */
#include "kernels/gridded/spline_rows.h"

static struct spline_weights *weigh_nodes(const struct spline_sampler *sampler, int component,
                                          int axis, struct arena *arena) {
    const struct grid *grid = sampler->request.grid;
    const int nodes = grid->nodes[axis], lanes = sampler->request.kernels->lanes;
    struct spline_weights *weights =
        arena_take(arena, (size_t)round_up(nodes, lanes), sizeof *weights);
    for (int first = 0; weights && first < nodes; first += lanes) {
        double x[MAX_LANES], unit = 1;
        for (int lane = 0; lane < lanes; lane++)
            x[lane] = grid->coordinate[axis][min_int(first + lane, nodes - 1)];
        sampler->kernels->weigh(sampler->spline, component, axis, x, weights + first);
        for (int m = 1; m <= sampler->request.kernels->shape.degree; m++) {
            unit *= grid->spacing[axis];
            for (int i = 0; i < lanes * SPLINE_SIDE; i++)
                weights[first + i / SPLINE_SIDE].weight[m][i % SPLINE_SIDE] *= unit;
        }
    }
    return weights;
}

/* Lists the columns of each vector, and returns how many entries there are. */
static int list_columns(const struct spline_rows *rows) {
    const struct column_weights *along = &rows->along_x;
    int end = 0;
    for (int node = 0; node < along->vectors * rows->lanes; node++) {
        const int start = along->start[node / rows->lanes];
        for (int i = 0; i < SPLINE_SIDE; i++) {
            int entry = end - 1;
            while (entry >= start && along->column[entry] != rows->weights[0][node].first + i)
                entry--;
            if (entry < start)
                along->column[end++] = rows->weights[0][node].first + i;
        }
        along->start[node / rows->lanes + 1] = end;
    }
    return end;
}

static void weigh_columns(struct spline_rows *rows, struct arena *arena) {
    struct column_weights *along = &rows->along_x;
    const int lanes = rows->lanes;
    along->start = arena_take(arena, (size_t)along->vectors + 1, sizeof(int));
    along->column = arena_take(arena, (size_t)along->vectors * lanes * SPLINE_SIDE, sizeof(int));
    if (arena->failed || !rows->weights[0])
        return;
    along->weight =
        arena_take(arena, (size_t)list_columns(rows) * along->powers * lanes, sizeof(double));
    for (int node = 0; along->weight && node < along->vectors * lanes; node++)
        for (ptrdiff_t entry = along->start[node / lanes]; entry < along->start[node / lanes + 1];
             entry++) {
            const struct spline_weights *own = &rows->weights[0][node];
            const int i = along->column[entry] - own->first;
            for (int m = 0; i >= 0 && i < SPLINE_SIDE && m < along->powers; m++)
                along->weight[(entry * along->powers + m) * lanes + node % lanes] =
                    own->weight[m][i];
        }
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = &spline_row_kernels_##isa,

const struct spline_rows *spline_rows_make(const struct spline_sampler *sampler,
                                           struct arena *arena) {
    static const struct spline_row_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    const struct block_kernels *kernels = sampler->request.kernels;
    const struct grid *grid = sampler->request.grid;
    struct spline_rows *all = arena_take(arena, (size_t)sampler->components, sizeof *all);
    for (int c = 0; !arena->failed && c < sampler->components; c++) {
        if (c > 0 && !sampler->spline->is_staggered) {
            all[c] = all[0];
            all[c].component += c;
            continue;
        }
        all[c] = (struct spline_rows){.spline = sampler->spline,
                                      .grid = grid,
                                      .kernels = KERNELS[kernels->isa],
                                      .component = sampler->first_component + c,
                                      .lanes = kernels->lanes,
                                      .along_x = {.vectors = block_vectors(kernels, grid->nodes[0]),
                                                  .powers = kernels->shape.degree + 1}};
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            all[c].weights[axis] = weigh_nodes(sampler, all[c].component, axis, arena);
        weigh_columns(&all[c], arena);
    }
    return arena->failed ? NULL : all;
}

/* Of a line of coefficients, once it is summed along x. */
static ptrdiff_t line_size(const struct spline_rows *rows) {
    return (ptrdiff_t)rows->along_x.vectors * rows->along_x.powers * rows->lanes;
}

struct layer_ring spline_rows_ring(const struct spline_rows *rows, struct arena *arena) {
    const struct grid *grid = rows->grid;
    /* The points within the cells of a scheme are visited a whole cell at a time. */
    return layer_ring_make(
        grid->is_uneven ? 16 : 8, 0,
        line_size(rows) * (grid->dims == 3 ? (ptrdiff_t)grid->nodes[1] * rows->along_x.powers : 1),
        arena);
}

size_t spline_rows_scratch(const struct spline_rows *rows) {
    const ptrdiff_t *stride = rows->spline->stride;
    return (size_t)(stride[1] +
                    (rows->grid->dims == 3 ? stride[2] / stride[1] * line_size(rows) : 0));
}

static void make_layer(const struct spline_rows *rows, const struct time_window *window, int layer,
                       double *scratch, double *result) {
    const struct spline *spline = rows->spline;
    const bool is_plane = spline->dims == 3;
    const int lines = is_plane ? spline_line_length(&spline->axes[rows->component][1]) : 1;
    const double *first = spline_window_start(spline, rows->component, window) +
                          layer * spline->stride[spline->dims - 1];
    double *summed = is_plane ? scratch + spline->stride[1] : result;
    for (int j = 0; j < lines; j++, first += spline->stride[1]) {
        rows->kernels->blend(scratch, first, spline->size * spline->components, window,
                             spline->stride[1]);
        rows->kernels->sum_columns(summed + j * line_size(rows), scratch, &rows->along_x);
    }
    for (int j = 0; is_plane && j < rows->grid->nodes[1]; j++) {
        struct line_sum sum = {.weights = &rows->weights[1][j],
                               .powers = rows->along_x.powers,
                               .inner = rows->along_x.powers,
                               .vectors = rows->along_x.vectors};
        for (int i = 0; i < SPLINE_SIDE; i++)
            sum.line[i] = summed + (sum.weights->first + i) * line_size(rows);
        rows->kernels->sum_lines(result + j * line_size(rows) * sum.powers, &sum);
    }
}

void spline_rows_sample(const struct spline_rows *rows, const struct time_window *window,
                        struct layer_ring *ring, double *scratch, const struct node_run *run,
                        double *block) {
    const int last = rows->grid->dims == 3 ? 2 : 1, powers = rows->along_x.powers;
    struct line_sum sum;
    sum.weights = &rows->weights[last][run->first[last]];
    sum.powers = powers;
    sum.inner = last == 2 ? powers * powers : powers;
    sum.vectors = (run->count + rows->lanes - 1) >> __builtin_ctz((unsigned)rows->lanes);
    const ptrdiff_t start = (last == 2 ? run->first[1] * line_size(rows) * powers : 0) +
                            (ptrdiff_t)run->first[0] * sum.inner;
    const int first = spline_held_row(rows->spline, rows->component, sum.weights->first);
    for (int i = 0; i < SPLINE_SIDE; i++) {
        double *layer = ring->storage + layer_ring_slot(ring, first + i) * ring->size;
        if (layer_ring_claim(ring, first + i))
            make_layer(rows, window, first + i, scratch, layer);
        sum.line[i] = layer + start;
    }
    rows->kernels->sum_lines(block, &sum);
}

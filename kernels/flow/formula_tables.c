/* The parts of formulas that are fixed at the nodes, computed once. */
#include "kernels/flow/formula_sampler.h"
#include "kernels/support/error.h"

enum { TABLE_BLOCK = 64 };

/* Evaluates one node of the graph, to fill a table. */
struct tabulator {
    struct arena arena;
    const struct sampler *sampler;
    double *position[JB_MAX_DIMS];
    struct flow_values values;
};

static jb_status tabulator_open(struct tabulator *tabulator, const struct graph *graph, int node,
                                const struct block_kernels *kernels, jb_error *error) {
    const size_t doubles = block_doubles(kernels, TABLE_BLOCK);
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        tabulator->position[axis] = arena_take(&tabulator->arena, doubles, sizeof(double));
    tabulator->values.space[0] = arena_take(&tabulator->arena, doubles, sizeof(double));
    const struct flow flow = formula_flow(graph, &node, 1, 0); /* only a whole formula has limits */
    const struct sampler_request request = {
        .kernels = kernels, .capacity = TABLE_BLOCK, .threads = 1, .clocks = 1};
    return flow.open(&flow, &request, &tabulator->arena, &tabulator->sampler, error);
}

static void fill_factor(struct tabulator *tabulator, const struct sampler_request *request,
                        int axis, double *series, int pitch) {
    const struct block_kernels *kernels = request->kernels;
    const struct grid *grid = request->grid;
    struct flow_values *values = &tabulator->values;
    for (int first = 0; first < pitch; first += TABLE_BLOCK) {
        const int count = min_int(TABLE_BLOCK, pitch - first);
        block_set_coordinate(kernels, tabulator->position[axis], axis, grid->spacing[axis],
                             grid->coordinate[axis] + first, 1, count);
        tabulator->sampler->at_points(tabulator->sampler, 0, 0, tabulator->position,
                                      block_vectors(kernels, count), values);
        for (int m = 0; m <= kernels->shape.degree; m++)
            for (int i = 0; i < count; i++)
                series[(ptrdiff_t)m * pitch + first + i] =
                    values->gain[0] *
                    values
                        ->block[0][block_index(kernels, i, m * shape_stride(kernels->shape, axis))];
    }
}

static void fill_whole(struct tabulator *tabulator, const struct formula_sampler *self,
                       double *whole) {
    const struct block_kernels *kernels = self->request.kernels;
    const struct grid *grid = self->request.grid;
    for (long row = -grid_halo_rows(grid); row < grid_rows(grid) + grid_halo_rows(grid); row++)
        for (int column = 0; column < grid->nodes[0]; column += TABLE_BLOCK) {
            const struct node_run run = grid_run(grid, row, column, TABLE_BLOCK);
            const int vectors = block_vectors(kernels, run.count);
            block_set_nodes(kernels, grid, &run, tabulator->position);
            tabulator->sampler->at_points(tabulator->sampler, 0, 0, tabulator->position, vectors,
                                          &tabulator->values);
            const struct block_sum scaled = {.count = 1,
                                             .weight = {tabulator->values.gain[0]},
                                             .block = {tabulator->values.block[0]}};
            kernels->sum(whole + (size_t)(row + grid_halo_rows(grid)) * self->row_doubles +
                             (ptrdiff_t)column * kernels->terms,
                         &scaled, vectors);
        }
}

static jb_status fill_table(const struct formula_sampler *self, const struct graph *graph,
                            const struct table *table, struct table_data *data, struct arena *arena,
                            jb_error *error) {
    const struct sampler_request *request = &self->request;
    const bool is_whole = table->whole != NO_NODE;
    jb_status status = JB_OK;
    for (int axis = 0; axis < (is_whole ? 1 : request->grid->dims) && status == JB_OK; axis++) {
        const int pitch = round_up(request->grid->nodes[axis], MAX_LANES);
        const size_t doubles =
            is_whole ? (size_t)(grid_rows(request->grid) + 2 * grid_halo_rows(request->grid)) *
                           self->row_doubles
                     : (size_t)pitch * (size_t)(request->kernels->shape.degree + 1);
        double *storage = arena_take(arena, doubles, sizeof *storage);
        if (!storage)
            return error_no_memory(error);
        struct tabulator tabulator = {0};
        status = tabulator_open(&tabulator, graph, is_whole ? table->whole : table->factor[axis],
                                request->kernels, error);
        if (status == JB_OK && is_whole) {
            fill_whole(&tabulator, self, storage);
            data->whole = storage;
        } else if (status == JB_OK) {
            fill_factor(&tabulator, request, axis, storage, pitch);
            data->factor[axis] = (struct axis_series){storage, pitch};
        }
        arena_release(&tabulator.arena);
    }
    return status;
}

jb_status formula_fill_tables(struct formula_sampler *self, const struct graph *graph,
                              struct arena *arena, jb_error *error) {
    self->row_doubles = block_doubles(self->request.kernels, self->request.grid->nodes[0]);
    self->tables = arena_take(arena, (size_t)self->at_nodes.table_count, sizeof *self->tables);
    if (!self->tables)
        return error_no_memory(error);
    for (int i = 0; i < self->at_nodes.table_count; i++)
        TRY(fill_table(self, graph, &self->at_nodes.tables[i], &self->tables[i], arena, error));
    return JB_OK;
}

/* A flow given by formulas: runs their tapes, and keeps the tables that those read at nodes. */
#include <string.h>

#include "kernels/flow/flow.h"
#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

struct table_data {
    struct axis_series factor[JB_MAX_DIMS];
    const double *whole; /* one block for each row, or NULL */
};

struct workspace {
    double *scalars; /* [clock][node] */
    double **registers;
};

struct formula_sampler {
    struct sampler base;
    struct sampler_request request;
    struct node *nodes;
    int node_count;
    int *timed, timed_count; /* the nodes that depend on t alone */
    struct tape at_points, at_nodes;
    struct table_data *tables;
    size_t row_doubles;
    struct workspace *workspaces;
};

static const struct formula_sampler *formula_of(const struct sampler *sampler) {
    return (const struct formula_sampler *)sampler;
}

static double *scalars_of(const struct formula_sampler *self, int thread, int clock) {
    return self->workspaces[thread].scalars + (ptrdiff_t)clock * self->node_count;
}

static void set_clock(const struct sampler *sampler, int thread, int clock, double t) {
    const struct formula_sampler *self = formula_of(sampler);
    double *scalars = scalars_of(self, thread, clock);
    for (int i = 0; i < self->timed_count; i++) {
        const struct node *node = &self->nodes[self->timed[i]];
        scalars[self->timed[i]] = node->kind == NODE_VARIABLE ? t : node_value(node, scalars[node->a], scalars[node->b]);
    }
}

static const double *whole_block(const struct formula_sampler *self, const struct table_data *table,
                                 const struct node_run *run) {
    const size_t row = (size_t)run->first[1] + (size_t)run->first[2] * (size_t)self->request.grid->nodes[1];
    return table->whole + row * self->row_doubles + (ptrdiff_t)run->first[0] * self->request.kernels->terms;
}

static void load_table(const struct formula_sampler *self, const struct table_data *table,
                       const struct node_run *run, double *result, int vectors) {
    const struct block_kernels *kernels = self->request.kernels;
    if (table->whole) {
        memcpy(result, whole_block(self, table, run), block_doubles(kernels, run->count) * sizeof *result);
        return;
    }
    struct axis_series factor[JB_MAX_DIMS];
    for (int axis = 0; axis < kernels->shape.dims; axis++)
        factor[axis] = (struct axis_series){table->factor[axis].at + run->first[axis], table->factor[axis].pitch};
    kernels->separable(result, factor, vectors);
}

static void add_operands(const struct block_kernels *kernels, double *result, const struct block_operand operand[2], int vectors) {
    struct block_sum sum;
    sum_start_at_constant(&sum, operand[0].offset + operand[1].offset);
    for (int k = 0; k < 2; k++)
        if (operand[k].block)
            sum_add(&sum, operand[k].scale, operand[k].block);
    kernels->sum(result, &sum, vectors);
}

static void run_tape(const struct formula_sampler *self, const struct tape *tape, const double *scalars,
                     double **registers, const struct node_run *run, int vectors, struct flow_values *values) {
    const struct block_kernels *kernels = self->request.kernels;
    for (int c = 0; c < tape->components; c++) {
        values->block[c] = registers[FIRST_RESULT + c] = values->space[c];
        values->gain[c] = scalars[tape->result[c].gain];
    }
    for (const struct operation *op = tape->operations; op < tape->operations + tape->length; op++) {
        double *result = registers[op->result[0]];
        struct block_operand in[2];
        for (int k = 0; k < 2; k++)
            in[k] = (struct block_operand){registers[op->operand[k].reg], scalars[op->operand[k].scale], scalars[op->operand[k].offset]};
        switch (op->code) {
        case OP_SUM:
            add_operands(kernels, result, in, vectors);
            break;
        case OP_MULTIPLY:
            kernels->multiply(result, in[0].block, in[0].offset, in[1].block, in[1].offset, vectors);
            break;
        case OP_SINCOS:
            kernels->sincos(result, registers[op->result[1]], in, vectors);
            break;
        case OP_APPLY:
            kernels->apply(result, self->nodes[op->index].function, self->nodes[op->index].value, in, vectors);
            break;
        case OP_TABLE:
            if (run)
                load_table(self, &self->tables[op->index], run, result, vectors);
        }
    }
}

static void at_points(const struct sampler *sampler, int thread, int clock, double *const position[],
                      int vectors, struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    double **registers = self->workspaces[thread].registers;
    for (int axis = 0; axis < self->request.kernels->shape.dims; axis++)
        registers[axis] = position[axis];
    if (self->request.time_is_input)
        registers[VARIABLE_T] = position[VARIABLE_T];
    run_tape(self, &self->at_points, scalars_of(self, thread, clock), registers, NULL, vectors, values);
}

static void at_nodes(const struct sampler *sampler, int thread, int clock, const struct node_run *run,
                     struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    const struct tape *tape = &self->at_nodes;
    const double *scalars = scalars_of(self, thread, clock);
    if (tape->length > 0)
        run_tape(self, tape, scalars, self->workspaces[thread].registers, run, block_vectors(self->request.kernels, run->count), values);
    for (int c = 0; c < tape->components; c++) {
        if (tape->result[c].table < 0)
            continue;
        const struct table_data *table = &self->tables[tape->result[c].table];
        double gain = scalars[tape->result[c].gain];
        if (table->whole) {
            values->block[c] = whole_block(self, table, run);
        } else {
            values->block[c] = table->factor[0].at + run->first[0];
            for (int axis = 1; axis < self->request.grid->dims; axis++)
                gain *= table->factor[axis].at[run->first[axis]];
        }
        values->gain[c] = gain;
    }
}

/* ---- Tables ---- */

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
    const struct flow flow = formula_flow(graph, &node, 1);
    const struct sampler_request request = {kernels, NULL, TABLE_BLOCK, 1, 1, false};
    return flow.open(&flow, &request, &tabulator->arena, &tabulator->sampler, error);
}

static void fill_factor(struct tabulator *tabulator, const struct sampler_request *request, int axis, double *series, int pitch) {
    const struct block_kernels *kernels = request->kernels;
    const struct grid *grid = request->grid;
    struct flow_values *values = &tabulator->values;
    for (int first = 0; first < pitch; first += TABLE_BLOCK) {
        const int count = min_int(TABLE_BLOCK, pitch - first);
        block_set_coordinate(kernels, tabulator->position[axis], axis, grid->spacing[axis], grid->coordinate[axis] + first, 1, count);
        at_points(tabulator->sampler, 0, 0, tabulator->position, block_vectors(kernels, count), values);
        for (int m = 0; m <= kernels->shape.degree; m++)
            for (int i = 0; i < count; i++)
                series[(ptrdiff_t)m * pitch + first + i] =
                    values->gain[0] * values->block[0][block_index(kernels, i, m * shape_stride(kernels->shape, axis))];
    }
}

static void fill_whole(struct tabulator *tabulator, const struct formula_sampler *self, double *whole) {
    const struct block_kernels *kernels = self->request.kernels;
    const struct grid *grid = self->request.grid;
    for (long row = 0; row < grid_rows(grid); row++)
        for (int column = 0; column < grid->nodes[0]; column += TABLE_BLOCK) {
            const struct node_run run = grid_run(grid, row, column, TABLE_BLOCK);
            const int vectors = block_vectors(kernels, run.count);
            block_set_nodes(kernels, grid, &run, tabulator->position);
            at_points(tabulator->sampler, 0, 0, tabulator->position, vectors, &tabulator->values);
            const struct block_sum scaled = {.count = 1, .weight = {tabulator->values.gain[0]}, .block = {tabulator->values.block[0]}};
            kernels->sum(whole + (size_t)row * self->row_doubles + (ptrdiff_t)column * kernels->terms, &scaled, vectors);
        }
}

static jb_status fill_table(const struct formula_sampler *self, const struct graph *graph, const struct table *table,
                            struct table_data *data, struct arena *arena, jb_error *error) {
    const struct sampler_request *request = &self->request;
    const bool is_whole = table->whole != NO_NODE;
    jb_status status = JB_OK;
    for (int axis = 0; axis < (is_whole ? 1 : request->grid->dims) && status == JB_OK; axis++) {
        const int pitch = round_up(request->grid->nodes[axis], MAX_LANES);
        const size_t doubles = is_whole ? (size_t)grid_rows(request->grid) * self->row_doubles
                                        : (size_t)pitch * (size_t)(request->kernels->shape.degree + 1);
        double *storage = arena_take(arena, doubles, sizeof *storage);
        if (!storage)
            return error_no_memory(error);
        struct tabulator tabulator = {0};
        status = tabulator_open(&tabulator, graph, is_whole ? table->whole : table->factor[axis], request->kernels, error);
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

/* ---- Opening ---- */

static jb_status make_workspaces(struct formula_sampler *self, const struct graph *graph, struct arena *arena, jb_error *error) {
    const struct sampler_request *request = &self->request;
    const size_t count = (size_t)graph->count;
    self->node_count = graph->count;
    self->nodes = arena_take(arena, count, sizeof *self->nodes);
    self->timed = arena_take(arena, count, sizeof *self->timed);
    self->workspaces = arena_take(arena, (size_t)request->threads, sizeof *self->workspaces);
    if (arena->failed)
        return error_no_memory(error);
    memcpy(self->nodes, graph->nodes, count * sizeof *self->nodes);
    for (int i = 0; i < graph->count; i++)
        if (graph->nodes[i].depends == ON_TIME)
            self->timed[self->timed_count++] = i;

    const int registers = max_int(self->at_points.registers, self->at_nodes.registers);
    const size_t doubles = block_doubles(request->kernels, request->capacity);
    for (int thread = 0; thread < request->threads; thread++) {
        double *scalars = arena_take(arena, count * (size_t)request->clocks, sizeof *scalars);
        double *scratch = arena_take(arena, (size_t)(registers - FIRST_SCRATCH) * doubles, sizeof *scratch);
        double **slots = arena_take(arena, (size_t)registers + 1, sizeof *slots);
        if (arena->failed)
            return error_no_memory(error);
        /* The slot before the first is that of NO_REGISTER, and stays NULL. */
        self->workspaces[thread] = (struct workspace){scalars, slots + 1};
        for (int reg = FIRST_SCRATCH; reg < registers; reg++)
            slots[reg + 1] = scratch + (size_t)(reg - FIRST_SCRATCH) * doubles;
        for (size_t i = 0; i < count * (size_t)request->clocks; i++)
            scalars[i] = graph->nodes[i % count].value;
    }
    return JB_OK;
}

static jb_status prepare(struct formula_sampler *self, const struct flow *flow, struct graph *graph, struct arena *arena, jb_error *error) {
    const struct sampler_request *request = &self->request;
    int roots[MAX_COMPONENTS];
    for (int c = 0; c < flow->components; c++)
        roots[c] = flow->components > 1 ? graph_use_double_angles(graph, flow->roots[c]) : flow->roots[c];
    TRY(tape_compile(&self->at_points, graph, roots, flow->components, request->time_is_input ? AT_EVENTS : AT_POINTS, arena, error));
    if (request->grid) {
        const enum tape_mode mode = request->kernels->terms == 1 ? AT_NODES_VALUES : AT_NODES;
        TRY(tape_compile(&self->at_nodes, graph, flow->roots, flow->components, mode, arena, error));
        self->row_doubles = block_doubles(request->kernels, request->grid->nodes[0]);
        self->tables = arena_take(arena, (size_t)self->at_nodes.table_count, sizeof *self->tables);
        if (!self->tables)
            return error_no_memory(error);
        for (int i = 0; i < self->at_nodes.table_count; i++)
            TRY(fill_table(self, graph, &self->at_nodes.tables[i], &self->tables[i], arena, error));
    }
    return make_workspaces(self, graph, arena, error);
}

static jb_status open_formulas(const struct flow *flow, const struct sampler_request *request,
                               struct arena *arena, const struct sampler **sampler, jb_error *error) {
    struct formula_sampler *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->base = (struct sampler){set_clock, at_points, at_nodes};
    self->request = *request;
    *sampler = &self->base;
    struct graph graph = graph_copy(flow->graph);
    const jb_status status = graph.failed ? error_no_memory(error) : prepare(self, flow, &graph, arena, error);
    graph_release(&graph);
    return status;
}

struct flow formula_flow(const struct graph *graph, const int roots[], int components) {
    struct flow flow = {.open = open_formulas, .components = components, .graph = graph};
    memcpy(flow.roots, roots, (size_t)components * sizeof *roots);
    return flow;
}

bool flow_is_steady(const struct flow *flow) {
    for (int c = 0; c < flow->components; c++)
        if (flow->graph->nodes[flow->roots[c]].depends & ON_TIME)
            return false;
    return true;
}

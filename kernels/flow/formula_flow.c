/* A flow given by formulas: compiles them, and makes a sampler ready. */
#include <string.h>

#include "kernels/flow/formula_sampler.h"
#include "kernels/support/error.h"

static jb_status make_workspaces(struct formula_sampler *self, const struct graph *graph,
                                 struct arena *arena, jb_error *error) {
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
    const size_t doubles =
        block_doubles(request->kernels, max_int(request->capacity, SINGULAR_POINTS));
    for (int thread = 0; thread < request->threads; thread++) {
        double *scalars = arena_take(arena, count * (size_t)request->clocks, sizeof *scalars);
        double *scratch =
            arena_take(arena, (size_t)(registers - FIRST_SCRATCH) * doubles, sizeof *scratch);
        double **slots = arena_take(arena, (size_t)registers + 1, sizeof *slots);
        if (arena->failed)
            return error_no_memory(error);
        /* The slot before the first is that of NO_REGISTER, and stays NULL. */
        struct formula_workspace *work = &self->workspaces[thread];
        *work = (struct formula_workspace){.scalars = scalars, .registers = slots + 1};
        if (self->at_points.may_be_singular) {
            work->singular = singular_scratch_make(request->kernels, arena);
            for (int axis = 0; request->grid && axis < request->grid->dims; axis++)
                work->position[axis] = arena_take(arena, doubles, sizeof(double));
        }
        for (int reg = FIRST_SCRATCH; reg < registers; reg++)
            slots[reg + 1] = scratch + (size_t)(reg - FIRST_SCRATCH) * doubles;
        for (size_t i = 0; i < count * (size_t)request->clocks; i++)
            scalars[i] = graph->nodes[i % count].value;
    }
    return arena->failed ? error_no_memory(error) : JB_OK;
}

static jb_status prepare(struct formula_sampler *self, const struct flow *flow, struct graph *graph,
                         struct arena *arena, jb_error *error) {
    const struct sampler_request *request = &self->request;
    int roots[MAX_COMPONENTS];
    for (int c = 0; c < flow->components; c++)
        roots[c] =
            flow->components > 1 ? graph_use_double_angles(graph, flow->roots[c]) : flow->roots[c];
    TRY(tape_compile(&self->at_points, graph, roots, flow->components,
                     request->time_is_input ? AT_EVENTS : AT_POINTS, arena, error));
    if (request->grid) {
        const enum tape_mode mode = request->kernels->terms == 1 ? AT_NODES_VALUES : AT_NODES;
        TRY(tape_compile(&self->at_nodes, graph, flow->roots, flow->components, mode, arena,
                         error));
        TRY(formula_fill_tables(self, graph, arena, error));
    }
    self->base = formula_sampler_for(self);
    if (memcmp(roots, flow->roots, (size_t)flow->components * sizeof *roots) != 0)
        self->base.techniques |= TECHNIQUE_DOUBLE_ANGLES;
    return make_workspaces(self, graph, arena, error);
}

static jb_status open_formulas(const struct flow *flow, const struct sampler_request *request,
                               struct arena *arena, const struct sampler **sampler,
                               jb_error *error) {
    struct formula_sampler *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->request = *request;
    self->length = flow->length;
    *sampler = &self->base;
    struct graph graph = graph_copy(flow->graph);
    const jb_status status =
        graph.failed ? error_no_memory(error) : prepare(self, flow, &graph, arena, error);
    graph_release(&graph);
    return status;
}

struct flow formula_flow(const struct graph *graph, const int roots[], int components,
                         double length) {
    struct flow flow = {.open = open_formulas,
                        .components = components,
                        .is_steady = true,
                        .graph = graph,
                        .length = length};
    for (int c = 0; c < components; c++) {
        flow.roots[c] = roots[c];
        flow.is_steady &= !(graph->nodes[roots[c]].depends & ON_TIME);
    }
    return flow;
}

int flow_separate_time(struct graph *graph, struct flow *flow) {
    int steady[JB_MAX_DIMS], common = NO_NODE;
    for (int axis = 0; axis < flow->components && axis < JB_MAX_DIMS; axis++) {
        int timed;
        if (!graph_split_time(graph, flow->roots[axis], &timed, &steady[axis]))
            return NO_NODE;
        if (steady[axis] == NODE_ZERO)
            continue;
        if (common != NO_NODE && common != timed)
            return NO_NODE;
        common = timed;
    }
    if (common == NO_NODE || common == NODE_ONE)
        return NO_NODE;
    *flow = formula_flow(graph, steady, flow->components, flow->length);
    return common;
}

/* A step computes the stage values Y[1], .., Y[S] from Y[0], layer by layer. There are two orders
 * of work, and both give the same bits:
 *
 * - Stage by stage, over whole fields, with a barrier after each stage.
 * - Fused: each stage follows the one before at the distance of its reach, so that the stages in
 *   between live in small rings of layers that stay in cache. A thread recomputes the few layers of
 *   its neighbours that it needs, and the step has no barrier inside. */
#include "kernels/rk/lines.h"

#include "kernels/support/error.h"

struct lines_workspace {
    /* layer[s][n] is layer n of Y[s]; n may lie `overlap` outside the grid, where it wraps around
     * or is one of the thread's own ghost layers. */
    double **layer[MAX_STAGES + 1], **field_layer[2];
    struct lines_stage stage[MAX_STAGES];
    int earlier[MAX_STAGES][MAX_STAGES]; /* which Y each summand of a stage is */
};

static struct lines_shape shape_of(const struct scheme_setup *setup,
                                   const struct field_layout *layout, int reach, int threads) {
    const struct grid *grid = setup->grid;
    struct lines_shape shape = {.reach = reach,
                                .stages = setup->tableau->stages,
                                .layers = grid->slab.count,
                                .overlap = reach * setup->tableau->stages};
    /* The processes of a team must all choose alike, whatever their share and their threads. */
    const int layers_each = grid->slab.total / (grid->slab.team ? grid->slab.team->size : threads);
    const double bytes_each = (double)layers_each * grid_rows_in_layer(grid) * grid->nodes[0] *
                              field_lines(layout) * (shape.stages + 1) * sizeof(double);
    /* Fusing recomputes about overlap / layers of the work. Near the size of a core's L2 that must
     * be little to pay; well beyond it, even half pays. */
    const int fewest_overlaps = bytes_each > 2e6 ? 2 : 12;
    /* Those would have to be made before the layers that they are made from. */
    const bool needs_ghost_layers = !grid->slab.is_periodic && layout->inner_points == 0;
    shape.is_fused = reach > 0 && shape.stages > 1 && !needs_ghost_layers && bytes_each > 5e5 &&
                     layers_each >= fewest_overlaps * shape.overlap;
    return shape;
}

/* Y[stage] is read until the last stage passes, and by the stencil of the next one. */
static int ring_length(const struct lines_shape *shape, int stage) {
    return shape->reach * max_int(shape->stages - stage, 2) + 1;
}

struct scheme_plan lines_plan(const struct scheme_setup *setup, struct scheme_plan plan) {
    const struct lines_shape shape = shape_of(setup, &plan.layout, plan.reach, plan.threads);
    plan.reach = shape.is_fused ? shape.overlap : shape.reach;
    plan.fields += 2;
    for (int stage = 1; stage < shape.stages; stage++)
        plan.fields +=
            shape.is_fused ? (double)plan.threads * ring_length(&shape, stage) / shape.layers : 1;
    return plan;
}

static void start_step(const struct lines *self, int thread, int from, double t, double dt) {
    struct lines_workspace *work = self->workspaces[thread];
    work->layer[0] = work->field_layer[from];
    work->layer[self->shape.stages] = work->field_layer[1 - from];
    for (int s = 0; s < self->shape.stages; s++) {
        const double now = t + tableau_node(self->setup->tableau, s) * dt;
        struct lines_stage *stage = &work->stage[s];
        self->velocity->set_clock(self->velocity, thread, s, now);
        if (self->source)
            self->source->set_clock(self->source, thread, s, now);
        stage->scale = self->form.beta[s] * dt;
        stage->phi = work->layer[s];
        stage->result = work->layer[s + 1];
        for (int i = 0; i < stage->summands; i++)
            stage->earlier[i] = work->layer[work->earlier[s][i]];
    }
}

static bool is_in_grid(const struct slab *held, int layer) {
    return held->is_periodic || (held->first + layer >= 0 && held->first + layer < held->total);
}

void lines_step(const struct lines *self, int thread, int from, double t, double dt) {
    const struct scheme_state *state = self->state;
    const struct lines_stage *stage = self->workspaces[thread]->stage;
    const int stages = self->shape.stages, reach = self->shape.reach;
    const struct share mine = share_of(self->shape.layers, thread, self->setup->threads);
    const int begin = (int)mine.begin, end = (int)mine.end, lead = reach * (stages - 1);
    start_step(self, thread, from, t, dt);
    for (int front = begin - lead; self->shape.is_fused && front < end + lead; front++)
        for (int s = 0; s < stages && front >= begin - lead + 2 * reach * s; s++)
            if (is_in_grid(&self->setup->grid->slab, front - reach * s))
                self->rules->advance_layer(state, thread, &stage[s], front - reach * s);
    for (int s = 0; !self->shape.is_fused && s < stages; s++) {
        if (s > 0)
            field_complete(
                &(struct field){.layout = state->field[0].layout, .origin = stage[s].phi[0]},
                thread, self->setup->threads);
        if (self->rules->start_stage)
            self->rules->start_stage(state, thread, &stage[s], mine);
        for (int layer = begin; layer < end; layer++)
            self->rules->advance_layer(state, thread, &stage[s], layer);
    }
}

static ptrdiff_t layer_stride(const struct lines *self) {
    return self->state->field[0].layout->stride[self->setup->grid->slab.axis];
}

/* Addresses for every layer of a field, or of a ring of the given length; `ghosts` may be NULL. */
static double **layer_table(const struct lines *self, double *storage, int ring, double *ghosts,
                            struct arena *arena) {
    const struct slab *held = &self->setup->grid->slab;
    const int overlap = self->shape.overlap + GHOST_LAYERS, layers = self->shape.layers;
    double **table = arena_take(arena, (size_t)layers + 2 * (size_t)overlap, sizeof *table);
    if (arena->failed)
        return NULL;
    table += overlap;
    for (int n = -overlap; n < layers + overlap; n++) {
        const int node = held->first + n;
        if (ghosts && (node < 0 || node >= held->total) && node >= -GHOST_LAYERS &&
            node < held->total + GHOST_LAYERS)
            table[n] = ghosts + ghost_slot(node, held->total) * layer_stride(self);
        else
            table[n] = storage +
                       (ring ? wrap(n, ring)
                             : slab_slot(held, held->axis, held->team ? node : wrap(n, layers))) *
                           layer_stride(self);
    }
    return table;
}

static void weigh_stage(const struct lines *self, struct lines_workspace *work, int s) {
    const double *alpha = self->form.alpha[s];
    struct lines_stage *stage = &work->stage[s];
    *stage = (struct lines_stage){.index = s, .own_weight = alpha[s]};
    for (int earlier = 0; earlier < s; earlier++)
        if (alpha[earlier] != 0) {
            work->earlier[s][stage->summands] = earlier;
            stage->weight[stage->summands++] = alpha[earlier];
        }
}

static struct lines_workspace *make_workspace(const struct lines *self, int thread,
                                              struct arena *arena) {
    const struct field *field = self->state->field;
    struct lines_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    const bool has_ghosts = !self->setup->grid->slab.is_periodic && self->rules->start_stage;
    double *ghosts =
        has_ghosts ? field_storage(arena, (double)layer_stride(self) * GHOST_SLOTS) : NULL;
    for (int i = 0; i < 2; i++)
        work->field_layer[i] = layer_table(self, field[i].origin, 0, ghosts, arena);
    for (int s = 1; s < self->shape.stages; s++) {
        const int ring = self->shape.is_fused ? ring_length(&self->shape, s) : 0;
        double *storage = ring          ? field_storage(arena, (double)layer_stride(self) * ring)
                          : thread == 0 ? field_allocate(field[0].layout, arena)
                                        : self->workspaces[0]->layer[s][0];
        work->layer[s] = layer_table(self, storage, ring, ghosts, arena);
    }
    for (int s = 0; s < self->shape.stages; s++)
        weigh_stage(self, work, s);
    return work;
}

jb_status lines_open(struct lines *self, const struct scheme_setup *setup,
                     const struct scheme_state *state, const struct lines_rules *rules, int reach,
                     const struct grid *points, struct arena *arena, jb_error *error) {
    *self = (struct lines){
        .setup = setup,
        .state = state,
        .rules = rules,
        .shape = shape_of(setup, state->field[0].layout, reach, setup->threads),
        .form = tableau_stage_form(setup->tableau),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct lines_workspace *))};
    const struct sampler_request request = {
        .kernels = block_kernels_find((struct shape){.dims = points->dims}, setup->isa),
        .grid = points,
        .capacity = points->nodes[0],
        .threads = setup->threads,
        .clocks = self->shape.stages,
        .stays_at_nodes = true};
    TRY(flow_open(&setup->transport.velocity, &request, arena, &self->velocity, error));
    TRY(flow_open(&setup->transport.source, &request, arena, &self->source, error));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, thread, arena);
    return arena->failed ? error_no_memory(error) : JB_OK;
}

unsigned lines_techniques(const struct lines *self) {
    return (self->velocity->techniques & (TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES)) |
           (self->shape.is_fused ? TECHNIQUE_FUSED_STAGES : 0);
}

struct operations lines_operations(const struct lines *self, int points, double of_advection) {
    const struct flops velocity = self->velocity->node_flops;
    struct operations operations = {.is_estimate = velocity.is_estimate};
    for (int s = 0; s < self->setup->tableau->stages; s++) {
        operations.own += points * (1 + 2 * self->workspaces[0]->stage[s].summands + of_advection +
                                    velocity.count);
        operations.source += self->source ? points * self->source->node_flops.count : 0;
    }
    return operations;
}

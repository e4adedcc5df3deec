/* A step computes the stage values Y[1], .., Y[S] from Y[0], layer by layer. A layer is a row in
 * 2-D and a plane in 3-D. There are two orders of work, and both give the same bits:
 *
 * - Stage by stage, over whole fields, with a barrier after each stage.
 * - Fused: each stage follows the one before at the distance of the stencil's reach, so that the
 *   stages in between live in small rings of layers that stay in cache. A thread recomputes the
 *   few layers of its neighbours that it needs, and the step has no barrier inside. */
#include "weno/lines.h"

#include "kernels/support/error.h"
#include "weno/edges.h"

struct lines_workspace {
    /* layer[s][n] is layer n of Y[s]; n may lie `overlap` outside the grid, where it wraps around
     * or is one of the thread's own ghost layers. */
    double **layer[MAX_STAGES + 1], **field_layer[2];
    struct flow_values velocity, source;
    double *ghost_rows; /* beyond the y edges of a plane */
    struct stencil_row row[MAX_STAGES];
    stencil_kernel *kernel;
    double amplitude;                        /* that eps and the kernel were chosen for */
    double courant[MAX_STAGES][JB_MAX_DIMS]; /* of a unit velocity, with the stage's weight */
};

struct lines_stepper {
    struct stepper base;
    const struct scheme_setup *setup;
    struct lines_shape {
        int reach, stages, layers, rows, overlap; /* `rows` in a layer */
        bool fused;
    } shape;
    struct stage_form form;
    struct {
        int count, stage[MAX_STAGES];
    } earlier[MAX_STAGES]; /* the stage values that each stage adds up, its own aside */
    const struct sampler *velocity, *source;
    struct edges edges;
    struct lines_workspace **workspaces;
};

static int layer_axis(const struct grid *grid) {
    return grid->slab.axis;
}

static struct lines_shape shape_of(const struct scheme_setup *setup, int threads) {
    const struct lines_method *method = setup->scheme->method;
    const struct grid *grid = setup->grid;
    struct lines_shape shape = {.reach = stencil_reach(method->stencil),
                                .stages = setup->tableau->stages,
                                .layers = grid->slab.count,
                                .rows = grid_rows_in_layer(grid)};
    shape.overlap = shape.reach * shape.stages;
    /* The processes of a team must all choose alike, whatever their share and their threads. */
    const int layers_each = grid->slab.total / (grid->slab.team ? grid->slab.team->size : threads);
    const double bytes_each =
        (double)layers_each * shape.rows * grid->nodes[0] * (shape.stages + 1) * sizeof(double);
    /* Fusing recomputes about overlap / layers of the work. Near the size of a core's L2 that must
     * be little to pay; well beyond it, even half pays. */
    const int fewest_overlaps = bytes_each > 2e6 ? 2 : 12;
    shape.fused = shape.stages > 1 && grid->slab.is_periodic && bytes_each > 5e5 &&
                  layers_each >= fewest_overlaps * shape.overlap;
    return shape;
}

/* Y[stage] is read until the last stage passes, and by the stencil of the next one. */
static int ring_length(const struct lines_shape *shape, int stage) {
    return shape->reach * max_int(shape->stages - stage, 2) + 1;
}

static double *row_of_plane(const struct lines_stepper *self, const struct lines_workspace *work,
                            double *plane, int j) {
    const ptrdiff_t stride = self->base.field[0].layout->stride[1];
    const int rows = self->shape.rows;
    if ((j < 0 || j >= rows) && is_bounded(&self->setup->grid->domain, 1))
        return work->ghost_rows + ghost_slot(j, rows) * stride;
    return plane + wrap(j, rows) * stride;
}

static void fill_ghost_rows(const struct lines_stepper *self, const struct lines_workspace *work,
                            double *plane) {
    for (int side = 0; side < 2; side++) {
        double *slab[EDGE_SLABS];
        for (int i = 0; i < self->shape.reach + self->edges.side[1][side].points; i++)
            slab[i] = row_of_plane(self, work, plane, edge_slab_index(&self->edges, 1, side, i));
        edges_extrapolate(&self->edges, 1, side, slab, self->setup->grid->nodes[0]);
    }
}

static void fill_ghost_layers(const struct lines_stepper *self, double *const *layer,
                              struct share mine) {
    const struct slab *held = &self->setup->grid->slab;
    const int axis = layer_axis(self->setup->grid), reach = self->shape.reach;
    for (int side = 0; side < 2; side++) {
        if (side ? held->first + mine.end + reach <= held->total
                 : held->first + mine.begin >= reach)
            continue;
        double *slab[EDGE_SLABS];
        for (int i = 0; i < reach + self->edges.side[axis][side].points; i++)
            slab[i] = layer[edge_slab_index(&self->edges, axis, side, i) - held->first];
        edges_extrapolate(&self->edges, axis, side, slab,
                          self->shape.rows * self->base.field[0].layout->stride[1]);
    }
}

static void advance_layer(const struct lines_stepper *self, int thread, int stage, int layer,
                          double dt) {
    struct lines_workspace *work = self->workspaces[thread];
    struct stencil_row *row = &work->row[stage];
    const struct grid *grid = self->setup->grid;
    const struct field_layout *layout = self->base.field[0].layout;
    double *const *phi = work->layer[stage] + layer;
    const int reach = self->shape.reach, rows = self->shape.rows, outer = layer_axis(grid);
    struct node_run run = {.count = grid->nodes[0]};
    run.first[outer] = wrap(grid->slab.first + layer, grid->slab.total);

    if (outer == 2 && is_bounded(&grid->domain, 1))
        fill_ghost_rows(self, work, phi[0]);

    for (int j = 0; j < rows; j++) {
        const ptrdiff_t start = j * layout->stride[1];
        row->phi = phi[0] + start;
        for (int shift = -MAX_REACH; shift <= MAX_REACH; shift++) /* a fixed count unrolls */
            row->neighbour[outer - 1][MAX_REACH + shift] = phi[shift] + start;
        if (outer == 2) {
            run.first[1] = j;
            for (int shift = -reach; shift <= reach; shift++)
                row->neighbour[0][MAX_REACH + shift] = row_of_plane(self, work, phi[0], j + shift);
        }

        self->velocity->at_nodes(self->velocity, thread, stage, &run, &work->velocity);
        for (int axis = 0; axis < grid->dims; axis++) {
            row->velocity[axis] = work->velocity.block[axis];
            row->gain[axis] = work->velocity.gain[axis] * work->courant[stage][axis];
        }
        for (int earlier = 0; earlier < self->earlier[stage].count; earlier++)
            row->summand[earlier] = work->layer[self->earlier[stage].stage[earlier]][layer] + start;
        if (self->source) {
            self->source->at_nodes(self->source, thread, stage, &run, &work->source);
            row->weight[row->summands - 1] = work->source.gain[0] * self->form.beta[stage] * dt;
            row->summand[row->summands - 1] = work->source.block[0];
        }
        row->result = work->layer[stage + 1][layer] + start;
        work->kernel(row);
        edges_finish_row(&self->edges, row->result);
    }
}

#define FINDER_ENTRY(isa) [ISA_##isa] = stencil_find_##isa,

/* WENO's eps stands beside the square of a slope, so by default it scales as one. */
static void prepare(const struct stepper *stepper, int thread,
                    const struct step_conditions *conditions) {
    static stencil_kernel *(*const FIND[ISA_COUNT])(
        enum stencil, int, const struct stencil_row *) = {ISA_LIST(FINDER_ENTRY)};
    const struct lines_stepper *self = (const struct lines_stepper *)stepper;
    const struct scheme_setup *setup = self->setup;
    const struct lines_method *method = setup->scheme->method;
    struct lines_workspace *work = self->workspaces[thread];
    if (work->kernel && work->amplitude == conditions->amplitude)
        return;
    work->amplitude = conditions->amplitude;
    for (int axis = 0; axis < setup->grid->dims; axis++) {
        const double over_a_cell = setup->eps_follows_data
                                       ? work->amplitude / setup->grid->cells[axis]
                                       : setup->grid->spacing[axis];
        for (int stage = 0; stage < self->shape.stages; stage++) /* constant data have no scale */
            work->row[stage].eps[axis] = fmax(setup->weno_eps * over_a_cell * over_a_cell, 1e-300);
    }
    work->kernel = FIND[setup->isa](method->stencil, setup->grid->dims, work->row);
}

static void step(const struct stepper *stepper, int thread, int from, double t, double dt) {
    const struct lines_stepper *self = (const struct lines_stepper *)stepper;
    const int stages = self->shape.stages, reach = self->shape.reach;
    const struct share mine = share_of(self->shape.layers, thread, self->setup->threads);
    const int begin = (int)mine.begin, end = (int)mine.end;
    struct lines_workspace *work = self->workspaces[thread];
    work->layer[0] = work->field_layer[from];
    work->layer[stages] = work->field_layer[1 - from];
    for (int stage = 0; stage < stages; stage++) {
        const double now = t + tableau_node(self->setup->tableau, stage) * dt;
        self->velocity->set_clock(self->velocity, thread, stage, now);
        if (self->source)
            self->source->set_clock(self->source, thread, stage, now);
        for (int axis = 0; axis < self->setup->grid->dims; axis++)
            work->courant[stage][axis] =
                self->form.beta[stage] * dt / self->setup->grid->spacing[axis];
    }

    if (self->shape.fused) {
        const int lead = reach * (stages - 1);
        for (int front = begin - lead; front < end + lead; front++)
            for (int stage = 0; stage < stages && front >= begin - lead + 2 * reach * stage;
                 stage++)
                advance_layer(self, thread, stage, front - reach * stage, dt);
    }
    for (int stage = 0; !self->shape.fused && stage < stages; stage++) {
        if (stage > 0)
            field_complete(&(struct field){stepper->field[0].layout, work->layer[stage][0]}, thread,
                           self->setup->threads);
        if (is_bounded(&self->setup->grid->domain, layer_axis(self->setup->grid)))
            fill_ghost_layers(self, work->layer[stage], mine);
        for (int layer = begin; layer < end; layer++)
            advance_layer(self, thread, stage, layer, dt);
    }
    if (self->edges.inflow) {
        threads_wait(self->setup->threads);
        if (thread == 0)
            edges_impose_inflow(&self->edges, &stepper->field[1 - from], t + dt);
    }
}

static void settle(const struct stepper *stepper, int thread, int which) {
    const struct lines_stepper *self = (const struct lines_stepper *)stepper;
    const struct field *field = &stepper->field[which];
    const struct share rows = share_of(grid_rows(self->setup->grid), thread, self->setup->threads);
    for (long row = rows.begin; row < rows.end; row++)
        edges_finish_row(&self->edges, field->origin + row * field->layout->stride[1]);
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct lines_method *method = setup->scheme->method;
    const int reach = stencil_reach(method->stencil);
    const double cost = 10.0 * reach * (setup->scheme->info.has_weights ? 3 : 1);
    struct scheme_plan plan = {field_layout_make(setup->grid,
                                                 (struct shape){.dims = setup->grid->dims},
                                                 MAX_REACH, MAX_REACH),
                               2, threads_worth_using(setup, cost, setup->grid->slab.count), reach,
                               setup->scheme->info.order + 2};
    const struct lines_shape shape = shape_of(setup, plan.threads);
    plan.reach = shape.fused ? shape.overlap : reach;
    for (int stage = 1; stage < shape.stages; stage++)
        plan.fields +=
            shape.fused ? (double)plan.threads * ring_length(&shape, stage) / shape.layers : 1;
    return plan;
}

static ptrdiff_t layer_stride(const struct lines_stepper *self) {
    return self->base.field[0].layout->stride[layer_axis(self->setup->grid)];
}

/* Addresses for every layer of a field, or of a ring of the given length; `ghosts` may be NULL. */
static double **layer_table(const struct lines_stepper *self, double *storage, int ring,
                            double *ghosts, struct arena *arena) {
    const struct slab *held = &self->setup->grid->slab;
    const int overlap = self->shape.overlap + MAX_REACH, layers = self->shape.layers;
    double **table = arena_take(arena, (size_t)layers + 2 * (size_t)overlap, sizeof *table);
    if (arena->failed)
        return NULL;
    table += overlap;
    for (int n = -overlap; n < layers + overlap; n++) {
        const int node = held->first + n;
        if (ghosts && (node < 0 || node >= held->total) && node >= -MAX_REACH &&
            node < held->total + MAX_REACH)
            table[n] = ghosts + ghost_slot(node, held->total) * layer_stride(self);
        else
            table[n] = storage +
                       (ring ? wrap(n, ring)
                             : slab_slot(held, held->axis, held->team ? node : wrap(n, layers))) *
                           layer_stride(self);
    }
    return table;
}

/* What is the same for every row. */
static struct stencil_row row_of_stage(const struct lines_stepper *self, int stage) {
    const struct scheme_setup *setup = self->setup;
    const double *alpha = self->form.alpha[stage];
    struct stencil_row row = {.count = setup->grid->nodes[0],
                              .power = setup->weno_p,
                              .own_weight = alpha[stage],
                              .summands = self->earlier[stage].count + (self->source != NULL)};
    for (int i = 0; i < self->earlier[stage].count; i++)
        row.weight[i] = alpha[self->earlier[stage].stage[i]];
    return row;
}

static struct lines_workspace *make_workspace(const struct lines_stepper *self, int thread,
                                              struct arena *arena) {
    const struct scheme_setup *setup = self->setup;
    struct lines_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    const bool has_ghost_layers = is_bounded(&setup->grid->domain, layer_axis(setup->grid));
    double *ghosts =
        has_ghost_layers ? field_storage(arena, (double)layer_stride(self) * GHOST_SLOTS) : NULL;
    for (int i = 0; i < 2; i++)
        work->field_layer[i] = layer_table(self, self->base.field[i].origin, 0, ghosts, arena);
    for (int stage = 1; stage < self->shape.stages; stage++) {
        const int ring = self->shape.fused ? ring_length(&self->shape, stage) : 0;
        double *storage = ring          ? field_storage(arena, (double)layer_stride(self) * ring)
                          : thread == 0 ? field_allocate(self->base.field[0].layout, arena)
                                        : self->workspaces[0]->layer[stage][0];
        work->layer[stage] = layer_table(self, storage, ring, ghosts, arena);
    }
    const double row_doubles = (double)self->base.field[0].layout->stride[1];
    work->ghost_rows =
        setup->grid->dims == 3 ? field_storage(arena, row_doubles * GHOST_SLOTS) : NULL;
    work->source.space[0] = self->source ? field_storage(arena, row_doubles) : NULL;
    for (int axis = 0; axis < setup->grid->dims; axis++)
        work->velocity.space[axis] = field_storage(arena, row_doubles);
    for (int stage = 0; stage < self->shape.stages; stage++)
        work->row[stage] = row_of_stage(self, stage);
    return work;
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct stepper **stepper, jb_error *error) {
    struct lines_stepper *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct lines_stepper){
        .base = {.field = {field[0], field[1]}, .step = step, .prepare = prepare, .settle = settle},
        .setup = setup,
        .shape = shape_of(setup, setup->threads),
        .form = tableau_stage_form(setup->tableau),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct lines_workspace *))};
    for (int stage = 0; stage < self->shape.stages; stage++)
        for (int earlier = 0; earlier < stage; earlier++)
            if (self->form.alpha[stage][earlier] != 0)
                self->earlier[stage].stage[self->earlier[stage].count++] = earlier;
    const struct sampler_request request = {block_kernels_find(field->layout->shape, setup->isa),
                                            setup->grid,
                                            setup->grid->nodes[0],
                                            setup->threads,
                                            self->shape.stages,
                                            false};
    TRY(flow_open(&setup->transport.velocity, &request, arena, &self->velocity, error));
    TRY(flow_open(&setup->transport.source, &request, arena, &self->source, error));
    TRY(edges_open(&self->edges, setup, field->layout, self->shape.reach, arena, error));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, thread, arena);
    if (arena->failed)
        return error_no_memory(error);

    const struct lines_method *method = setup->scheme->method;
    self->base.techniques =
        (self->velocity->techniques & (TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES)) |
        (self->shape.fused ? TECHNIQUE_FUSED_STAGES : 0);
    for (int stage = 0; stage < self->shape.stages; stage++)
        self->base.flops += 1 + 2 * self->earlier[stage].count +
                            setup->grid->dims * stencil_flops(method->stencil) +
                            self->velocity->node_flops;
    *stepper = &self->base;
    return JB_OK;
}

const struct scheme_family LINES_FAMILY = {.plan = plan, .open = open};

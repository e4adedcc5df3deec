/* The method of lines on upwind-biased stencils: hands each row, with its neighbours, to a kernel.
 */
#include "weno/step.h"

#include "kernels/support/error.h"

struct stencil_workspace {
    struct flow_values velocity, source;
    double *ghost_rows; /* beyond the y edges of a plane */
    struct stencil_row row;
    stencil_kernel *kernel;
    double amplitude;                        /* that eps and the kernel were chosen for */
    double courant[MAX_STAGES][JB_MAX_DIMS]; /* of a unit velocity, with the stage's weight */
};

struct stencil_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct lines lines;
    int rows; /* in a layer */
    struct edges edges;
    struct stencil_workspace **workspaces;
};

static const struct stencil_state *stencil_of(const struct scheme_state *state) {
    return (const struct stencil_state *)state;
}

static double *row_of_plane(const struct stencil_state *self, const struct stencil_workspace *work,
                            double *plane, int j) {
    const ptrdiff_t stride = self->base.field[0].layout->stride[1];
    const int rows = self->rows;
    if ((j < 0 || j >= rows) && is_bounded(&self->setup->grid->domain, 1))
        return work->ghost_rows + ghost_slot(j, rows) * stride;
    return plane + wrap(j, rows) * stride;
}

static void fill_ghost_rows(const struct stencil_state *self, const struct stencil_workspace *work,
                            double *plane) {
    for (int side = 0; side < 2; side++) {
        double *slab[EDGE_SLABS];
        for (int i = 0; i < self->lines.shape.reach + self->edges.side[1][side].points; i++)
            slab[i] = row_of_plane(self, work, plane, edge_slab_index(&self->edges, 1, side, i));
        edges_extrapolate(&self->edges, 1, side, slab, self->setup->grid->nodes[0]);
    }
}

static void fill_ghost_layers(const struct scheme_state *state, int thread,
                              const struct lines_stage *stage, struct share mine) {
    (void)thread;
    const struct stencil_state *self = stencil_of(state);
    const struct slab *held = &self->setup->grid->slab;
    const int axis = held->axis, reach = self->lines.shape.reach;
    for (int side = 0; !held->is_periodic && side < 2; side++) {
        if (side ? held->first + mine.end + reach <= held->total
                 : held->first + mine.begin >= reach)
            continue;
        double *slab[EDGE_SLABS];
        for (int i = 0; i < reach + self->edges.side[axis][side].points; i++)
            slab[i] = stage->phi[edge_slab_index(&self->edges, axis, side, i) - held->first];
        edges_extrapolate(&self->edges, axis, side, slab,
                          self->rows * self->base.field[0].layout->stride[1]);
    }
}

static void advance_layer(const struct scheme_state *state, int thread,
                          const struct lines_stage *stage, int layer) {
    const struct stencil_state *self = stencil_of(state);
    const struct sampler *velocity = self->lines.velocity, *source = self->lines.source;
    struct stencil_workspace *work = self->workspaces[thread];
    struct stencil_row *row = &work->row;
    const struct grid *grid = self->setup->grid;
    double *const *phi = stage->phi + layer;
    const int reach = self->lines.shape.reach, outer = grid->slab.axis;
    struct node_run run = {.count = grid->nodes[0]};
    run.first[outer] = wrap(grid->slab.first + layer, grid->slab.total);
    row->own_weight = stage->own_weight;
    row->summands = stage->summands + (source != NULL);

    if (outer == 2 && is_bounded(&grid->domain, 1))
        fill_ghost_rows(self, work, phi[0]);

    for (int j = 0; j < self->rows; j++) {
        const ptrdiff_t start = j * state->field[0].layout->stride[1];
        row->phi = phi[0] + start;
        for (int shift = -USUAL_REACH; shift <= USUAL_REACH; shift++) /* a fixed count unrolls */
            row->neighbour[outer - 1][MAX_REACH + shift] = phi[shift] + start;
        for (int shift = USUAL_REACH + 1; shift <= reach; shift++) {
            row->neighbour[outer - 1][MAX_REACH - shift] = phi[-shift] + start;
            row->neighbour[outer - 1][MAX_REACH + shift] = phi[shift] + start;
        }
        if (outer == 2) {
            run.first[1] = j;
            for (int shift = -reach; shift <= reach; shift++)
                row->neighbour[0][MAX_REACH + shift] = row_of_plane(self, work, phi[0], j + shift);
        }

        velocity->at_nodes(velocity, thread, stage->index, &run, &work->velocity);
        for (int axis = 0; axis < grid->dims; axis++) {
            row->velocity[axis] = work->velocity.block[axis];
            row->gain[axis] = work->velocity.gain[axis] * work->courant[stage->index][axis];
        }
        for (int i = 0; i < stage->summands; i++) {
            row->summand[i] = stage->earlier[i][layer] + start;
            row->weight[i] = stage->weight[i];
        }
        if (source) {
            source->at_nodes(source, thread, stage->index, &run, &work->source);
            row->weight[stage->summands] = work->source.gain[0] * stage->scale;
            row->summand[stage->summands] = work->source.block[0];
        }
        row->result = stage->result[layer] + start;
        work->kernel(row);
        edges_finish_row(&self->edges, row->result);
    }
}

#define FINDER_ENTRY(isa) [ISA_##isa] = stencil_find_##isa,

/* WENO's eps stands beside the square of a slope, so by default it scales as one. */
static void prepare(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions) {
    static stencil_kernel *(*const FIND[ISA_COUNT])(
        enum stencil, int, const struct stencil_row *) = {ISA_LIST(FINDER_ENTRY)};
    const struct stencil_state *self = stencil_of(state);
    const struct scheme_setup *setup = self->setup;
    const struct stencil_method *method = setup->scheme->method;
    struct stencil_workspace *work = self->workspaces[thread];
    if (work->kernel && work->amplitude == conditions->amplitude)
        return;
    work->amplitude = conditions->amplitude;
    for (int axis = 0; axis < setup->grid->dims; axis++) {
        const double over_a_cell = setup->eps_follows_data
                                       ? work->amplitude / setup->grid->cells[axis]
                                       : setup->grid->spacing[axis];
        /* Constant data have no scale. */
        work->row.eps[axis] = fmax(setup->weno_eps * over_a_cell * over_a_cell, 1e-300);
    }
    work->kernel = FIND[setup->isa](method->stencil, setup->grid->dims, &work->row);
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    const struct stencil_state *self = stencil_of(state);
    const struct grid *grid = self->setup->grid;
    for (int stage = 0; stage < self->lines.shape.stages; stage++)
        for (int axis = 0; axis < grid->dims; axis++)
            self->workspaces[thread]->courant[stage][axis] =
                self->lines.form.beta[stage] * dt / grid->spacing[axis];
    lines_step(&self->lines, thread, from, t, dt);
    if (self->edges.inflow) {
        threads_wait(self->setup->threads);
        if (thread == 0)
            edges_impose_inflow(&self->edges, &state->field[1 - from], t + dt);
    }
}

static void settle(const struct scheme_state *state, int thread, int which) {
    const struct stencil_state *self = stencil_of(state);
    const struct field *field = &state->field[which];
    const struct share rows = share_of(grid_rows(self->setup->grid), thread, self->setup->threads);
    for (long row = rows.begin; row < rows.end; row++)
        edges_finish_row(&self->edges, field_row_at(field, row));
}

struct scheme_plan stencil_plan(const struct scheme_setup *setup) {
    const struct stencil_method *method = setup->scheme->method;
    const int reach = stencil_reach(method->stencil),
              halo = reach > USUAL_REACH ? MAX_REACH : USUAL_REACH;
    const double cost = 10.0 * reach * (setup->scheme->info.has_weights ? 3 : 1);
    return lines_plan(
        setup, (struct scheme_plan){
                   .layout = field_layout_make(
                       setup->grid, (struct shape){.dims = setup->grid->dims}, halo, halo),
                   .threads = threads_worth_using(setup, cost, setup->grid->slab.count),
                   .reach = reach,
                   .edge_layers = max_int(setup->scheme->info.order + 2, method->closed.points)});
}

static struct stencil_workspace *make_workspace(const struct stencil_state *self,
                                                struct arena *arena) {
    const struct grid *grid = self->setup->grid;
    const double row_doubles = (double)self->base.field[0].layout->stride[1];
    struct stencil_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    work->row = (struct stencil_row){.count = grid->nodes[0], .power = self->setup->weno_p};
    work->ghost_rows = grid->dims == 3 ? field_storage(arena, row_doubles * GHOST_SLOTS) : NULL;
    work->source.space[0] = self->lines.source ? field_storage(arena, row_doubles) : NULL;
    for (int axis = 0; axis < grid->dims; axis++)
        work->velocity.space[axis] = field_storage(arena, row_doubles);
    return work;
}

jb_status stencil_open(const struct scheme_setup *setup, const struct field field[2],
                       struct arena *arena, const struct scheme_state **state, jb_error *error) {
    static const struct lines_rules RULES = {.start_stage = fill_ghost_layers,
                                             .advance_layer = advance_layer};
    const struct stencil_method *method = setup->scheme->method;
    const int reach = stencil_reach(method->stencil);
    struct stencil_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct stencil_state){
        .base = {.field = {field[0], field[1]}, .step = step, .prepare = prepare, .settle = settle},
        .setup = setup,
        .rows = grid_rows_in_layer(setup->grid),
        .workspaces =
            arena_take(arena, (size_t)setup->threads, sizeof(struct stencil_workspace *))};
    TRY(lines_open(&self->lines, setup, &self->base, &RULES, reach, setup->grid, arena, error));
    TRY(edges_open(&self->edges, setup, field->layout, reach,
                   (struct closure[]){method->closed, method->open}, arena, error));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, arena);
    self->base.techniques = lines_techniques(&self->lines);
    self->base.operations =
        lines_operations(&self->lines, 1, setup->grid->dims * stencil_flops(method->stencil));
    *state = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

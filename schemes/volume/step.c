/* A step of finite volumes: finds the flow on the faces, and takes as many substeps as that
 * demands.
 */
#include "kernels/support/error.h"
#include "schemes/volume/volume.h"

/* More would take for ever, so the flow counts as infinite. */
static const double MOST_SUBSTEPS = 1e6;

static const struct volume_state *volume_of(const struct scheme_state *state) {
    return (const struct volume_state *)state;
}

static void prepare(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions) {
    struct volume_workspace *work = volume_of(state)->workspaces[thread];
    work->allowed = conditions->range;
    work->is_aside = conditions->is_aside;
}

static struct demands demands_over(struct demands in_unit_time, double dt) {
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        in_unit_time.crossing[axis] *= dt;
    in_unit_time.outflow *= dt;
    in_unit_time.deformation *= dt;
    in_unit_time.divergence *= dt;
    return in_unit_time;
}

/* Each half of the source acts on the density at its own end of the substep. */
static void add_source_to_gains(const struct pass *pass, long row, const struct row_faces *faces) {
    const double *before = field_line_at(pass->from, row, LINE_OF_DENSITY),
                 *after = field_line_at(pass->to, row, LINE_OF_DENSITY), *source = faces->source,
                 weight = faces->area * pass->dt / 2;
    double *gains = field_line_at(pass->to, row, LINE_OF_GAINS);
#pragma omp simd
    for (int i = 0; i < pass->grid->cells[0]; i++)
        gains[i] += weight * (before[i] + after[i]) * source[i];
}

/* Without a source, only the cells beside a side gain anything. */
static void copy_gains(const struct pass *pass, long row) {
    const struct grid *grid = pass->grid;
    const struct node_run run = grid_run(grid, row, 0, 1);
    const double *from = field_line_at(pass->from, row, LINE_OF_GAINS);
    double *to = field_line_at(pass->to, row, LINE_OF_GAINS);
    bool is_whole = pass->state->setup->transport.source.open;
    for (int axis = 1; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        is_whole |= run.first[axis] == 0 || run.first[axis] == grid->cells[axis] - 1;
    if (is_whole)
        memcpy(to, from, (size_t)grid->cells[0] * sizeof *to);
    to[0] = from[0];
    to[grid->cells[0] - 1] = from[grid->cells[0] - 1];
}

static void take_substep(const struct pass *pass) {
    const struct grid *grid = pass->grid;
    const int rows = grid_rows_in_layer(grid), count = grid->cells[0];
    const long begin = (pass->layers.begin - grid->slab.first) * rows,
               end = (pass->layers.end - grid->slab.first) * rows;
    for (long row = begin; field_lines(pass->to->layout) > LINE_OF_GAINS && row < end; row++)
        copy_gains(pass, row);
    pass->state->method->rules->advance(pass);
    const struct row_faces *faces = faces_of_layer(pass->state->faces, grid->slab.first);
    for (long row = begin; row < end; row++) {
        if (faces->source && grid_row_has_cells(grid, row))
            add_source_to_gains(pass, row, &faces[row]);
        /* A vector has overrun the last cell, and a checkpoint keeps the last node. */
        for (int line = LINE_OF_MEANS; count < grid->nodes[0] && line < LINE_OF_GAINS; line++)
            field_line_at(pass->to, row, line)[count] = 0;
    }
}

static struct share layers_of(const struct grid *grid, int thread, int threads) {
    const struct slab *slab = &grid->slab;
    const struct share mine =
        share_of(min_int(slab->count, grid->cells[slab->axis] - slab->first), thread, threads);
    return (struct share){.begin = slab->first + mine.begin, .end = slab->first + mine.end};
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    const struct volume_state *self = volume_of(state);
    const struct scheme_setup *setup = self->setup;
    if (self->sides) {
        side_data_set_step(self->sides, thread, !self->workspaces[thread]->has_stepped, t, dt);
        threads_wait(setup->threads);
    }
    self->workspaces[thread]->has_stepped = true;
    const struct demands in_unit_time =
                             faces_set_step(self->faces, thread, &state->field[from], t, dt),
                         whole = demands_over(in_unit_time, dt);
    const double needed = self->method->rules->substeps(setup, &whole);
    const int substeps = needed < MOST_SUBSTEPS ? max_int(1, (int)ceil(needed * (1 - 1e-14))) : 1;
    struct pass pass = {.state = self,
                        .grid = setup->grid,
                        .work = self->workspaces[thread],
                        .to = &state->field[from],
                        .layers = layers_of(setup->grid, thread, setup->threads),
                        .dt = needed < MOST_SUBSTEPS ? dt / substeps : NAN,
                        .demands = demands_over(in_unit_time, dt / substeps),
                        .has_density = needs_density(&in_unit_time)};
    for (int done = 0; done < substeps; done++) {
        if (done > 0)
            field_complete(pass.to, thread, setup->threads);
        pass.from = pass.to;
        pass.to = (substeps - done) % 2 ? &state->field[1 - from] : &self->between;
        pass.begin = (double)done / substeps;
        pass.end = (done + 1.0) / substeps;
        take_substep(&pass);
    }
    if (thread == 0 && !pass.work->is_aside)
        *self->substeps += substeps - 1;
}

/* ---- Setting up ---- */

static bool has_gains(const struct scheme_setup *setup) {
    const struct domain *domain = &setup->grid->domain;
    return setup->transport.source.open || domain_is_open(domain) || domain_has(domain, JB_OUTFLOW);
}

struct scheme_plan volume_plan(const struct scheme_setup *setup) {
    const struct volume_method *method = setup->scheme->method;
    const struct grid *grid = setup->grid;
    const struct field_layout layout = field_layout_of_means(grid, has_gains(setup));
    /* A thread recomputes as many layers as it reads of others. */
    enum { LAYERS_WORTH_A_THREAD = 4 };
    return (struct scheme_plan){
        .layout = layout,
        .fields = 3 + (double)(grid->dims + !!setup->transport.source.open) / field_lines(&layout),
        .threads = threads_worth_using(setup, method->rules->operations(setup) / 3,
                                       grid->slab.count / LAYERS_WORTH_A_THREAD),
        .reach = method->rules->reach(setup),
        .edge_layers = 2,
        .unknowns = (double)grid->cells[0] * grid->cells[1] * grid->cells[2]};
}

jb_status volume_open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    struct volume_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct volume_state){
        .base = {.field = {field[0], field[1]}, .step = step, .prepare = prepare},
        .setup = setup,
        .method = setup->scheme->method,
        .between = {.layout = field->layout, .origin = field_allocate(field->layout, arena)},
        .substeps = arena_take(arena, 1, sizeof(double)),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct volume_workspace *))};
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++) {
        struct volume_workspace *work = self->workspaces[thread] =
            arena_take(arena, 1, sizeof *work);
        if (!work)
            break;
        self->method->rules->describe_planes(setup, work->planes);
        for (struct planes *planes = work->planes; planes < work->planes + MOST_PLANES; planes++) {
            planes->grid = setup->grid;
            if (planes->lines > 0)
                planes_open(planes, arena);
        }
    }
    if (arena->failed)
        return error_no_memory(error);
    TRY(faces_open(setup, arena, &self->faces, error));
    TRY(side_data_open(setup, arena, &self->sides, error));
    self->base.more_substeps = self->substeps;
    self->base.techniques = faces_techniques(self->faces);
    self->base.operations = faces_operations(self->faces);
    self->base.operations.own += self->method->rules->operations(setup);
    *state = &self->base;
    return JB_OK;
}

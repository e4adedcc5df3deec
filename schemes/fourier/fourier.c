/* Fourier collocation, as a method of lines: dphi/dt = S - v . grad(phi) at the nodes, with the
 * gradient of the trigonometric polynomial through them.
 *
 * Nothing is filtered or dealiased. So it is as accurate as the data are smooth, and where the grid
 * does not resolve them it rings, and may grow. */
#include "kernels/rk/lines.h"
#include "kernels/support/error.h"
#include "schemes/fourier/derivative.h"

struct fourier_workspace {
    struct flow_values velocity, source;
    double *scratch, *spare_row;
};

struct fourier_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct lines lines;
    const struct derivative_kernels *kernels;
    struct derivative derivative[JB_MAX_DIMS];
    double *slopes[JB_MAX_DIMS]; /* of the present stage, laid out as a field */
    struct interpolant interpolant;
    struct fourier_workspace **workspaces;
};

static const struct fourier_state *fourier_of(const struct scheme_state *state) {
    return (const struct fourier_state *)state;
}

/* Panels are the same on any threads, as a transform rounds a line by its neighbour. */
static void differentiate_rows(const struct fourier_state *self, int thread, const double *phi) {
    const struct fourier_workspace *work = self->workspaces[thread];
    const ptrdiff_t stride = self->base.field[0].layout->stride[1];
    const long rows = grid_rows(self->setup->grid);
    const struct share panels = share_of((rows + PANEL - 1) / PANEL, thread, self->setup->threads);
    for (long first = panels.begin * PANEL; first < panels.end * PANEL; first += PANEL) {
        const double *values[PANEL];
        double *slopes[PANEL];
        for (int line = 0; line < PANEL; line++) {
            const bool exists = first + line < rows;
            values[line] = phi + (exists ? first + line : first) * stride;
            slopes[line] = exists ? self->slopes[0] + (first + line) * stride : work->spare_row;
        }
        self->kernels->of_rows(&self->derivative[0], values, slopes, work->scratch);
    }
}

static void differentiate_across(const struct fourier_state *self, int thread, const double *phi,
                                 int axis) {
    const struct grid *grid = self->setup->grid;
    const ptrdiff_t *stride = self->base.field[0].layout->stride;
    const int panels = divide_up(grid->nodes[0], PANEL), other = 3 - axis;
    const struct share mine =
        share_of((long)panels * grid->nodes[other], thread, self->setup->threads);
    for (long i = mine.begin; i < mine.end; i++) {
        const ptrdiff_t start = i / panels * stride[other] + i % panels * PANEL;
        self->kernels->of_panel(&self->derivative[axis], phi + start, self->slopes[axis] + start,
                                stride[axis], self->workspaces[thread]->scratch);
    }
}

static void differentiate(const struct scheme_state *state, int thread,
                          const struct lines_stage *stage, struct share layers) {
    (void)layers;
    const struct fourier_state *self = fourier_of(state);
    differentiate_rows(self, thread, stage->phi[0]);
    for (int axis = 1; axis < self->setup->grid->dims && axis < JB_MAX_DIMS; axis++)
        differentiate_across(self, thread, stage->phi[0], axis);
    threads_wait(self->setup->threads);
}

static void advance_layer(const struct scheme_state *state, int thread,
                          const struct lines_stage *stage, int layer) {
    const struct fourier_state *self = fourier_of(state);
    const struct sampler *velocity = self->lines.velocity, *source = self->lines.source;
    const struct grid *grid = self->setup->grid;
    const ptrdiff_t stride = state->field[0].layout->stride[1];
    struct fourier_workspace *work = self->workspaces[thread];
    struct stage_row row; /* clearing it would show in the profile */
    row.count = grid->nodes[0];
    row.dims = min_int(grid->dims, JB_MAX_DIMS);
    for (int j = 0; j < grid_rows_in_layer(grid); j++) {
        const long index = (long)layer * grid_rows_in_layer(grid) + j;
        const struct node_run run = {
            .first = {0, grid->dims == 3 ? j : layer, grid->dims == 3 ? layer : 0},
            .count = row.count};
        velocity->at_nodes(velocity, thread, stage->index, &run, &work->velocity);
        for (int axis = 0; axis < row.dims; axis++) {
            row.velocity[axis] = work->velocity.block[axis];
            row.gain[axis] = work->velocity.gain[axis] * stage->scale / grid->spacing[axis];
            row.slope[axis] = self->slopes[axis] + index * stride;
        }
        for (row.terms = 0; row.terms <= stage->summands; row.terms++) {
            const bool is_own = row.terms == stage->summands;
            row.term[row.terms] =
                (is_own ? stage->phi : stage->earlier[row.terms])[layer] + j * stride;
            row.weight[row.terms] = is_own ? stage->own_weight : stage->weight[row.terms];
        }
        if (source) {
            source->at_nodes(source, thread, stage->index, &run, &work->source);
            row.term[row.terms] = work->source.block[0];
            row.weight[row.terms++] = work->source.gain[0] * stage->scale;
        }
        row.result = stage->result[layer] + j * stride;
        self->kernels->combine(&row);
    }
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    lines_step(&fourier_of(state)->lines, thread, from, t, dt);
}

static void settle(const struct scheme_state *state, int thread, int which) {
    const struct grid *grid = fourier_of(state)->setup->grid;
    const struct field *field = &state->field[which];
    const struct share rows = share_of(grid_rows(grid), thread, fourier_of(state)->setup->threads);
    for (long row = rows.begin; row < rows.end; row++)
        for (int i = grid->nodes[0]; i % PANEL != 0; i++)
            field->origin[row * field->layout->stride[1] + i] = 0;
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct grid *grid = setup->grid;
    return lines_plan(
        setup, (struct scheme_plan){
                   .layout = field_layout_make(grid, (struct shape){.dims = grid->dims}, 0, 0),
                   .fields = grid->dims,
                   .threads = threads_worth_using(setup, 30.0 * grid->dims, grid->slab.count),
                   .refusal = derivative_refusal(
                       max_int(grid->nodes[0], max_int(grid->nodes[1], grid->nodes[2])))});
}

static struct fourier_workspace *make_workspace(const struct fourier_state *self,
                                                struct arena *arena) {
    const double row_doubles = (double)self->base.field[0].layout->stride[1];
    struct fourier_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    size_t scratch = 0;
    for (int axis = 0; axis < self->setup->grid->dims && axis < JB_MAX_DIMS; axis++) {
        scratch =
            self->derivative[axis].scratch > scratch ? self->derivative[axis].scratch : scratch;
        work->velocity.space[axis] = field_storage(arena, row_doubles);
    }
    work->source.space[0] = field_storage(arena, row_doubles);
    work->spare_row = field_storage(arena, row_doubles);
    work->scratch = arena_take(arena, scratch, sizeof(double));
    return work;
}

#define KERNELS_ENTRY(isa) [ISA_##isa] = &derivative_kernels_##isa,

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    static const struct derivative_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    static const struct lines_rules RULES = {.start_stage = differentiate,
                                             .advance_layer = advance_layer};
    const struct grid *grid = setup->grid;
    struct fourier_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct fourier_state){.base = {.field = {field[0], field[1]},
                                            .step = step,
                                            .settle = settle,
                                            .interpolant = &self->interpolant},
                                   .setup = setup,
                                   .kernels = KERNELS[setup->isa],
                                   .workspaces = arena_take(arena, (size_t)setup->threads,
                                                            sizeof(struct fourier_workspace *))};
    TRY(lines_open(&self->lines, setup, &self->base, &RULES, 0, grid, arena, error));
    interpolant_of_nodes(&self->interpolant, grid, field, 1);
    double flops = 0;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        if (axis > 0 && grid->nodes[axis] == grid->nodes[axis - 1])
            self->derivative[axis] = self->derivative[axis - 1];
        else
            derivative_open(&self->derivative[axis], grid->nodes[axis], arena);
        self->slopes[axis] = field_allocate(field->layout, arena);
        flops += derivative_flops(&self->derivative[axis]) + 3;
        self->interpolant.basis[axis] = (struct basis){.kind = BASIS_CARDINAL,
                                                       .sites = grid->nodes[axis],
                                                       .span = grid->nodes[axis],
                                                       .depth = 1,
                                                       .site_stride = field->layout->stride[axis]};
    }
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, arena);
    self->base.techniques =
        lines_techniques(&self->lines) | (self->derivative[0].transform ? TECHNIQUE_FFT : 0);
    self->base.operations = lines_operations(&self->lines, 1, flops);
    *state = &self->base;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

extern const struct scheme_family FOURIER_FAMILY;

/* Its order is its stepper's. That is stable up to 3.0 on the imaginary axis, and the fastest wave
 * turns by pi times the sum of the axes' Courant numbers. */
static const struct scheme FOURIER = {.info = {.name = "fourier",
                                               .summary = "Fourier collocation; spectral in space",
                                               .order = 8,
                                               .rk = "cooper-verner",
                                               .cfl = 0.55,
                                               .dimensions = IN_ANY_D},
                                      .family = &FOURIER_FAMILY};

const struct scheme_family FOURIER_FAMILY = {.name = "fourier",
                                             .members = &FOURIER,
                                             .count = 1,
                                             .plan = plan,
                                             .open = open,
                                             .lacks_edges = true,
                                             .lacks_team = true};

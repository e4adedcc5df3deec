/* A plugin's step: gives it the velocity and its ghosts, and adds the source and the inflow.
 *
 * Phi stays in the plugin's arrays from step to step, and is copied to the solver's field only when
 * that is looked at. One thread does it all. */
#include "kernels/support/error.h"
#include "schemes/plugin/arrays.h"
#include "schemes/plugin/plugin.h"

/* Nobody has counted a plugin's operations. So many, for each point of its stencil along each axis,
 * take about as long as plain compiled code does. */
enum { OPERATIONS_A_POINT = 20 };

struct plugin_memory {
    struct range allowed; /* the range of the data */
    bool has_velocity;
};

struct plugin_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    const jb_plugin_scheme *stated;
    struct arrays arrays;
    struct stage_form form;
    const struct sampler *velocity, *source;                /* the second may be NULL */
    double *phi, *stages, *velocities, *at_nodes, *scratch; /* each is several arrays, or none */
    double *source_row;
    struct plugin_memory *memory;
};

/* How many arrays there are of each. */
struct counts {
    int phi, stages, velocities, at_nodes, scratch;
};

static int velocity_times(const jb_plugin_scheme *stated) {
    return max_int(1, stated->velocity_times);
}

static struct counts counts_of(const struct scheme_setup *setup) {
    const jb_plugin_scheme *stated = setup->scheme->method;
    return (struct counts){.phi = 2,
                           .stages = stated->step ? setup->transport.source.open != NULL
                                                  : setup->tableau->stages - 1,
                           .velocities = setup->grid->dims * velocity_times(stated),
                           .at_nodes = stated->velocity_on_faces ? setup->grid->dims : 0,
                           .scratch = stated->scratch_arrays};
}

static const struct plugin_state *plugin_of(const struct scheme_state *state) {
    return (const struct plugin_state *)state;
}

static double *array_at(const struct plugin_state *self, double *arrays, int index) {
    return arrays + index * self->arrays.shape.size;
}

/* ---- The velocity and the source ---- */

static void sample_velocity(const struct plugin_state *self, double t, double *components) {
    const struct arrays *arrays = &self->arrays;
    const struct grid *grid = arrays->grid;
    double *at_nodes = arrays->face_points ? self->at_nodes : components;
    self->velocity->set_clock(self->velocity, 0, 0, t);
    for (long row = 0; row < grid_rows(grid); row++) {
        const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
        struct flow_values values = {.space = {NULL}};
        for (int axis = 0; axis < grid->dims; axis++)
            values.space[axis] = array_at(self, at_nodes, axis) + arrays_row(arrays, &run);
        self->velocity->at_nodes(self->velocity, 0, 0, &run, &values);
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
            if (values.block[axis] == values.space[axis] && values.gain[axis] == 1)
                continue;
            struct block_sum sum;
            sum_start_at_constant(&sum, 0);
            sum_add(&sum, values.gain[axis], values.block[axis]);
            arrays->kernels->sum(values.space[axis], &sum,
                                 block_vectors(arrays->kernels, run.count));
        }
    }
    for (int axis = 0; axis < grid->dims; axis++) {
        arrays_fill_ghosts_of_velocity(arrays, array_at(self, at_nodes, axis), axis);
        if (arrays->face_points)
            arrays_move_to_faces(arrays, array_at(self, at_nodes, axis), axis,
                                 array_at(self, components, axis));
    }
}

/* At the middle of a span of time, or at even times from its start to its end. */
static void set_velocity(const struct plugin_state *self, double t, double span) {
    const int times = velocity_times(self->stated);
    if (self->memory->has_velocity && self->setup->transport.velocity.is_steady)
        return;
    self->memory->has_velocity = true;
    for (int i = 0; i < times; i++)
        sample_velocity(self, t + span * (times > 1 ? i / (times - 1.0) : 0.5),
                        array_at(self, self->velocities, i * self->setup->grid->dims));
}

/* A sum of whole arrays, and of the source at a time. */
struct combination {
    struct block_sum arrays;
    double source_weight, t;
};

static struct combination combination_of(double weight, const double *array, double source_weight,
                                         double t) {
    struct combination terms = {.source_weight = source_weight, .t = t};
    sum_add(&terms.arrays, weight, array);
    return terms;
}

static void combine(const struct plugin_state *self, const struct combination *terms,
                    double *result) {
    const struct arrays *arrays = &self->arrays;
    const struct grid *grid = arrays->grid;
    if (self->source)
        self->source->set_clock(self->source, 0, 0, terms->t);
    for (long row = 0; row < grid_rows(grid); row++) {
        const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
        const ptrdiff_t start = arrays_row(arrays, &run);
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        for (int i = 0; i < terms->arrays.count; i++)
            sum_add(&sum, terms->arrays.weight[i], terms->arrays.block[i] + start);
        if (self->source) {
            struct flow_values values = {.space = {self->source_row}};
            self->source->at_nodes(self->source, 0, 0, &run, &values);
            sum_add(&sum, terms->source_weight * values.gain[0], values.block[0]);
        }
        arrays->kernels->sum(result + start, &sum, block_vectors(arrays->kernels, run.count));
    }
}

/* ---- Stepping ---- */

static void call(const struct plugin_state *self, double *phi, double t, double dt,
                 double *result) {
    const jb_plugin_scheme *stated = self->stated;
    jb_plugin_grid grid = self->arrays.shape;
    grid.t = t;
    grid.dt = dt;
    grid.scratch = self->scratch;
    set_velocity(self, t, stated->step ? dt : 0);
    arrays_fill_ghosts_of_phi(&self->arrays, phi,
                              stated->keeps_bounds ? &self->memory->allowed : NULL);
    (stated->step ? stated->step : stated->rate)(&grid, phi, self->velocities, result);
}

/* Half of a source is added before the step and half after it, which is of order 2. */
static void take_own_step(const struct plugin_state *self, double *from, double t, double dt,
                          double *to) {
    if (!self->source) {
        call(self, from, t, dt, to);
        return;
    }
    const struct combination before = combination_of(1, from, dt / 2, t),
                             after = combination_of(1, to, dt / 2, t + dt);
    combine(self, &before, self->stages);
    call(self, self->stages, t, dt, to);
    combine(self, &after, to);
}

/* In Shu and Osher's form. Each rate is written where its stage's result will be. */
static void take_stages(const struct plugin_state *self, double *from, double t, double dt,
                        double *to) {
    const struct tableau *tableau = self->setup->tableau;
    double *value[MAX_STAGES + 1] = {from};
    for (int s = 0; s < tableau->stages; s++) {
        const double now = t + tableau_node(tableau, s) * dt, scale = self->form.beta[s] * dt;
        value[s + 1] = s + 1 == tableau->stages ? to : array_at(self, self->stages, s);
        call(self, value[s], now, dt, value[s + 1]);
        struct combination terms = combination_of(scale, value[s + 1], scale, now);
        for (int earlier = 0; earlier <= s; earlier++)
            if (self->form.alpha[s][earlier] != 0)
                sum_add(&terms.arrays, self->form.alpha[s][earlier], value[earlier]);
        combine(self, &terms, value[s + 1]);
    }
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    (void)thread;
    const struct plugin_state *self = plugin_of(state);
    double *to = array_at(self, self->phi, 1 - from);
    (self->stated->step ? take_own_step : take_stages)(self, array_at(self, self->phi, from), t, dt,
                                                       to);
    arrays_impose_inflow(&self->arrays, to, t + dt);
}

static void prepare(const struct scheme_state *state, int thread,
                    const struct step_conditions *conditions) {
    (void)thread;
    plugin_of(state)->memory->allowed = conditions->range;
}

static void copy_nodes(const struct plugin_state *self, int which, bool to_field) {
    const struct grid *grid = self->setup->grid;
    for (long row = 0; row < grid_rows(grid); row++) {
        const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
        double *in_field = field_row_at(&self->base.field[which], row),
               *in_array = array_at(self, self->phi, which) + arrays_row(&self->arrays, &run);
        memcpy(to_field ? in_field : in_array, to_field ? in_array : in_field,
               (size_t)run.count * sizeof *in_field);
    }
}

static void settle(const struct scheme_state *state, int thread, int which) {
    (void)thread;
    copy_nodes(plugin_of(state), which, false);
}

static void publish(const struct scheme_state *state, int thread, int which) {
    (void)thread;
    copy_nodes(plugin_of(state), which, true);
}

/* ---- Setting up ---- */

struct scheme_plan plugin_plan(const struct scheme_setup *setup) {
    const struct counts counts = counts_of(setup);
    const struct field_layout layout =
        field_layout_make(setup->grid, (struct shape){.dims = setup->grid->dims}, 0, 0);
    const int arrays =
        counts.phi + counts.stages + counts.velocities + counts.at_nodes + counts.scratch;
    return (struct scheme_plan){.layout = layout,
                                .fields = 2 + arrays * arrays_doubles(setup) / layout.doubles,
                                .threads = 1};
}

static struct operations operations_of(const struct plugin_state *self) {
    const struct scheme_setup *setup = self->setup;
    const int calls = setup->tableau->stages,
              points = setup->grid->dims * (2 * self->stated->reach + 1);
    const double velocity = setup->transport.velocity.is_steady
                                ? 0
                                : velocity_times(self->stated) * self->velocity->node_flops.count;
    return (struct operations){.own = calls * (OPERATIONS_A_POINT * points + velocity),
                               .source = self->source ? calls * self->source->node_flops.count : 0,
                               .is_estimate = true};
}

jb_status plugin_open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    const struct counts counts = counts_of(setup);
    const double doubles = arrays_doubles(setup);
    struct plugin_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct plugin_state){
        .base = {.field = {field[0], field[1]},
                 .step = step,
                 .prepare = prepare,
                 .settle = settle,
                 .publish = publish},
        .setup = setup,
        .stated = setup->scheme->method,
        .form = tableau_stage_form(setup->tableau),
        .phi = field_storage(arena, counts.phi * doubles),
        .stages = field_storage(arena, counts.stages * doubles),
        .velocities = field_storage(arena, counts.velocities * doubles),
        .at_nodes = field_storage(arena, counts.at_nodes * doubles),
        .scratch = counts.scratch ? field_storage(arena, counts.scratch * doubles) : NULL,
        .source_row = field_storage(arena, (double)field->layout->pitch),
        .memory = arena_take(arena, 1, sizeof *self->memory)};
    if (arena->failed)
        return error_no_memory(error);
    TRY(arrays_open(&self->arrays, setup, arena, error));
    const struct sampler_request request = {.kernels = self->arrays.kernels,
                                            .grid = setup->grid,
                                            .capacity = setup->grid->nodes[0],
                                            .threads = 1,
                                            .clocks = 1,
                                            .stays_at_nodes = true};
    const struct flow *velocity = &setup->transport.velocity;
    TRY(velocity->open(velocity, &request, arena, &self->velocity, error));
    TRY(flow_open(&setup->transport.source, &request, arena, &self->source, error));
    self->base.techniques =
        self->velocity->techniques & (TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES);
    self->base.operations = operations_of(self);
    *state = &self->base;
    return JB_OK;
}

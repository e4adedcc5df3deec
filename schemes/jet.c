#include "schemes/jet.h"

#include "kernels/flow/tracer.h"
#include "kernels/support/error.h"
#include "schemes/hermite.h"

struct jet_stepper {
    struct stepper base;
    const struct grid *grid;
    int threads;
    struct tracer tracer;
    const struct hermite_kernel *hermite;
    double *(*foot)[JB_MAX_DIMS]; /* for each thread */
};

static struct shape stored_shape(const struct scheme_setup *setup) {
    const struct jet_method *method = setup->scheme->method;
    return (struct shape){setup->grid->dims, method->degree, method->cut};
}

static void step(const struct stepper *stepper, int thread, int from, double t, double dt) {
    const struct jet_stepper *self = (const struct jet_stepper *)stepper;
    const struct field *to = &stepper->field[1 - from];
    const int capacity = self->tracer.request.capacity;
    struct hermite_job job = {.grid = self->grid, .field = &stepper->field[from], .foot = self->foot[thread],
                              .result_line = to->layout->line, .result_step = self->tracer.request.kernels->lanes};

    tracer_set_step(&self->tracer, thread, t + dt, -dt);
    const struct share rows = share_of(grid_rows(self->grid), thread, self->threads);
    for (long row = rows.begin; row < rows.end; row++) {
        double *result = to->origin + row * to->layout->stride[1];
        for (int column = 0; column < self->grid->nodes[0]; column += capacity) {
            job.run = grid_run(self->grid, row, column, capacity);
            job.result = result + column;
            tracer_feet(&self->tracer, thread, &job.run, job.foot);
            self->hermite->evaluate(&job);
        }
        field_wrap_row(to->layout, result);
    }
}

/* A point is the foot of the node below it, with unit slope so that the gradient comes along. */
static void interpolate(const struct stepper *stepper, int from, const double cells[], double *value, double gradient[]) {
    const struct jet_stepper *self = (const struct jet_stepper *)stepper;
    const struct block_kernels *kernels = self->tracer.request.kernels;
    double blocks[JB_MAX_DIMS][MAX_TERMS * MAX_LANES], result[MAX_TERMS * MAX_LANES];
    double *const foot[] = {blocks[0], blocks[1], blocks[2]};
    ptrdiff_t line[MAX_TERMS];
    for (int term = 0; term < kernels->terms; term++)
        line[term] = block_index(kernels, 0, term);
    for (int axis = 0; axis < self->grid->dims; axis++)
        block_set_coordinate(kernels, foot[axis], axis, 1, &cells[axis], 0, 1);
    self->hermite->evaluate(&(struct hermite_job){self->grid, &stepper->field[from], {.count = 1}, foot, result, line, 0});
    *value = result[0];
    for (int axis = 0; axis < self->grid->dims; axis++)
        gradient[axis] = result[line[shape_stride(kernels->shape, axis)]];
}

/* As many nodes as keep a step's blocks in L1, in equal parts of a row. */
static int block_capacity(const struct scheme_setup *setup, struct shape shape) {
    const int l1_doubles = 5120, blocks = setup->grid->dims * (setup->tableau->stages + 3);
    const int nodes = setup->grid->nodes[0];
    const int most = max_int(2 * MAX_LANES, l1_doubles / (blocks * shape_terms(shape)) / MAX_LANES * MAX_LANES);
    return round_up(divide_up(nodes, divide_up(nodes, most)), MAX_LANES);
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    const struct shape shape = stored_shape(setup);
    const double cost = 25.0 * shape_terms(shape) * setup->tableau->stages;
    return (struct scheme_plan){field_layout_make(setup->grid, shape, 0, MAX_LANES), 2,
                                threads_worth_using(setup, cost, grid_rows(setup->grid))};
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2], struct arena *arena,
                      const struct stepper **stepper, jb_error *error) {
    const struct shape shape = stored_shape(setup);
    const struct sampler_request request = {block_kernels_find(shape, setup->isa), setup->grid, block_capacity(setup, shape), setup->threads, 0};
    struct jet_stepper *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct jet_stepper){.base = {{field[0], field[1]}, step, shape.degree > 0 ? interpolate : NULL},
                                 .grid = setup->grid, .threads = setup->threads,
                                 .hermite = hermite_kernel_find(shape, shape, setup->isa),
                                 .foot = arena_take(arena, (size_t)setup->threads, sizeof *self->foot)};
    for (int thread = 0; self->foot && thread < setup->threads; thread++)
        for (int axis = 0; axis < shape.dims; axis++)
            self->foot[thread][axis] = arena_take(arena, block_doubles(request.kernels, request.capacity), sizeof(double));
    *stepper = &self->base;
    return tracer_open(&self->tracer, &setup->velocity, setup->tableau, request, arena, error);
}

const struct scheme_family JET_FAMILY = {plan, open};

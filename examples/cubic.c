/* A new scheme in one file: semi-Lagrangian, with cubic Lagrange interpolation on 4 by 4 nodes.
 * It is what jet3 would be without its derivatives. To add it to the program and the tests:
 *     meson configure build -Dschemes=examples/cubic.c */
#include "kernels/grid/lagrange.h"
#include "kernels/scheme.h"
#include "kernels/support/error.h"
#include "kernels/trace/traced_feet.h"

enum { BLOCK = 64 };

struct cubic_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    struct traced_feet traced;
};

static double value_at(const struct grid *grid, const struct field *field, double x, double y) {
    if (!(fabs(x) + fabs(y) < 1e9))
        return NAN;
    const int i = (int)floor(x) - 1, j = (int)floor(y) - 1;
    const struct lagrange along_x = lagrange_weights(4, x - i),
                          along_y = lagrange_weights(4, y - j);
    double sum = 0;
    for (int b = 0; b < 4; b++)
        for (int a = 0; a < 4; a++)
            sum += along_x.value[a] * along_y.value[b] *
                   field_row(field, wrap(j + b, grid->nodes[1]), 0)[wrap(i + a, grid->nodes[0])];
    return sum;
}

/* Every thread calls this, and takes its share of the rows. */
static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    const struct cubic_state *self = (const struct cubic_state *)state;
    const struct grid *grid = self->setup->grid;
    const struct share rows = share_of(grid_rows(grid), thread, self->setup->threads);
    double shift_x[BLOCK], shift_y[BLOCK];
    traced_feet_set_step(&self->traced, thread, t + dt, -dt);
    for (int j = (int)rows.begin; j < rows.end; j++)
        for (int column = 0; column < grid->nodes[0]; column += BLOCK) {
            const struct node_run run = grid_run(grid, j, column, BLOCK);
            traced_feet_of_nodes(&self->traced, thread, &run, NULL,
                                 (double *[FOOT_BLOCKS]){shift_x, shift_y});
            for (int i = 0; i < run.count; i++)
                field_row(&state->field[1 - from], j, 0)[column + i] =
                    value_at(grid, &state->field[from], column + i + shift_x[i], j + shift_y[i]);
        }
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    return (struct scheme_plan){.layout =
                                    field_layout_make(setup->grid, (struct shape){.dims = 2}, 0, 0),
                                .fields = 2,
                                .threads = threads_worth_using(setup, 400, grid_rows(setup->grid))};
}

static jb_status open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error) {
    struct cubic_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self =
        (struct cubic_state){.base = {.field = {field[0], field[1]}, .step = step}, .setup = setup};
    *state = &self->base;
    const struct sampler_request request = {
        .kernels = block_kernels_find(field->layout->shape, setup->isa),
        .grid = setup->grid,
        .capacity = BLOCK,
        .threads = setup->threads};
    return traced_feet_open(&self->traced, &setup->transport, setup->tableau, request, arena,
                            error);
}

const struct scheme cubic_scheme = {
    .info = {.name = "cubic",
             .summary = "semi-Lagrangian, cubic Lagrange interpolation",
             .rk = "shu-osher",
             .order = 3,
             .dimensions = IN_2D,
             .cfl = 1,
             .is_basic = true},
    .family = &(const struct scheme_family){.plan = plan, .open = open, .any_cfl = true}};

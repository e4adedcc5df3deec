/* A formula is sampled a batch of faces at a time. A host's arrays already lie there. */
#include "schemes/volume/sides.h"

#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"

enum { SIDES = 2 * JB_MAX_DIMS, BATCH = 64, ENDS = 2 };

struct side {
    int axis, within[2]; /* the other two axes */
    double at;
    const struct spline *hosted;
    const struct sampler *formula;
    bool is_steady;
    double (*values)[ENDS]; /* NULL unless the side is open */
};

struct side_data {
    const struct scheme_setup *setup;
    const struct block_kernels *kernels;
    struct side sides[SIDES];
};

static const struct flow *flow_on(const struct transport *transport, int axis, int side) {
    return transport->domain->side[axis][side] == JB_NEUMANN ? &transport->inflow_slope[axis]
                                                             : &transport->inflow_value;
}

const struct spline *side_of_host(const struct transport *transport, int axis, int side) {
    return flow_on(transport, axis, side)->sides[2 * axis + side];
}

static long faces_on(const struct grid *grid, const struct side *side) {
    return (long)grid->cells[side->within[0]] * grid->cells[side->within[1]];
}

jb_status side_data_open(const struct scheme_setup *setup, struct arena *arena,
                         const struct side_data **opened, jb_error *error) {
    const struct domain *domain = &setup->grid->domain;
    *opened = NULL;
    if (!domain_is_open(domain))
        return JB_OK;
    struct side_data *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    self->setup = setup;
    self->kernels = block_kernels_find((struct shape){.dims = domain->dims}, setup->isa);
    const struct sampler_request request = {
        .kernels = self->kernels, .capacity = BATCH, .threads = setup->threads, .clocks = ENDS};
    for (int index = 0; index < 2 * domain->dims && index < SIDES; index++) {
        const int axis = index / 2;
        struct side *side = &self->sides[index];
        if (!is_open(domain->side[axis][index % 2]))
            continue;
        *side = (struct side){.axis = axis,
                              .within = {axis == 0 ? 1 : 0, axis == 2 ? 1 : 2},
                              .at = domain_end(domain, axis, index % 2),
                              .hosted = side_of_host(&setup->transport, axis, index % 2),
                              .is_steady = flow_on(&setup->transport, axis, index % 2)->is_steady};
        side->values = arena_take(arena, (size_t)faces_on(setup->grid, side), sizeof *side->values);
        if (!side->hosted)
            TRY(flow_open(flow_on(&setup->transport, axis, index % 2), &request, arena,
                          &side->formula, error));
    }
    *opened = self;
    return arena->failed ? error_no_memory(error) : JB_OK;
}

/* Returns whether the face's cell is in this process's slab or its halos. */
static bool find_cell(const struct grid *grid, const struct side *side, long face, int cell[]) {
    const struct slab *slab = &grid->slab;
    cell[side->axis] = 0;
    cell[side->within[0]] = (int)(face % grid->cells[side->within[0]]);
    cell[side->within[1]] = (int)(face / grid->cells[side->within[0]]);
    const int slot = slab_slot(slab, slab->axis, cell[slab->axis]);
    return !slab->team || side->axis == slab->axis ||
           (slot >= -slab->halo && slot < slab->count + slab->halo);
}

static void read_host(const struct side_data *self, const struct side *side, struct share faces,
                      const double times[ENDS]) {
    for (int end = 0; end < ENDS; end++) {
        const struct time_window window = spline_window(side->hosted, times[end], 0);
        for (long face = faces.begin; face < faces.end; face++) {
            int cell[JB_MAX_DIMS];
            const bool is_held = find_cell(self->setup->grid, side, face, cell);
            side->values[face][end] = 0;
            for (int s = 0; is_held && s < window.count; s++)
                side->values[face][end] +=
                    window.weight[s] * *spline_value_at(side->hosted, window.first + s, 0, cell);
        }
    }
}

static void sample_formula(const struct side_data *self, const struct side *side, int thread,
                           struct share faces, const double times[ENDS]) {
    const struct grid *grid = self->setup->grid;
    double places[JB_MAX_DIMS][BATCH] = {{0}}, space[BATCH];
    long batch[BATCH];
    for (int end = 0; end < ENDS; end++)
        side->formula->set_clock(side->formula, thread, end, times[end]);
    for (long face = faces.begin; face < faces.end;) {
        int count = 0;
        for (int cell[JB_MAX_DIMS]; count < BATCH && face < faces.end; face++) {
            if (!find_cell(grid, side, face, cell))
                continue;
            for (int axis = 0; axis < JB_MAX_DIMS; axis++)
                places[axis][count] = axis == side->axis
                                          ? side->at
                                          : grid_inner_coordinate(grid, axis, cell[axis], 0.5);
            batch[count++] = face;
        }
        for (int end = 0; count > 0 && end < ENDS; end++) {
            struct flow_values values = {.space = {space}};
            side->formula->at_points(side->formula, thread, end,
                                     (double *[]){places[0], places[1], places[2]},
                                     block_vectors(self->kernels, count), &values);
            for (int i = 0; i < count; i++)
                side->values[batch[i]][end] = values.gain[0] * values.block[0][i];
        }
    }
}

void side_data_set_step(const struct side_data *self, int thread, bool is_first, double t,
                        double dt) {
    for (const struct side *side = self->sides; side < self->sides + SIDES; side++) {
        if (!side->values || (side->is_steady && !is_first))
            continue;
        const struct share faces =
            share_of(faces_on(self->setup->grid, side), thread, self->setup->threads);
        if (side->hosted)
            read_host(self, side, faces, (double[]){t, t + dt});
        else
            sample_formula(self, side, thread, faces, (double[]){t, t + dt});
    }
}

const double *side_data_at(const struct side_data *self, int axis, int side, const int cell[]) {
    const int *within = self->sides[2 * axis + side].within, *cells = self->setup->grid->cells;
    return self->sides[2 * axis + side]
        .values[wrap(cell[within[0]], cells[within[0]]) +
                (long)wrap(cell[within[1]], cells[within[1]]) * cells[within[0]]];
}

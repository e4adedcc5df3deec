/* Samples the flow and the data along each open side, a batch of points at a time. */
#include "kernels/rk/inflow.h"

#include "kernels/support/error.h"

enum { BATCH = 64 };

struct inflow {
    const struct grid *grid, *points;
    const struct block_kernels *kernels;
    const struct sampler *velocity, *value, *slope[JB_MAX_DIMS];
    double *position[JB_MAX_DIMS];
    struct flow_values flow, data;
    int node[BATCH][JB_MAX_DIMS];
};

jb_status inflow_open(const struct scheme_setup *setup, const struct grid *points,
                      struct arena *arena, struct inflow **opened, jb_error *error) {
    *opened = NULL;
    if (!domain_is_open(&setup->grid->domain))
        return JB_OK;
    struct inflow *inflow = *opened = arena_take(arena, 1, sizeof *inflow);
    if (!inflow)
        return error_no_memory(error);
    inflow->grid = setup->grid;
    inflow->points = points;
    inflow->kernels = block_kernels_find((struct shape){.dims = points->dims}, setup->isa);
    const struct sampler_request request = {
        .kernels = inflow->kernels, .capacity = BATCH, .threads = 1, .clocks = 1};
    inflow->data.space[0] = arena_take(arena, BATCH, sizeof(double));
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        inflow->position[axis] = arena_take(arena, BATCH, sizeof(double));
        inflow->flow.space[axis] = arena_take(arena, BATCH, sizeof(double));
        TRY(flow_open(&setup->transport.inflow_slope[axis], &request, arena, &inflow->slope[axis],
                      error));
    }
    TRY(flow_open(&setup->transport.inflow_value, &request, arena, &inflow->value, error));
    return flow_open(&setup->transport.velocity, &request, arena, &inflow->velocity, error);
}

/* Takes up the side's points from `start` on, and returns how many those are. */
static int place_batch(struct inflow *inflow, int axis, int side, long start) {
    const struct grid *points = inflow->points;
    const int first = axis == 0 ? 1 : 0, second = axis == 2 ? 1 : 2; /* the axes within the side */
    int lowest[JB_MAX_DIMS] = {0},
        extent[] = {points->nodes[0], points->nodes[1], points->nodes[2]};
    lowest[points->slab.axis] = points->slab.first;
    extent[points->slab.axis] = points->slab.count;
    const int edge = side ? points->nodes[axis] - 1 : 0;
    if (edge < lowest[axis] || edge >= lowest[axis] + extent[axis])
        return 0;
    const long left = (long)extent[first] * extent[second] - start;
    const int count = (int)(left < BATCH ? left : BATCH);
    for (int i = 0; i < count; i++) {
        int *node = inflow->node[i];
        node[axis] = edge;
        node[first] = lowest[first] + (int)((start + i) % extent[first]);
        node[second] = lowest[second] + (int)((start + i) / extent[first]);
        for (int a = 0; a < JB_MAX_DIMS; a++)
            inflow->position[a][i] = points->coordinate[a][node[a]];
    }
    return count;
}

/* Round-off in a velocity that should vanish on the side is no inflow. */
static bool enters(const struct inflow *inflow, int axis, int side, int point) {
    const struct flow_values *flow = &inflow->flow;
    double speed = 0;
    for (int a = 0; a < inflow->grid->dims; a++)
        speed += fabs(flow->gain[a] * flow->block[a][point]);
    return !((side ? -1 : 1) * flow->gain[axis] * flow->block[axis][point] <= 1e-13 * speed);
}

static void impose_on_side(struct inflow *inflow, double t, struct entry entry, entry_taker *take,
                           const void *context, const struct field *field) {
    const struct sampler *data = entry.is_slope ? inflow->slope[entry.axis] : inflow->value;
    inflow->velocity->set_clock(inflow->velocity, 0, 0, t);
    data->set_clock(data, 0, 0, t);
    long start = 0;
    for (int count; (count = place_batch(inflow, entry.axis, entry.side, start)) > 0;
         start += count) {
        const int vectors = block_vectors(inflow->kernels, count);
        inflow->velocity->at_points(inflow->velocity, 0, 0, inflow->position, vectors,
                                    &inflow->flow);
        data->at_points(data, 0, 0, inflow->position, vectors, &inflow->data);
        for (int i = 0; i < count; i++) {
            if (!enters(inflow, entry.axis, entry.side, i))
                continue;
            entry.node = inflow->node[i];
            entry.given = inflow->data.gain[0] * inflow->data.block[0][i];
            if (entry.is_slope)
                entry.given *= (entry.side ? -1 : 1) * inflow->grid->spacing[entry.axis];
            take(context, field, &entry);
        }
    }
}

void inflow_impose(struct inflow *inflow, double t, entry_taker *take, const void *context,
                   const struct field *field) {
    /* Dirichlet sides come last, so that they have the corners. */
    const jb_boundary kinds[] = {JB_NEUMANN, JB_DIRICHLET};
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        for (int axis = 0; axis < inflow->grid->dims; axis++)
            for (int side = 0; side < 2; side++)
                if (inflow->grid->domain.side[axis][side] == kinds[k])
                    impose_on_side(inflow, t,
                                   (struct entry){.axis = axis,
                                                  .side = side,
                                                  .is_slope = kinds[k] == JB_NEUMANN},
                                   take, context, field);
}

#include "weno/edges.h"

#include "kernels/support/error.h"

enum { BATCH = 64 };

struct inflow {
    const struct block_kernels *kernels;
    const struct sampler *velocity, *value, *slope[JB_MAX_DIMS];
    double *position[JB_MAX_DIMS];
    struct flow_values flow, data;
};

static jb_status open_inflow(struct inflow *inflow, const struct scheme_setup *setup,
                             struct arena *arena, jb_error *error) {
    inflow->kernels = block_kernels_find((struct shape){.dims = setup->grid->dims}, setup->isa);
    const struct sampler_request request = {inflow->kernels, NULL, BATCH, 1, 1, false};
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

jb_status edges_open(struct edges *edges, const struct scheme_setup *setup,
                     const struct field_layout *layout, int reach, struct arena *arena,
                     jb_error *error) {
    *edges = (struct edges){.grid = setup->grid, .layout = layout, .reach = reach};
    for (int axis = 0; axis < setup->grid->dims; axis++)
        for (int side = 0; side < 2; side++) {
            const bool is_neumann = setup->grid->domain.side[axis][side] == JB_NEUMANN;
            const int points =
                min_int(setup->scheme->info.order + is_neumann, setup->grid->nodes[axis]);
            edges->side[axis][side] = (struct extrapolation){points, lagrange_weights(points, -1)};
        }
    if (!domain_is_open(&setup->grid->domain))
        return JB_OK;
    edges->inflow = arena_take(arena, 1, sizeof *edges->inflow);
    return edges->inflow ? open_inflow(edges->inflow, setup, arena, error) : error_no_memory(error);
}

void edges_extrapolate(const struct edges *edges, int axis, int side, double *const slab[],
                       ptrdiff_t length) {
    const struct extrapolation *rule = &edges->side[axis][side];
    for (int ghost = edges->reach - 1; ghost >= 0; ghost--)
        for (int m = 0; m < rule->points; m++) {
            const double weight = rule->next.value[m], *from = slab[ghost + 1 + m];
            for (ptrdiff_t i = 0; i < length; i++)
                slab[ghost][i] = (m ? slab[ghost][i] : 0) + weight * from[i];
        }
}

void edges_extend_row(const struct edges *edges, double *row) {
    for (ptrdiff_t inward = 1; inward >= -1; inward -= 2) {
        const struct extrapolation *rule = &edges->side[0][inward < 0];
        double *ghost = inward > 0 ? row : row + edges->grid->nodes[0] - 1;
        for (int i = 0; i < edges->reach; i++) {
            ghost -= inward;
            double sum = 0;
            for (int m = 0; m < rule->points; m++)
                sum += rule->next.value[m] * ghost[inward * (m + 1)];
            *ghost = sum;
        }
    }
}

/* The value at the edge for which the one-sided difference gives the wanted slope. */
static double value_for_slope(const double *phi, ptrdiff_t inward, int points,
                              const struct lagrange *weights, double slope) {
    for (int m = 1; m < points; m++)
        slope -= weights->slope[m] * phi[m * inward];
    return slope / weights->slope[0];
}

static void impose_on_side(const struct edges *edges, const struct field *field, int axis, int side,
                           double t) {
    struct inflow *inflow = edges->inflow;
    const struct grid *grid = edges->grid;
    const bool is_neumann = grid->domain.side[axis][side] == JB_NEUMANN;
    const struct sampler *data = is_neumann ? inflow->slope[axis] : inflow->value;
    const int points = edges->side[axis][side].points, sign = side ? -1 : 1;
    const struct lagrange weights = lagrange_weights(points, 0);
    inflow->velocity->set_clock(inflow->velocity, 0, 0, t);
    data->set_clock(data, 0, 0, t);

    const int first = axis == 0 ? 1 : 0, second = axis == 2 ? 1 : 2; /* the axes within the side */
    int lowest[JB_MAX_DIMS] = {0}, extent[] = {grid->nodes[0], grid->nodes[1], grid->nodes[2]};
    lowest[grid->slab.axis] = grid->slab.first;
    extent[grid->slab.axis] = grid->slab.count;
    const int edge = side ? grid->cells[axis] : 0;
    const long total = edge >= lowest[axis] && edge < lowest[axis] + extent[axis]
                           ? (long)extent[first] * extent[second]
                           : 0;
    for (long start = 0; start < total; start += BATCH) {
        const int count = (int)(total - start < BATCH ? total - start : BATCH);
        int node[BATCH][JB_MAX_DIMS];
        for (int i = 0; i < count; i++) {
            node[i][axis] = edge;
            node[i][first] = lowest[first] + (int)((start + i) % extent[first]);
            node[i][second] = lowest[second] + (int)((start + i) / extent[first]);
            for (int a = 0; a < JB_MAX_DIMS; a++)
                inflow->position[a][i] = grid->coordinate[a][node[i][a]];
        }
        inflow->velocity->at_points(inflow->velocity, 0, 0, inflow->position,
                                    block_vectors(inflow->kernels, count), &inflow->flow);
        data->at_points(data, 0, 0, inflow->position, block_vectors(inflow->kernels, count),
                        &inflow->data);
        for (int i = 0; i < count; i++) {
            /* Round-off in a velocity that should vanish on the side is no inflow. */
            double speed = 0;
            for (int a = 0; a < grid->dims; a++)
                speed += fabs(inflow->flow.gain[a] * inflow->flow.block[a][i]);
            if (sign * inflow->flow.gain[axis] * inflow->flow.block[axis][i] <= 1e-13 * speed)
                continue;
            double *row = field_row(field, node[i][1], node[i][2]), *phi = row + node[i][0];
            const double given = inflow->data.gain[0] * inflow->data.block[0][i];
            *phi = is_neumann ? value_for_slope(phi, sign * field->layout->stride[axis], points,
                                                &weights, sign * given * grid->spacing[axis])
                              : given;
            if (node[i][0] < MAX_LAGRANGE_POINTS ||
                node[i][0] >= grid->nodes[0] - MAX_LAGRANGE_POINTS)
                edges_finish_row(edges, row);
        }
    }
}

void edges_impose_inflow(const struct edges *edges, const struct field *field, double t) {
    /* Dirichlet sides come last, so that they have the corners. */
    const jb_boundary kinds[] = {JB_NEUMANN, JB_DIRICHLET};
    for (size_t k = 0; k < COUNT_OF(kinds); k++)
        for (int axis = 0; axis < edges->grid->dims; axis++)
            for (int side = 0; side < 2; side++)
                if (edges->grid->domain.side[axis][side] == kinds[k])
                    impose_on_side(edges, field, axis, side, t);
}

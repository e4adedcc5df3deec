/* Ghost values beyond the edges, and inflow data on them. */
#include "weno/edges.h"

jb_status edges_open(struct edges *edges, const struct scheme_setup *setup,
                     const struct field_layout *layout, int reach, const struct closure closures[2],
                     struct arena *arena, jb_error *error) {
    *edges = (struct edges){.grid = setup->grid, .layout = layout, .reach = reach};
    for (int axis = 0; axis < setup->grid->dims; axis++)
        for (int side = 0; side < 2; side++) {
            const jb_boundary kind = setup->grid->domain.side[axis][side];
            const int usual = setup->scheme->info.order + (kind == JB_NEUMANN);
            struct closure closure = closures[is_open(kind)];
            closure = closure.order ? closure : (struct closure){.order = usual, .points = usual};
            struct extrapolation *rule = &edges->side[axis][side];
            rule->points = min_int(closure.points, setup->grid->nodes[axis]);
            /* A short line keeps the rule's margin, on which its stability rests. */
            rule->order = max_int(1, closure.order - (closure.points - rule->points));
            rule->at_edge = lagrange_weights(rule->order, 0);
            extrapolation_weights(rule->order, rule->points, rule->next);
        }
    return inflow_open(setup, setup->grid, arena, &edges->inflow, error);
}

void edges_extrapolate(const struct edges *edges, int axis, int side, double *const slab[],
                       ptrdiff_t length) {
    const struct extrapolation *rule = &edges->side[axis][side];
    for (int ghost = edges->reach - 1; ghost >= 0; ghost--)
        for (int m = 0; m < rule->points; m++) {
            const double weight = rule->next[m], *from = slab[ghost + 1 + m];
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
                sum += rule->next[m] * ghost[inward * (m + 1)];
            *ghost = sum;
        }
    }
}

static void take_entry(const void *context, const struct field *field, const struct entry *entry) {
    const struct edges *edges = context;
    const struct extrapolation *rule = &edges->side[entry->axis][entry->side];
    const int *node = entry->node;
    double *row = field_row(field, node[1], node[2]), *phi = row + node[0];
    *phi = entry->is_slope
               ? lagrange_first_value(rule->at_edge.slope, rule->order, phi,
                                      (entry->side ? -1 : 1) * field->layout->stride[entry->axis],
                                      entry->given)
               : entry->given;
    if (node[0] < MAX_LAGRANGE_POINTS || node[0] >= edges->grid->nodes[0] - MAX_LAGRANGE_POINTS)
        edges_finish_row(edges, row);
}

void edges_impose_inflow(const struct edges *edges, const struct field *field, double t) {
    inflow_impose(edges->inflow, t, take_entry, edges, field);
}

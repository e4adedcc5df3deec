/* What the schemes share within a substep: the order of stages, the fields, and what crosses the sides. */
#include "schemes/volume/volume.h"

/* Call when a stage has reached a layer, which may lie beyond a side. */
static void fill_ghost_layers(const struct pass *pass, const struct stage *stage, int layer) {
    const int cells = pass->grid->cells[pass->grid->slab.axis],
              ghosts = min_int(stage->ghosts, MOST_BEYOND_SIDE);
    if (layer >= cells && layer < cells + ghosts)
        planes_fill_ghost_layer(stage->planes, layer, pass->work->allowed);
    if (layer == min_int(1, cells - 1) && pass->layers.begin <= stage->margin)
        for (int ghost = -ghosts; ghost < 0; ghost++)
            planes_fill_ghost_layer(stage->planes, ghost, pass->work->allowed);
}

void pass_run(const struct pass *pass, const struct stage stages[], int count, int result,
              void (*make_layer)(const struct pass *pass, int stage, int layer)) {
    const struct slab *slab = &pass->grid->slab;
    const int begin = (int)pass->layers.begin, end = (int)pass->layers.end,
              has_layers = pass->grid->dims > 1;
    for (int s = 0; s < count; s++)
        stages[s].planes->length = has_layers ? 2 * stages[s].margin + 2 : 1;
    for (int last = begin - 2 * has_layers * stages->margin; begin < end && last < end; last++) {
        for (int s = 0; s < count; s++) {
            const int margin = has_layers * stages[s].margin, layer = last + margin;
            if (layer < begin - margin)
                continue;
            if (slab->is_periodic || (layer >= 0 && layer < pass->grid->cells[slab->axis]))
                make_layer(pass, s, layer);
            if (!slab->is_periodic)
                fill_ghost_layers(pass, &stages[s], layer);
        }
        if (last >= begin)
            make_layer(pass, result, last);
    }
}

double *pass_line(const struct pass *pass, const struct field *field, const int cell[], int line) {
    const int *cells = pass->grid->cells;
    return field_row(field, wrap(cell[1], cells[1]), wrap(cell[2], cells[2])) +
           line * field->layout->pitch + cell[0];
}

/* A Neumann side continues the cell with its slope. On an outflow side only round-off can enter. A
 * host's data keep to the range of those that it gave, also where they are extrapolated in time. */
struct entering pass_entering(const struct pass *pass, int axis, int side, const int cell[],
                              double phi) {
    const struct volume_state *state = pass->state;
    const jb_boundary kind = pass->grid->domain.side[axis][side];
    int face[] = {cell[0], cell[1], cell[2]};
    face[axis] = side ? pass->grid->cells[axis] : 0;
    struct entering entering = {.volume = (side ? -1 : 1) * pass->dt *
                                          *faces_lower(state->faces, axis, face),
                                .first = phi,
                                .last = phi};
    if (!is_open(kind) || !(entering.volume > 0))
        return entering;
    const double *data = side_data_at(state->sides, axis, side, cell);
    entering.first = data[0] + pass->begin * (data[1] - data[0]);
    entering.last = data[1] - (1 - pass->end) * (data[1] - data[0]);
    if (kind == JB_NEUMANN) {
        const double rise =
            (side ? 1 : -1) * pass->grid->spacing[axis] * (entering.first + entering.last) / 2;
        entering.first = phi + rise / 2;
        entering.last =
            entering.first + rise * entering.volume / faces_of_row(state->faces, cell).area;
    } else if (side_of_host(&state->setup->transport, axis, side)) {
        entering.first = range_clamp(pass->work->allowed, entering.first);
        entering.last = range_clamp(pass->work->allowed, entering.last);
    }
    return entering;
}

void pass_add_gain(const struct pass *pass, const int cell[], double gain) {
    const int layer = cell[pass->grid->slab.axis];
    if (layer >= pass->layers.begin && layer < pass->layers.end)
        *pass_line(pass, pass->to, cell, LINE_OF_GAINS) += gain;
}

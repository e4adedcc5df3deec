/* What the schemes share within a substep: the order of stages, and the sides. */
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
    for (int s = 0; has_layers && s < count; s++)
        if (stages[s].planes->length != 2 * stages[s].margin + 2)
            planes_set_length(stages[s].planes, 2 * stages[s].margin + 2);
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

struct gate pass_gate(const struct pass *pass, int axis, int side, int layer, int row) {
    const struct volume_state *state = pass->state;
    const struct grid *grid = pass->grid;
    const jb_boundary kind = grid->domain.side[axis][side];
    struct node_run run = pass_row(pass, layer, row);
    run.first[axis] = side ? grid->cells[axis] - 1 : 0;
    layer = run.first[grid->slab.axis];
    row = grid->dims == 3 ? run.first[1] : 0;
    const struct row_faces *faces = faces_of_layer(state->faces, layer) + row;
    const bool is_own = layer >= pass->layers.begin && layer < pass->layers.end;
    return (struct gate){
        .pass = pass,
        .first = run.first[0],
        .count = axis ? run.count : 1,
        .volume = (side ? faces->upper : faces->lower)[axis] + run.first[0],
        .data = is_open(kind) ? side_data_at(state->sides, axis, side, run.first) : NULL,
        .gains = is_own ? pass_field_row(pass, pass->to, layer, row) +
                              LINE_OF_GAINS * pass->to->layout->pitch + run.first[0]
                        : NULL,
        .inwards = side ? -pass->dt : pass->dt,
        .spacing = kind == JB_NEUMANN ? (side ? 1 : -1) * grid->spacing[axis] : 0,
        .area = faces->area,
        .is_hosted = side_of_host(&state->setup->transport, axis, side)};
}

/* Rings of layers, and their ghosts. */
#include "schemes/volume/planes.h"

static int rows_of(const struct grid *grid) {
    return grid->dims == 3 ? grid->cells[1] : 1;
}

void planes_open(struct planes *self, struct arena *arena) {
    const int ghost_rows = self->grid->dims == 3 ? MOST_GHOSTS : 0;
    /* An odd number of cache lines, so that lines do not compete for the same sets. */
    self->pitch = (round_up(self->grid->cells[0] + 1, MAX_LANES) + 2 * MAX_LANES) | MAX_LANES;
    self->row = self->pitch * self->lines;
    self->layer = self->row * (rows_of(self->grid) + 2 * ghost_rows);
    self->length = self->grid->dims > 1 ? self->length : 1;
    double *storage = field_storage(arena, (double)self->layer * self->length);
    self->origin = storage ? storage + ghost_rows * self->row + MAX_LANES : NULL;
}

/* So many values of each line of a row, at that distance beyond the `last` row or cell. */
static void continue_row(const struct planes *self, const double *last, const double *last_but_one,
                         int distance, int count, struct range allowed, double *ghost) {
    for (int line = 0; line < self->lines; line++)
        for (ptrdiff_t at = line * self->pitch, end = at + count; at < end; at++)
            ghost[at] = self->ghost[line] == GHOST_CONTINUED
                            ? mean_beyond(last[at], last_but_one[at], distance, allowed)
                        : self->ghost[line] == GHOST_COPY ? last[at]
                                                          : 0;
}

static void wrap_row(const struct planes *self, double *row, int ghosts) {
    const int cells = self->grid->cells[0];
    for (double *line = row; line < row + self->row; line += self->pitch)
        for (int ghost = 0; ghost < ghosts; ghost++) { /* so that they may copy from each other */
            line[-1 - ghost] = line[cells - 1 - ghost];
            line[cells + ghost] = line[ghost];
        }
}

void planes_fill_ghosts(const struct planes *self, int layer, int axis, int ghosts,
                        struct range allowed) {
    const int cells = self->grid->cells[axis], count = axis == 0 ? 1 : (int)self->pitch;
    const bool has_sides = is_bounded(&self->grid->domain, axis);
    for (int row = 0; row < (axis == 0 ? rows_of(self->grid) : 1); row++) {
        double *first = planes_row(self, layer, row) - (axis == 0 ? 0 : MAX_LANES);
        const ptrdiff_t step = axis == 0 ? 1 : self->row;
        if (axis == 0 && !has_sides) {
            wrap_row(self, first, ghosts);
            continue;
        }
        for (int side = 0; side < 2; side++) {
            const ptrdiff_t outwards = side ? step : -step;
            double *last = first + (side ? cells - 1 : 0) * step;
            for (int out = 1; out <= (has_sides ? min_int(ghosts, MOST_BEYOND_SIDE) : ghosts); out++)
                if (has_sides)
                    continue_row(self, last, last - (cells > 1) * outwards, out, count, allowed,
                                 last + out * outwards);
                else
                    memcpy(last + out * outwards, last + (out - cells) * outwards,
                           (size_t)self->row * sizeof *last);
        }
    }
}

/* With the ghosts within a layer that a stage may have. */
void planes_fill_ghost_layer(const struct planes *self, int layer, struct range allowed) {
    const int cells = self->grid->cells[self->grid->slab.axis], more = self->grid->dims == 3,
              last = layer < 0 ? 0 : cells - 1,
              last_but_one = layer < 0 ? min_int(1, cells - 1) : max_int(0, cells - 2);
    for (int row = -more; row < rows_of(self->grid) + more; row++)
        continue_row(self, planes_row(self, last, row) - MAX_LANES,
                     planes_row(self, last_but_one, row) - MAX_LANES,
                     layer < 0 ? -layer : layer - last, (int)self->pitch, allowed,
                     planes_row(self, layer, row) - MAX_LANES);
}


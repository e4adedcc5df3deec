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
    if (storage)
        planes_set_length(self, self->length);
}

void planes_set_length(struct planes *self, int length) {
    self->length = length;
    for (int i = 0; i < (int)COUNT_OF(self->slot); i++)
        self->slot[i] = self->origin + wrap(i - MOST_GHOSTS - 1, length) * self->layer;
}

/* Each line of a row with its ghosts, at that distance beyond the `last` row. */
static void continue_row(const struct planes *self, const double *last, const double *last_but_one,
                         int distance, struct range allowed, double *ghost) {
    for (int line = 0; line < self->lines; line++) {
        const ptrdiff_t start = line * self->pitch - MAX_LANES;
        if (self->ghost[line] == GHOST_COPY)
            memcpy(ghost + start, last + start, (size_t)self->pitch * sizeof *ghost);
        else if (self->ghost[line] == GHOST_ZERO)
            memset(ghost + start, 0, (size_t)self->pitch * sizeof *ghost);
        else
            for (ptrdiff_t i = start; i < start + self->pitch; i++)
                ghost[i] = mean_beyond(last[i], last_but_one[i], distance, allowed);
    }
}

/* In this order, periodic ghosts may copy from each other. */
static void fill_ends(const struct planes *self, double *row, int ghosts, struct range allowed) {
    const int cells = self->grid->cells[0], inner = cells > 1;
    const bool has_sides = is_bounded(&self->grid->domain, 0);
    for (int line = 0; line < self->lines; line++, row += self->pitch) {
        double *last = row + cells - 1;
        const enum ghost kind = self->ghost[line];
        for (int out = 1; out <= ghosts; out++)
            if (!has_sides) {
                row[-out] = last[1 - out];
                last[out] = row[out - 1];
            } else if (kind == GHOST_CONTINUED) {
                row[-out] = mean_beyond(*row, row[inner], out, allowed);
                last[out] = mean_beyond(*last, last[-inner], out, allowed);
            } else {
                row[-out] = kind == GHOST_COPY ? *row : 0;
                last[out] = kind == GHOST_COPY ? *last : 0;
            }
    }
}

void planes_fill_ghosts(const struct planes *self, int layer, int axis, int ghosts,
                        struct range allowed) {
    const int rows = rows_of(self->grid);
    const bool has_sides = is_bounded(&self->grid->domain, axis);
    double *first = planes_row(self, layer, 0);
    ghosts = has_sides ? min_int(ghosts, MOST_BEYOND_SIDE) : ghosts;
    for (int row = 0; axis == 0 && row < rows; row++)
        fill_ends(self, first + row * self->row, ghosts, allowed);
    for (int side = 0; axis > 0 && side < 2; side++) {
        const ptrdiff_t outwards = side ? self->row : -self->row;
        double *last = first + (side ? rows - 1 : 0) * self->row;
        for (int out = 1; out <= ghosts; out++)
            if (has_sides)
                continue_row(self, last, last - (rows > 1) * outwards, out, allowed,
                             last + out * outwards);
            else
                memcpy(last + out * outwards - MAX_LANES,
                       last + (out - rows) * outwards - MAX_LANES,
                       (size_t)self->row * sizeof *last);
    }
}

/* With the ghosts within a layer that a stage may have. */
void planes_fill_ghost_layer(const struct planes *self, int layer, struct range allowed) {
    const int cells = self->grid->cells[self->grid->slab.axis], more = self->grid->dims == 3,
              last = layer < 0 ? 0 : cells - 1,
              last_but_one = layer < 0 ? min_int(1, cells - 1) : max_int(0, cells - 2);
    for (int row = -more; row < rows_of(self->grid) + more; row++)
        continue_row(self, planes_row(self, last, row), planes_row(self, last_but_one, row),
                     layer < 0 ? -layer : layer - last, allowed, planes_row(self, layer, row));
}

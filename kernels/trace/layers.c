/* Rings of layers, and their ghosts. */
#include "kernels/trace/layers.h"

#include <string.h>

#include "kernels/grid/field.h"

static int stencil_points(const struct layers *self) {
    return 2 * self->reach + 1;
}

/* In 1-D there is a single layer. */
static int reach_across(const struct layers *self) {
    return self->grid->dims > 1 ? self->reach : 0;
}

static double *take_layers(const struct layers *self, int count, struct arena *arena) {
    double *storage = field_storage(arena, (double)self->layer * count);
    return storage ? storage + (self->grid->dims == 3 ? self->reach * self->row : 0) + MAX_LANES
                   : NULL;
}

void layers_open(struct layers *self, struct arena *arena) {
    const struct grid *grid = self->grid;
    self->pitch = layers_pitch(grid);
    self->row = self->pitch * self->lines;
    self->layer = self->row * (grid->dims == 3 ? grid->nodes[1] + 2 * self->reach : 1);
    self->length = grid->dims > 1 ? self->length : 1;
    self->ring = take_layers(self, self->length, arena);
    self->ghosts = grid->slab.is_periodic ? NULL : take_layers(self, 2 * self->reach, arena);
    for (int ghost = 0; ghost < self->reach; ghost++)
        for (int i = 0; i < stencil_points(self); i++) {
            double value = 1, span = 1;
            for (int j = 0; j < stencil_points(self); j++) {
                value *= j == i ? 1 : -1 - ghost - j;
                span *= j == i ? 1 : i - j;
            }
            self->beyond[ghost][i] = value / span;
        }
}

void layers_start(struct layers *self, int layer) {
    const struct slab *slab = &self->grid->slab;
    self->first = layer - reach_across(self);
    if (!slab->is_periodic)
        self->first = max_int(0, min_int(self->first, slab->total - stencil_points(self)));
    self->next = self->first;
}

int layers_last_for(const struct layers *self, int layer) {
    const struct slab *slab = &self->grid->slab;
    return slab->is_periodic ? layer + reach_across(self)
                             : min_int(max_int(layer, self->reach) + self->reach, slab->total - 1);
}

void layers_around(const struct layers *self, int layer, ptrdiff_t offset, line_stencil lines) {
    for (int j = -reach_across(self); j <= reach_across(self); j++)
        lines[MOST_REACH + j] = layers_at(self, layer + j) + offset;
}

static void fill_ends(const struct layers *self, double *line) {
    const int nodes = self->grid->nodes[0];
    if (is_bounded(&self->grid->domain, 0)) {
        for (int ghost = 0; ghost < self->reach; ghost++) {
            double lower = 0, upper = 0;
            for (int i = 0; i < stencil_points(self); i++) {
                lower += self->beyond[ghost][i] * line[i];
                upper += self->beyond[ghost][i] * line[nodes - 1 - i];
            }
            line[-1 - ghost] = lower;
            line[nodes + ghost] = upper;
        }
    } else if (nodes >= MAX_LANES) {
        memcpy(line - MAX_LANES, line + nodes - MAX_LANES, MAX_LANES * sizeof *line);
        memcpy(line + nodes, line, MAX_LANES * sizeof *line);
    } else { /* in this order, ghosts further than a period copy from others */
        for (int ghost = 0; ghost < self->reach; ghost++) {
            line[-1 - ghost] = line[nodes - 1 - ghost];
            line[nodes + ghost] = line[ghost];
        }
    }
}

/* A whole row, from those that lie further and further inside a side. */
static void extrapolate_row(const struct layers *self, int ghost, const line_stencil inside,
                            ptrdiff_t offset, double *result) {
    struct block_sum sum;
    sum_start_at_constant(&sum, 0);
    for (int i = 0; i < stencil_points(self); i++)
        sum_add(&sum, self->beyond[ghost][i], inside[i] + offset - MAX_LANES);
    self->kernels->sum(result + offset - MAX_LANES, &sum,
                       block_vectors(self->kernels, (int)self->pitch * self->components));
}

static void fill_ghost_rows(const struct layers *self, double *plane) {
    const int rows = self->grid->nodes[1];
    for (int side = 0; side < 2; side++) {
        const int edge = side ? rows - 1 : 0, inwards = side ? -1 : 1;
        line_stencil inside;
        for (int i = 0; i < stencil_points(self); i++)
            inside[i] = plane + wrap(edge + inwards * i, rows) * self->row;
        for (int ghost = 0; ghost < self->reach; ghost++) {
            const int row = edge - inwards * (ghost + 1);
            if (is_bounded(&self->grid->domain, 1))
                extrapolate_row(self, ghost, inside, 0, plane + row * self->row);
            else
                memcpy(plane + row * self->row - MAX_LANES,
                       plane + wrap(row, rows) * self->row - MAX_LANES,
                       (size_t)(self->pitch * self->components) * sizeof *plane);
        }
    }
}

static void fill_ghost_layers(const struct layers *self, int edge, int inwards) {
    const int more = self->grid->dims == 3 ? self->reach : 0;
    line_stencil inside;
    for (int i = 0; i < stencil_points(self); i++)
        inside[i] = layers_at(self, edge + inwards * i);
    for (int ghost = 0; ghost < self->reach; ghost++)
        for (int row = -more; row < grid_rows_in_layer(self->grid) + more; row++)
            extrapolate_row(self, ghost, inside, row * self->row,
                            layers_at(self, edge - inwards * (ghost + 1)));
}

void layers_complete_next(struct layers *self) {
    const struct grid *grid = self->grid;
    const int layer = self->next++;
    double *plane = layers_at(self, layer);
    for (int row = 0; row < grid_rows_in_layer(grid); row++)
        for (int c = 0; c < self->components; c++)
            fill_ends(self, plane + row * self->row + c * self->pitch);
    if (grid->dims == 3)
        fill_ghost_rows(self, plane);
    if (!grid->slab.is_periodic && self->first == 0 && layer == 2 * self->reach)
        fill_ghost_layers(self, 0, 1);
    if (!grid->slab.is_periodic && layer == grid->slab.total - 1)
        fill_ghost_layers(self, layer, -1);
}

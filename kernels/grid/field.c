/* Lays fields out, allocates them, and exchanges their halos. */
#include "kernels/grid/field.h"

#include <stdint.h>

#include "kernels/grid/means.h"

struct field_layout field_layout_make(const struct grid *grid, struct shape shape, int halo_before,
                                      int halo_after) {
    struct field_layout layout = {.slab = &grid->slab,
                                  .shape = shape,
                                  .nodes = grid->nodes[0],
                                  .halo_before = halo_before,
                                  .halo_after = halo_after};
    /* The halo before a line sits at the end of the previous one, clear of its last vector. */
    const int written = max_int(round_up(layout.nodes, MAX_LANES), layout.nodes + halo_after);
    layout.pitch = round_up(written + halo_before, MAX_LANES);
    if (layout.pitch % 64 == 0) /* or neighbouring lines would compete for the same cache sets */
        layout.pitch += MAX_LANES;

    layout.stride[0] = 1;
    for (int term = 0; term < shape_terms(shape); term++)
        if (shape_keeps(shape, term)) {
            layout.line[term] = layout.stride[1];
            layout.stride[1] += layout.pitch;
        }
    layout.stride[2] = layout.stride[1] * grid->nodes[1];
    layout.doubles = (double)layout.stride[1] * (double)grid_rows(grid);
    return layout;
}

struct field_layout field_layout_of_lines(const struct grid *grid, int lines, int halo) {
    struct field_layout layout =
        field_layout_make(grid, (struct shape){.dims = grid->dims}, halo, halo);
    layout.stride[1] *= lines;
    layout.stride[2] *= lines;
    layout.doubles *= lines;
    return layout;
}

struct field_layout field_layout_with_inner_points(const struct grid *grid, int points,
                                                   const double at[]) {
    struct field_layout layout = field_layout_of_lines(
        grid, 1 + points * (grid->dims > 1 ? points : 1) * (grid->dims > 2 ? points : 1), 1);
    layout.inner_points = points;
    memcpy(layout.inner_at, at, (size_t)points * sizeof *at);
    return layout;
}

double *field_storage(struct arena *arena, double doubles) {
    const size_t margin = 2 * (size_t)MAX_LANES;
    const size_t count = doubles < 0x1p56 ? (size_t)doubles + 2 * margin : SIZE_MAX;
    double *storage = arena_take(arena, count, sizeof *storage);
    return storage ? storage + margin : NULL;
}

double *field_allocate(const struct field_layout *layout, struct arena *arena) {
    const struct slab *slab = layout->slab;
    const ptrdiff_t layer = layout->stride[slab->axis];
    double *storage = field_storage(
        arena, layout->doubles + (slab->team ? (2.0 * slab->halo + 1) * (double)layer : 0));
    if (!storage)
        return NULL;
    double *origin = storage + slab->halo * layer;
    for (ptrdiff_t i = 0; slab->team && i < layer; i++)
        origin[(slab->count + slab->halo) * layer + i] = NAN;
    return origin;
}

static void exchange_halos(const struct field *field) {
    const struct slab *slab = field->layout->slab;
    const jb_team *team = slab->team;
    const ptrdiff_t layer = field->layout->stride[slab->axis], halo = slab->halo * layer;
    const int below = slab_neighbour(slab, -1), above = slab_neighbour(slab, 1);
    /* A line's halo starts just before the line, so messages start that much early, too. */
    double *start = field->origin - field->layout->halo_before, *end = start + slab->count * layer;
    team->shift(team->context, end - halo, above, start - halo, below, (size_t)halo);
    team->shift(team->context, start, below, end, above, (size_t)halo);
}

/* A lone thread skips it: that may belong to a parallel region of the host program's. */
void threads_wait(int threads) {
    if (threads > 1) {
#pragma omp barrier
    }
}

void field_complete(const struct field *field, int thread, int threads) {
    threads_wait(threads);
    if (!field->layout->slab->team)
        return;
    if (thread == 0)
        exchange_halos(field);
    threads_wait(threads);
}

void field_copy_run(const struct field *field, const struct node_run *run,
                    const struct block_kernels *kernels, double *block, bool to_field) {
    const struct field_layout *layout = field->layout;
    double *row = field_row(field, run->first[1], run->first[2]) + run->first[0];
    for (int term = 0; term < kernels->terms; term++)
        for (int i = 0; shape_keeps(layout->shape, term) && i < run->count; i += kernels->lanes) {
            double *stored = row + layout->line[term] + i,
                   *packed = block + block_index(kernels, i, term);
            memcpy(to_field ? stored : packed, to_field ? packed : stored,
                   (size_t)kernels->lanes * sizeof *row);
        }
}

struct range field_range(const struct field *field, const struct grid *grid, int threads) {
    double least = INFINITY, greatest = -INFINITY, zero_unless_broken = 0;
#pragma omp parallel for num_threads(threads) reduction(min : least) reduction(max : greatest) reduction(+ : zero_unless_broken)
    for (long row = 0; row < grid_rows(grid); row++) {
        const bool has_means = field->layout->holds_means;
        const double *phi = field_line_at(field, row, has_means ? LINE_OF_MEANS : 0);
        const int count = !has_means                      ? grid->nodes[0]
                          : grid_row_has_cells(grid, row) ? grid->cells[0]
                                                          : 0;
#pragma omp simd reduction(min : least) reduction(max : greatest) reduction(+ : zero_unless_broken)
        for (int i = 0; i < count; i++) {
            least = phi[i] < least ? phi[i] : least;
            greatest = phi[i] > greatest ? phi[i] : greatest;
            zero_unless_broken += 0 * phi[i];
        }
    }
    double extremes[] = {zero_unless_broken - least, greatest + zero_unless_broken};
    grid_reduce(grid, extremes, 0, 2);
    return (struct range){-extremes[0], extremes[1]};
}

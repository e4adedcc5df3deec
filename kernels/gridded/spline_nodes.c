/* A spline through values at a solver's nodes, whose snapshots come and go. */
#include <string.h>

#include "kernels/gridded/spline_fit.h"
#include "kernels/support/error.h"

static void open_values(struct spline *spline, const struct grid *grid, int most_snapshots,
                        enum isa isa, int threads) {
    struct arena *arena = &spline->arena;
    struct nodal_values *values = spline->at_nodes = arena_take(arena, 1, sizeof *values);
    if (!values)
        return;
    values->grid = grid_whole(grid);
    values->nodes = (ptrdiff_t)grid_node_count(&values->grid);
    for (int s = 0; s < most_snapshots; s++)
        values->snapshot[s] = arena_take(
            arena, (size_t)(values->nodes * spline->components) + MAX_LANES, sizeof(double));
    spline->coefficients =
        arena_take(arena, (size_t)(spline->size * most_snapshots * spline->components) + MAX_LANES,
                   sizeof(double));
    values->fitter = (struct bspline_fitter){.grid = &values->grid, .threads = threads};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        values->fitter.filter[axis] =
            spline_filter(grid->nodes[axis], !is_bounded(&grid->domain, axis));
    bspline_fitter_open(&values->fitter, isa, arena);
}

jb_status spline_on_grid(const struct grid *grid, int components, int most_snapshots, enum isa isa,
                         int threads, struct spline **made, jb_error *error) {
    struct spline model = {.dims = grid->dims,
                           .components = components,
                           .held = {.snapshots.count = most_snapshots,
                                    .rows = grid->nodes[grid->dims - 1] + SPLINE_GHOSTS}};
    for (int axis = 0; axis < grid->dims; axis++) {
        if (is_bounded(&grid->domain, axis))
            TRY(spline_check_points(grid->nodes[axis], axis, error));
        for (int c = 0; c < components; c++)
            model.axes[c][axis] =
                (struct spline_axis){.points = grid->nodes[axis],
                                     .is_periodic = !is_bounded(&grid->domain, axis),
                                     .first = grid->domain.lower[axis],
                                     .spacing = grid->spacing[axis]};
    }
    struct spline *spline = spline_like(&model, most_snapshots);
    if (spline)
        open_values(spline, grid, most_snapshots, isa, threads);
    return spline_hand_over(spline, JB_OK, made, error);
}

void spline_set_snapshots(struct spline *spline, int snapshots, int first_new) {
    spline->snapshots = snapshots;
    spline->at_nodes->fitted = min_int(spline->at_nodes->fitted, first_new);
    spline_weigh_times(spline);
}

/* The room of those that are dropped comes next, while it is still in cache. */
void spline_move_snapshots(struct spline *spline, struct stretch moved, int to) {
    struct nodal_values *values = spline->at_nodes;
    const int end = moved.first + moved.count,
              fitted = max_int(0, min_int(values->fitted, end) - moved.first);
    const ptrdiff_t each = spline->size * spline->components;
    if (moved.first == to)
        return;
    double *before[SPLINE_SIDE];
    memcpy(before, values->snapshot, sizeof before);
    for (int s = to; s < end; s++)
        values->snapshot[s] = before[to + (s - 2 * to + moved.first) % (end - to)];
    memmove(spline->times + to, spline->times + moved.first, (size_t)moved.count * sizeof(double));
    memmove(spline->coefficients + to * each, spline->coefficients + moved.first * each,
            (size_t)(fitted * each) * sizeof(double));
    values->fitted = min_int(values->fitted, to + fitted);
}

void spline_fit_rest(const struct spline *spline) {
    struct nodal_values *values = spline->at_nodes;
    const struct bspline_fitter *fitter = &values->fitter;
    const int components = spline->components;
#pragma omp parallel num_threads(fitter->threads)
    for (int axis = 0; axis < spline->dims; axis++) {
#pragma omp for schedule(static)
        for (int share = 0; share < fitter->threads; share++)
            for (int i = values->fitted * components; i < spline->snapshots * components; i++)
                bspline_fit_axis(
                    fitter, share, axis, spline_values(spline, i / components, i % components),
                    values->grid.nodes[0],
                    &(struct bspline_field){.origin = spline->coefficients + i * spline->size,
                                            .stride = {1, spline->stride[1], spline->stride[2]}});
    }
    values->fitted = spline->snapshots;
}

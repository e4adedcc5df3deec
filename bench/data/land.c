/* Fills land from the sea, and finds it on a solver's grid. */
#include "bench/data/land.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/arithmetic.h"

/* A search by breadth from all the sea at once, so "nearest" counts steps along the axes. */
static void spread(const struct component *component, const struct block *all, double *values) {
    const size_t size = block_size(all);
    size_t *queue = allocate(size, sizeof *queue), end = 0;
    for (size_t flat = 0; flat < size; flat++)
        if (!isnan(values[flat]))
            queue[end++] = flat;
    for (size_t next = 0; next < end && end < size; next++) {
        int point[JB_MAX_DIMS];
        block_point(all, queue[next], point);
        ptrdiff_t stride = 1;
        for (int axis = 0; axis < JB_MAX_DIMS; stride *= all->count[axis++])
            for (int step = -1; step <= 1; step += 2) {
                const int to = (point[axis] + step + all->count[axis]) % all->count[axis];
                const size_t beside =
                    (size_t)((ptrdiff_t)queue[next] + (to - point[axis]) * stride);
                if (isnan(values[beside]) &&
                    (to == point[axis] + step || component->along[axis].is_closed)) {
                    values[beside] = values[queue[next]];
                    queue[end++] = beside;
                }
            }
    }
    free(queue);
}

void land_fill_from_sea(struct gridded *initial) {
    const struct component *component = &initial->components[0];
    const struct block all = component_block(component), needed = gridded_needed(initial, 0);
    if (!(initial->least[0] <= initial->greatest[0]))
        REFUSE_VARIABLE(gridded_variable(initial, 0, initial->needed.first),
                        "all its values in the domain are missing, so none is the nearest");
    initial->filled = take(block_size(&all), sizeof *initial->filled);
    gridded_read(initial, 0, initial->needed.first, &all, initial->filled);
    spread(component, &all, initial->filled);
    for (size_t flat = 0; flat < block_size(&needed); flat++) { /* some came from the margin */
        int point[JB_MAX_DIMS];
        block_point(&needed, flat, point);
        const double value = initial->filled[block_place(&all, point)];
        initial->least[0] = fmin(initial->least[0], value);
        initial->greatest[0] = fmax(initial->greatest[0], value);
    }
}

static struct block slab_of(const jb_solver_info *grid, int dims) {
    struct block slab = {.count = {1, 1, 1}};
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++) {
        slab.first[axis] = axis == dims - 1 ? grid->first_layer : 0;
        slab.count[axis] = axis == dims - 1 ? grid->layers : grid->nodes[axis];
    }
    return slab;
}

/* Whether the point of a component that is nearest to each node is missing in all the run's
 * snapshots. The caller frees it. */
static bool *gaps_on_grid(const struct gridded *gridded, int c, const jb_solver_info *grid) {
    const struct block slab = slab_of(grid, gridded->dims);
    struct block box = {.count = {1, 1, 1}};
    int *nearest[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        nearest[axis] = take((size_t)slab.count[axis], sizeof(int));
        int least = INT32_MAX, greatest = 0;
        for (int i = 0; i < slab.count[axis]; i++) {
            if (axis < gridded->dims)
                nearest[axis][i] = points_nearest(&gridded->components[c].along[axis],
                                                  grid->lower[axis] +
                                                      (slab.first[axis] + i) * grid->spacing[axis]);
            least = min_int(least, nearest[axis][i]);
            greatest = max_int(greatest, nearest[axis][i]);
        }
        box.first[axis] = least;
        box.count[axis] = greatest - least + 1;
    }
    double *values = allocate(block_size(&box), sizeof *values);
    bool *has_value = allocate(block_size(&box), sizeof *has_value),
         *is_gap = allocate(block_size(&slab), sizeof *is_gap);
    for (size_t s = gridded->needed.first; s < gridded->needed.end; s++) {
        component_read(&gridded->components[c], s, &box, values);
        for (size_t i = 0; i < block_size(&box); i++)
            has_value[i] |= !isnan(values[i]);
    }
    for (size_t flat = 0; flat < block_size(&slab); flat++) {
        int point[JB_MAX_DIMS];
        block_point(&slab, flat, point);
        for (int axis = 0; axis < JB_MAX_DIMS; axis++)
            point[axis] = nearest[axis][point[axis] - slab.first[axis]];
        is_gap[flat] = !has_value[block_place(&box, point)];
    }
    free(values);
    free(has_value);
    return is_gap;
}

/* Land is where the whole velocity is missing, and so at rest. A field that was filled from the sea
 * adds its own gaps, but not those that a flow with a coast of its own goes through: they are holes
 * in the observations, and what is carried there counts. */
const bool *land_on_grid(const struct gridded *velocity, const struct gridded *initial,
                         const jb_solver_info *grid) {
    const bool has_coast = velocity && velocity->has_gaps && velocity->request->missing == 0,
               was_filled = initial && initial->has_gaps && initial->filled;
    if (!has_coast && !was_filled)
        return NULL;
    const struct block slab = slab_of(grid, has_coast ? velocity->dims : initial->dims);
    const int components = !has_coast ? 0 : min_int(velocity->count, 2); /* w may be a plain 0 */
    bool *is_land = take(block_size(&slab), sizeof *is_land), *at_rest[2] = {NULL},
         *unknown = was_filled ? gaps_on_grid(initial, 0, grid) : NULL;
    for (int c = 0; c < components; c++)
        at_rest[c] = gaps_on_grid(velocity, c, grid);
    for (size_t i = 0; i < block_size(&slab); i++) {
        int resting = 0;
        for (int c = 0; c < components; c++)
            resting += at_rest[c][i];
        is_land[i] =
            unknown && unknown[i] ? resting > 0 || !has_coast : has_coast && resting == components;
    }
    free(at_rest[0]);
    free(at_rest[1]);
    free(unknown);
    return is_land;
}

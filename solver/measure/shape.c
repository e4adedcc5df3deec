/* How well a solution keeps the shape that a level encloses, measured on a lattice of small boxes.
 * The part of each box above the level comes from the value and gradient at its centre, so shifts
 * far smaller than a box still register. */
#include <omp.h>

#include "kernels/support/error.h"
#include "solver/measure/reference.h"
#include "solver/solver.h"

struct shape_tally {
    double above, truly_above, differing;
};

static double part_above(double excess, const double gradient[], const struct grid *boxes) {
    double rise = 0;
    for (int axis = 0; axis < boxes->dims; axis++)
        rise = fmax(rise, fabs(gradient[axis]) * boxes->spacing[axis]);
    return rise > 0 ? fmin(1, fmax(0, 0.5 + excess / rise)) : excess > 0;
}

static struct shape_tally tally_row(const jb_solver *solver, const struct reference *reference,
                                    const struct grid *boxes, long row, double level) {
    struct shape_tally tally = {0};
    for (int column = 0; column < boxes->nodes[0]; column += REFERENCE_BLOCK) {
        const struct node_run run = grid_run(boxes, row, column, REFERENCE_BLOCK);
        double points[REFERENCE_BLOCK][JB_MAX_DIMS];
        struct reference_value exact[REFERENCE_BLOCK];
        for (int i = 0; i < run.count; i++)
            for (int axis = 0; axis < JB_MAX_DIMS; axis++)
                points[i][axis] = boxes->domain.lower[axis] +
                                  (run.first[axis] + (axis ? 0 : i) + 0.5) * boxes->spacing[axis];
        reference_evaluate(reference, omp_get_thread_num(), points[0], run.count, exact);
        for (int i = 0; i < run.count; i++) {
            double phi = NAN, gradient[JB_MAX_DIMS] = {0};
            jb_solver_evaluate(solver, points[i], 1, &phi, gradient, NULL);
            const double above = part_above(phi - level, gradient, boxes),
                         truly = part_above(exact[i].phi - level, exact[i].gradient, boxes);
            tally.above += above;
            tally.truly_above += truly;
            tally.differing += fabs(above - truly);
        }
    }
    return tally;
}

/* Boxes that divide the cells evenly: a few to a cell, more on a coarse grid, one on a huge one. */
static struct grid boxes_of(const struct grid *grid) {
    static const int WANTED[] = {0, 4096, 512, 64};
    struct domain domain = {.dims = grid->dims};
    int cells[JB_MAX_DIMS];
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        domain.lower[axis] = grid->domain.lower[axis];
        domain.upper[axis] = grid->domain.upper[axis];
        cells[axis] =
            grid->cells[axis] * min_int(8, divide_up(WANTED[grid->dims], grid->cells[axis]));
    }
    struct grid boxes = grid_make(&domain, cells);
    if (grid->slab.team) {
        const int axis = grid->slab.axis, in_cell = cells[axis] / grid->cells[axis];
        boxes.slab.first = grid->slab.first * in_cell;
        boxes.slab.count = min_int(grid->slab.count * in_cell, cells[axis] - boxes.slab.first);
    }
    return boxes;
}

static jb_status measure_shape(const jb_solver *solver, double level, jb_shape_errors *errors,
                               struct arena *arena, jb_error *error) {
    const struct grid boxes = boxes_of(&solver->grid);
    struct shape_tally *rows = arena_take(arena, (size_t)grid_rows(&boxes), sizeof *rows),
                       total = {0};
    struct reference reference;
    TRY(solver_open_reference(solver, &reference, &(double){0}, arena, error));
#pragma omp parallel for num_threads(solver->threads_allowed) schedule(dynamic)
    for (long row = 0; row < grid_rows(&boxes); row++)
        rows[row] = tally_row(solver, &reference, &boxes, row, level);
    for (long row = 0; row < grid_rows(&boxes); row++) {
        total.above += rows[row].above;
        total.truly_above += rows[row].truly_above;
        total.differing += rows[row].differing;
    }
    double sums[] = {total.above, total.truly_above, total.differing};
    grid_reduce(&solver->grid, sums, 3, 3);
    total = (struct shape_tally){sums[0], sums[1], sums[2]};
    const double count = (double)boxes.cells[0] * boxes.cells[1] * boxes.cells[2],
                 box = boxes.spacing[0] * boxes.spacing[1] * boxes.spacing[2];
    const bool is_below = total.truly_above > count / 2;
    *errors = (jb_shape_errors){box * (is_below ? count - total.above : total.above),
                                box * (is_below ? count - total.truly_above : total.truly_above),
                                box * total.differing};
    return JB_OK;
}

jb_status jb_solver_measure_shape(const jb_solver *solver, double level, jb_shape_errors *errors,
                                  jb_error *error) {
    struct arena arena = {0};
    const jb_status status = measure_shape(solver, level, errors, &arena, error);
    arena_release(&arena);
    return status;
}

/* Filters every line of a grid, a panel at a time. */
#include "kernels/bspline/filter.h"

#define KERNELS_ENTRY(isa) [ISA_##isa] = &filter_kernels_##isa,

/* A panel, and a row for the results of lines that do not exist. */
enum { SCRATCH_ROWS = 2 * PANEL + 1 };

void bspline_fitter_open(struct bspline_fitter *fitter, enum isa isa, struct arena *arena) {
    static const struct filter_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    fitter->kernels = KERNELS[isa];
    fitter->row = round_up(bspline_line_length(&fitter->filter[0]), PANEL);
    fitter->scratch = arena_take(arena, (size_t)fitter->threads * SCRATCH_ROWS,
                                 (size_t)fitter->row * sizeof(double));
}

static void fit_along_x(const struct bspline_fitter *fitter, int thread, const double *origin,
                        ptrdiff_t pitch, const struct bspline_field *to) {
    const struct grid *grid = fitter->grid;
    double *spare_row = fitter->scratch + (ptrdiff_t)thread * SCRATCH_ROWS * fitter->row;
    const int ghosts = fitter->filter[0].poles;
    const struct share rows = share_of(grid_rows(grid), thread, fitter->threads);
    for (long first = rows.begin; first < rows.end; first += PANEL) {
        const double *values[PANEL];
        double *coefficients[PANEL];
        for (int line = 0; line < PANEL; line++) {
            const long row = first + line < rows.end ? first + line : first;
            const struct node_run run = grid_run(grid, row, 0, 1);
            values[line] = origin + row * pitch;
            coefficients[line] = first + line < rows.end ? to->origin : spare_row;
            for (int axis = 1; first + line < rows.end && axis < grid->dims && axis < JB_MAX_DIMS;
                 axis++)
                coefficients[line] += (run.first[axis] + ghosts) * to->stride[axis];
        }
        fitter->kernels->filter_rows(&fitter->filter[0], values, coefficients,
                                     spare_row + fitter->row);
    }
}

/* Along y in each plane that has values, or along z in every row. */
static void fit_across(const struct bspline_fitter *fitter, int thread, int axis,
                       const struct bspline_field *field) {
    const struct grid *grid = fitter->grid;
    const int panels = (int)(fitter->row / PANEL),
              sheets = axis == 2 ? bspline_line_length(&fitter->filter[1]) : grid->nodes[2],
              skipped = axis == 1 && grid->dims == 3 ? fitter->filter[2].poles : 0;
    const struct share mine = share_of((long)panels * sheets, thread, fitter->threads);
    for (long i = mine.begin; i < mine.end; i++)
        fitter->kernels->filter_panel(
            &fitter->filter[axis],
            field->origin + (i / panels + skipped) * field->stride[3 - axis] + i % panels * PANEL,
            field->stride[axis]);
}

void bspline_fit_axis(const struct bspline_fitter *fitter, int thread, int axis,
                      const double *values, ptrdiff_t pitch,
                      const struct bspline_field *coefficients) {
    if (axis == 0)
        fit_along_x(fitter, thread, values, pitch, coefficients);
    else
        fit_across(fitter, thread, axis, coefficients);
}

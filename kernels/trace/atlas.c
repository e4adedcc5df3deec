/* The storage of an atlas, and when it turns a page. */
#include "kernels/trace/atlas.h"

#include <unistd.h>

#include "kernels/support/error.h"

/* A map may err as much as one that has so many waves across the domain, with slopes of 1. That
 * falls with the scheme's order as the grid is refined, while the number of maps stays. */
static const double WAVES = 3;

/* A map that is strained less is about as smooth as the velocity, and so as any new one. */
static const double LEAST_STRAIN = 0.5;

/* Beyond an open side the last cell is extended, which is good for about so many cells. */
static const double MOST_BEYOND = 0.5;

#define KERNELS_ENTRY(isa) [ISA_##isa] = &atlas_kernels_##isa,

const struct atlas_kernels *atlas_kernels_find(enum isa isa) {
    static const struct atlas_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    return KERNELS[isa];
}

struct field_layout atlas_layout(const struct grid *grid, int degree) {
    return field_layout_make(
        grid, (struct shape){.dims = grid->dims, .degree = degree, .cut = CUT_PARTIAL}, 1,
        MAX_LANES);
}

/* In the middle of a cell, Hermite's interpolant of order p misses by the derivative of order p + 1
 * over 2^(p + 1) (p + 1)!. */
static double tolerance_on(const struct grid *grid, int degree) {
    double least_cells = INFINITY;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        least_cells = fmin(least_cells, grid->cells[axis]);
    const double wavenumber = 2 * PI * WAVES / least_cells;
    double error = 1 / wavenumber;
    for (int m = 1; m <= 2 * degree + 2; m++)
        error *= wavenumber / (2 * m);
    return error;
}

static double *new_page(struct atlas *self) {
    return field_storage(&self->arena, (double)self->page_doubles);
}

jb_status atlas_open(struct atlas *self, const struct grid *grid, int degree, enum isa isa,
                     jb_error *error) {
    const double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    *self = (struct atlas){.grid = grid,
                           .isa = isa,
                           .layout = atlas_layout(grid, degree),
                           .page_doubles = (size_t)grid->dims,
                           .tolerance = tolerance_on(grid, degree),
                           .most_bytes = memory > 1 ? memory / 2 : INFINITY};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        self->stride[axis] = (ptrdiff_t)self->page_doubles;
        self->page_doubles *= (size_t)(degree + 1) * ((size_t)grid->cells[axis] + 1);
    }
    for (int which = 0; which < 2; which++) {
        for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
            self->jets[axis][which] = (struct field){
                .layout = &self->layout, .origin = field_allocate(&self->layout, &self->arena)};
        if (self->arena.failed)
            break;
        self->present[which] = new_page(self);
        self->wear[which] = arena_take(&self->arena, (size_t)grid_rows(grid), sizeof(struct wear));
    }
    return self->arena.failed ? error_no_memory(error) : JB_OK;
}

void atlas_finish_rows(const struct atlas *self, int which, struct share rows) {
    const struct atlas_kernels *kernels = atlas_kernels_find(self->isa);
    const struct grid *grid = self->grid;
    for (long row = rows.begin; row < rows.end; row++) {
        const struct node_run run = grid_run(grid, row, 0, 1);
        self->wear[which][row] = kernels->survey_row(self, which, run.first[1], run.first[2]);
        /* The first row of a period is its last too. */
        for (int k = run.first[2]; k <= grid->cells[2] - (grid->dims < 3); k += grid->nodes[2])
            for (int j = run.first[1]; j <= grid->cells[1]; j += grid->nodes[1])
                kernels->write_row(self, which, j, k);
    }
}

struct wear atlas_wear(const struct atlas *self, int which) {
    struct wear most = {.error = 0};
    for (const struct wear *row = self->wear[which];
         row < self->wear[which] + grid_rows(self->grid); row++)
        most = (struct wear){.error = worst(most.error, row->error),
                             .strain = worst(most.strain, row->strain),
                             .beyond = worst(most.beyond, row->beyond)};
    return most;
}

bool atlas_is_worn(const struct atlas *self, int which) {
    const struct wear wear = atlas_wear(self, which);
    return (wear.error > self->tolerance && wear.strain > LEAST_STRAIN) ||
           wear.beyond > MOST_BEYOND;
}

jb_status atlas_turn_page(struct atlas *self, int which, jb_error *error) {
    const double page_bytes = (double)self->page_doubles * sizeof(double);
    if ((double)self->arena.bytes + page_bytes > self->most_bytes)
        return FAILURE(error, JB_NO_MEMORY,
                       "%d maps take %.3g MB, and another would pass the %.3g MB that they may; "
                       "take a coarser grid, longer steps or a shorter time",
                       self->kept + 1, (double)self->arena.bytes / 1e6, self->most_bytes / 1e6);
    const int room = self->kept < self->room ? self->room : 2 * self->room + 16;
    double **pages = room > self->room ? arena_take(&self->arena, (size_t)room, sizeof *pages)
                                       : self->pages,
           *page = new_page(self);
    self->arena.failed = false;
    if (!pages || !page)
        return error_no_memory(error);
    for (int i = 0; pages != self->pages && i < self->kept; i++)
        pages[i] = self->pages[i];
    self->pages = pages;
    self->room = room;
    pages[self->kept++] = self->present[which];
    self->present[which] = page;
    const size_t rows = (size_t)grid_rows(self->grid);
    memset(self->wear[which], 0, rows * sizeof(struct wear));
    for (int axis = 0; axis < self->grid->dims && axis < JB_MAX_DIMS; axis++)
        memset(self->jets[axis][which].origin - self->layout.halo_before, 0,
               rows * (size_t)self->layout.stride[1] * sizeof(double));
    return JB_OK;
}

/* ---- Parts ---- */

static double *row_of_part(const struct atlas *self, int which, int part, int j, int k) {
    const int terms = shape_terms(self->layout.shape);
    return atlas_page(self, which, part / atlas_parts_of_map(self)) +
           atlas_place(self, part / terms % self->grid->dims, part % terms, j, k);
}

void atlas_save_part(const struct atlas *self, int which, int part, double *values) {
    const int *nodes = self->grid->nodes;
    const ptrdiff_t step = self->stride[0] * (self->layout.shape.degree + 1);
    for (int k = 0; k < nodes[2]; k++)
        for (int j = 0; j < nodes[1]; j++) {
            const double *from = row_of_part(self, which, part, j, k);
            for (int i = 0; i < nodes[0]; i++)
                *values++ = from[i * step];
        }
}

void atlas_restore_part(const struct atlas *self, int which, int part, const double *values) {
    const struct grid *grid = self->grid;
    const int *nodes = grid->nodes, terms = shape_terms(self->layout.shape);
    const ptrdiff_t step = self->stride[0] * (self->layout.shape.degree + 1);
    const bool is_present = part / atlas_parts_of_map(self) == self->kept;
    for (int k = 0; k <= grid->cells[2] - (grid->dims < 3); k++)
        for (int j = 0; j <= grid->cells[1]; j++) {
            const double *from =
                values + ((ptrdiff_t)(k % nodes[2]) * nodes[1] + j % nodes[1]) * nodes[0];
            double *to = row_of_part(self, which, part, j, k);
            for (int i = 0; i <= grid->cells[0]; i++)
                to[i * step] = from[i % nodes[0]];
            if (!is_present)
                continue;
            to = field_row(&self->jets[part / terms % grid->dims][which], j % nodes[1],
                           k % nodes[2]);
            memcpy(to + self->layout.line[part % terms], from, (size_t)nodes[0] * sizeof *to);
            field_wrap_row(&self->layout, to);
        }
}

/* The derivatives of a row's feet are taken one axis at a time, the last axis first. */
#include "kernels/trace/grid_feet.h"

#include "kernels/support/error.h"

enum { MOST_SERIES = JB_MAX_DIMS + 1 };

struct grid_feet_workspace {
    const struct layers *feet;
    /* The feet's Taylor coefficients: along z in this layer, and along y and z in this row. */
    struct layers along_z;
    double *along_y;
    const double *line[MOST_SERIES][(MOST_FOOT_DEGREE + 1) * (MOST_FOOT_DEGREE + 1)];
    int layer;         /* that those are of */
    double *unshifted; /* a block */
    double *errors;    /* a line for the feet, and one for a gain */
};

struct grid_feet {
    struct grid grid;
    const struct displacement *displacement;
    const struct difference_kernels *kernels;
    const struct block_kernels *wanted;
    struct shape shape; /* of what the differences give */
    int components;     /* one for each axis, and a source's gain */
    struct grid_feet_workspace **workspaces;
};

static int layer_of(const struct grid_feet *self, long row) {
    return self->grid.slab.first + (int)(row / grid_rows_in_layer(&self->grid));
}

void grid_feet_set_step(const struct grid_feet *self, int thread, double t, double dt,
                        long first_row) {
    displacement_set_step(self->displacement, thread, t, dt, layer_of(self, first_row));
    self->workspaces[thread]->layer = -1;
}

static void differentiate_layer(const struct grid_feet *self, struct grid_feet_workspace *work) {
    const struct layers *feet = work->feet, *to = &work->along_z;
    for (int row = -feet->reach; row < self->grid.nodes[1] + feet->reach; row++) {
        line_stencil lines;
        layers_around(feet, work->layer, row * feet->row - MAX_LANES, lines);
        self->kernels->across(self->shape.degree, lines, (int)feet->pitch * self->components,
                              to->ring + row * to->row - MAX_LANES, to->layer);
    }
}

static void differentiate_row(const struct grid_feet *self, struct grid_feet_workspace *work,
                              int row) {
    const struct layers *feet = work->feet;
    const int degree = self->shape.degree, dims = self->grid.dims;
    const ptrdiff_t quantity = self->components * feet->pitch;
    for (int k = 0; k <= (dims == 3 ? degree : 0); k++) {
        const struct layers *from = k ? &work->along_z : feet;
        const double *middle =
            (k ? from->ring + (k - 1) * from->layer : layers_at(feet, work->layer)) +
            row * from->row;
        double *result = work->along_y + k * quantity * degree;
        line_stencil lines;
        if (dims == 2)
            layers_around(feet, work->layer, -MAX_LANES, lines);
        for (int j = -feet->reach; dims == 3 && j <= feet->reach; j++)
            lines[MOST_REACH + j] = middle + j * from->row - MAX_LANES;
        if (dims > 1)
            self->kernels->across(degree, lines, (int)quantity, result - MAX_LANES, quantity);
        for (int j = 0; j <= (dims > 1 ? degree : 0); j++)
            for (int c = 0; c < self->components; c++)
                work->line[c][j + (degree + 1) * k] =
                    (j ? result + (j - 1) * quantity : middle) + c * feet->pitch;
    }
}

/* How many times larger the error of the feet's derivatives is at a node whose stencil is pushed
 * off its middle by a side: for the slope, and about degree^2 times that for all of them. */
static double off_centre(const struct grid_feet *self, int reach, int axis, int node) {
    const int inside = min_int(node, self->grid.cells[axis] - node);
    double factor = 1;
    for (int j = inside; is_bounded(&self->grid.domain, axis) && j < reach; j++)
        factor *= (2.0 * reach - j) / (j + 1);
    return factor > 1 ? factor * self->shape.degree * self->shape.degree : 1;
}

static void raise_errors_at_sides(const struct grid_feet *self, int reach, long row,
                                  double *errors) {
    const struct node_run run = grid_run(&self->grid, row, 0, self->grid.nodes[0]);
    const double of_row =
        fmax(off_centre(self, reach, 1, run.first[1]), off_centre(self, reach, 2, run.first[2]));
    for (int i = 0; i < run.count; i++) {
        if (of_row == 1 && i == reach)
            i = max_int(i, run.count - reach);
        errors[i] *= i < reach || i >= run.count - reach
                         ? fmax(of_row, off_centre(self, reach, 0, i))
                         : of_row;
    }
}

/* The nearest node along an axis that is not beyond a side. */
static int not_beyond(const struct grid_feet *self, int axis, int node) {
    return is_bounded(&self->grid.domain, axis) ? max_int(0, min_int(node, self->grid.cells[axis]))
                                                : node;
}

/* The highest difference of a wave vanishes just where its slope errs most, so a node takes the
 * largest of the rows beside it. Along the row, nodes are judged in groups anyway. */
static struct series_error error_in(const struct grid_feet *self,
                                    const struct grid_feet_workspace *work, long row, int of_gain) {
    const struct layers *feet = work->feet;
    const int dims = self->grid.dims, rows = grid_rows_in_layer(&self->grid),
              in_layer = (int)(row % rows);
    const ptrdiff_t pitch = feet->pitch,
                    offset =
                        in_layer * feet->row + (self->components + of_gain * ERROR_LINES) * pitch;
    double *own = layers_at(feet, work->layer) + offset, *result = own;
    if (dims > 1) {
        const double *lines[2 * JB_MAX_DIMS - 1] = {own};
        for (int side = 0; side < 2; side++) {
            const int step = side ? 1 : -1;
            lines[1 + side] =
                layers_at(feet, not_beyond(self, dims - 1, work->layer + step)) + offset;
            if (dims == 3)
                lines[3 + side] =
                    own + (wrap(not_beyond(self, 1, in_layer + step), rows) - in_layer) * feet->row;
        }
        result = work->errors + of_gain * pitch;
        self->kernels->largest(lines, 2 * dims - 1, self->grid.nodes[0], result);
    }
    if (self->grid.has_edges && self->shape.degree > 0)
        raise_errors_at_sides(self, self->shape.degree + 1, row, result);
    return (struct series_error){.of_differences = result,
                                 .last_term = own + ERROR_LAST_TERM * pitch,
                                 .ratio = own[ERROR_RATIO * pitch]};
}

struct feet_errors grid_feet_find_row(const struct grid_feet *self, int thread, long row) {
    struct grid_feet_workspace *work = self->workspaces[thread];
    const int in_layer = (int)(row % grid_rows_in_layer(&self->grid));
    if (work->layer != layer_of(self, row)) {
        work->layer = layer_of(self, row);
        displacement_provide(self->displacement, thread, work->layer);
        if (work->along_z.ring)
            differentiate_layer(self, work);
    }
    differentiate_row(self, work, in_layer);
    return (struct feet_errors){.of_feet = error_in(self, work, row, 0),
                                .of_gain = self->components > self->grid.dims
                                               ? error_in(self, work, row, 1)
                                               : (struct series_error){.last_term = NULL}};
}

/* The weight of term `from` of a polynomial in term `to` of the same about a shifted point. */
static double shift_weight(const struct grid_feet *self, int from, int to, const double shift[]) {
    double weight = 1;
    for (int axis = 0; axis < self->shape.dims; axis++) {
        const int have = shape_power(self->shape, from, axis),
                  want = shape_power(self->wanted->shape, to, axis);
        weight = have < want ? 0 : weight;
        for (int m = want + 1; m <= have; m++)
            weight *= (shift ? shift[axis] : 0) * m / (m - want);
    }
    return weight;
}

static void shift_block(const struct grid_feet *self, const double *unshifted, const double shift[],
                        int count, double *result) {
    const int lanes = self->wanted->lanes, terms = shape_terms(self->shape);
    memset(result, 0, block_doubles(self->wanted, count) * sizeof *result);
    for (int to = 0; to < self->wanted->terms; to++)
        for (int from = terms - 1; from >= 0; from--) {
            const double weight = shift_weight(self, from, to, shift);
            for (int i = 0; weight != 0 && i < count; i += lanes)
                for (int lane = 0; lane < lanes; lane++)
                    result[block_index(self->wanted, i, to) + lane] +=
                        weight * unshifted[i * terms + from * lanes + lane];
        }
}

void grid_feet_of_nodes(const struct grid_feet *self, int thread, const struct node_run *run,
                        const double shift[], double *const foot[FOOT_BLOCKS]) {
    const struct grid_feet_workspace *work = self->workspaces[thread];
    const int terms = shape_terms(self->shape), side = self->shape.degree + 1;
    const bool is_shifted = shift || terms != self->wanted->terms;
    for (int c = 0; c < self->components; c++) {
        double *result = foot[c < self->grid.dims ? c : FOOT_GAIN],
               *block = is_shifted ? work->unshifted : result;
        /* A foot is its node plus D, so its own slope has a 1 more. */
        const int own_slope = c < self->grid.dims && side > 1 ? shape_stride(self->shape, c) : -1;
        for (int term = 0; term < terms; term += side)
            self->kernels->along(side - 1, work->line[c][term / side] + run->first[0], run->count,
                                 (double[]){term == own_slope, term + 1 == own_slope},
                                 block + (ptrdiff_t)term * self->wanted->lanes, terms);
        if (is_shifted)
            shift_block(self, block, shift, run->count, result);
    }
}

double grid_feet_operations(const struct grid_feet *self) {
    return displacement_operations(self->displacement) +
           5.0 * self->components * self->shape.degree * (shape_terms(self->shape) - 1);
}

static struct grid_feet_workspace *make_workspace(const struct grid_feet *self, int thread,
                                                  struct arena *arena) {
    struct grid_feet_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    const double line = (double)layers_pitch(&self->grid);
    const int degree = self->shape.degree;
    work->feet = displacement_of(self->displacement, thread);
    if (self->grid.dims == 3 && degree > 0) {
        work->along_z = *work->feet;
        work->along_z.lines = self->components;
        work->along_z.length = degree;
        layers_open(&work->along_z, arena);
    }
    work->along_y = field_storage(arena, line * self->components * degree * (degree + 1));
    work->errors = field_storage(arena, 2 * line);
    work->unshifted =
        self->grid.dims == 2 ? field_storage(arena, line * shape_terms(self->shape)) : NULL;
    return work;
}

jb_status grid_feet_open(const struct scheme_setup *setup, const struct traced_feet *traced,
                         int degree, struct arena *arena, const struct grid_feet **opened,
                         jb_error *error) {
    const struct displacement *displacement;
    *opened = NULL;
    TRY(displacement_open(setup, degree + 1, arena, &displacement, error));
    if (!displacement)
        return JB_OK;
    struct grid_feet *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct grid_feet){.grid = *setup->grid,
                               .displacement = displacement,
                               .kernels = difference_kernels_find(setup->isa),
                               .wanted = traced->request.kernels,
                               .shape = {.dims = setup->grid->dims, .degree = degree},
                               .components = displacement_of(displacement, 0)->components,
                               .workspaces = arena_take(arena, (size_t)setup->threads,
                                                        sizeof(struct grid_feet_workspace *))};
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, thread, arena);
    if (arena->failed)
        return error_no_memory(error);
    *opened = self;
    return JB_OK;
}

/* The order of the sweeps of remap.h, and what they take in at the sides. The forward order ends
 * with the last axis, and the backward one starts with it; the other axes lie within a layer. */
#include "schemes/volume/remap.h"

#include "schemes/volume/volume.h"

/* No cell's fluid shrinks by more of its volume in a sweep. At 1, the paths of two faces would
 * meet. */
static const double MOST_DEFORMATION = 0.5;

enum {
    STARTED,           /* a ring, before any sweep */
    FORWARD,           /* a ring, after the sweeps within its layers */
    FLUXES_OF_STARTED, /* along the last axis, below and above a layer */
    FLUXES_OF_FORWARD,
    FLUXES_IN_LAYER,
    BACKWARD, /* one layer each */
    SPARE
};

#define KERNELS_ENTRY(isa) [ISA_##isa] = &remap_kernels_##isa,

static const struct remap_kernels *kernels_of(const struct pass *pass) {
    static const struct remap_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    return KERNELS[pass->state->setup->isa];
}

static struct remap_row row_of(const struct pass *pass, int count) {
    return (struct remap_row){.dims = pass->grid->dims,
                              .count = count,
                              .pitch = pass->work->planes[STARTED].pitch,
                              .dt = pass->dt,
                              .has_density = pass->has_density};
}

/* With a team, the halo holds what the stated cfl may sweep, unless the cells differ in area. */
static int most_swept(const struct scheme_setup *setup, int axis) {
    const struct slab *slab = &setup->grid->slab;
    return slab->team && axis == slab->axis && setup->transport.latitude_unit == 0
               ? (int)fmin(MOST_SWEPT, ceil(1.01 * setup->max_cfl / (1 - MOST_DEFORMATION)))
               : MOST_SWEPT;
}

static int reach_along(const struct pass *pass, int axis) {
    return pass->work->swept[axis] + 1 + pass->state->method->is_parabolic;
}

/* ---- Sweeps ---- */

/* For the faces of a job that lie so many cells inside a gate, from face `first` on: adds what
 * those cells leave of their volumes. Each of the orders counts for its share of the gain. */
static void let_in(const struct gate *gate, const struct crossing *job, int side, int inside,
                   ptrdiff_t first) {
    const ptrdiff_t pitch = gate->pass->work->planes[STARTED].pitch, outwards = side ? 1 : -1;
    const double *const *beside = job->cell + MOST_GHOSTS - side; /* the face, on its inner side */
    const double inwards = side ? -1 : 1, of_gain = inwards / (gate->pass->grid->dims > 1 ? 2 : 1);
    for (ptrdiff_t cell = 0, i = first; cell < gate->count; cell++, i++) {
        double *flux = job->flux + i, rest = gate->inwards * job->volume[i];
        for (int passed = 1; passed <= inside; passed++)
            rest -= beside[outwards * passed][CELL_VOLUME * pitch + i];
        if (rest > 0) {
            const struct entering entering =
                gate_entering(gate, cell, beside[outwards * inside][CELL_PHI * pitch + i]);
            const double share = rest < entering.volume ? rest / entering.volume : 1;
            const struct range held =
                range_union(range_between(flux[FLUX_LEAST * pitch], flux[FLUX_GREATEST * pitch]),
                            range_between(entering.first, entering.last));
            flux[FLUX_OF_MASS * pitch] += inwards * rest;
            flux[FLUX_OF_TRACER * pitch] +=
                inwards * rest * (entering.first + (entering.last - entering.first) * share / 2);
            flux[FLUX_LEAST * pitch] = held.least;
            flux[FLUX_GREATEST * pitch] = held.greatest;
        }
        if (inside == 0 && gate->gains)
            gate->gains[cell] += of_gain * flux[FLUX_OF_TRACER * pitch];
    }
}

/* Through the lower or the upper faces of a row of cells; along x, the lower ones and the last. */
static void cross(const struct pass *pass, const struct planes *cells, int axis, int layer, int row,
                  int is_upper, double *flux) {
    const struct grid *grid = pass->grid;
    const struct row_faces *faces = faces_of_layer(pass->state->faces, layer) + row;
    struct crossing job; /* whose table is mostly unused */
    job.volume = (is_upper ? faces->upper : faces->lower)[axis];
    job.swept = pass->work->swept[axis];
    job.is_parabolic = pass->state->method->is_parabolic;
    job.flux = flux;
    double *const *layers = planes_around(cells, layer);
    for (int reach = reach_along(pass, axis), shift = -reach; shift < reach; shift++)
        job.cell[MOST_GHOSTS + shift] =
            axis == grid->slab.axis
                ? layers[is_upper + shift] + row * cells->row
                : *layers + row * cells->row + (is_upper + shift) * (axis ? cells->row : 1);
    const struct remap_row line = row_of(pass, grid->cells[0] + (axis == 0));
    kernels_of(pass)->cross(&line, &job);
    const int last = grid->cells[axis], face = pass_row(pass, layer, row).first[axis] + is_upper;
    for (int side = 0; side < 2; side++) {
        const int inside = side ? last - face : face;
        if (!lets_through(grid, axis, side) || (axis > 0 && inside >= job.swept))
            continue;
        const struct gate gate = pass_gate(pass, axis, side, layer, row);
        if (axis > 0)
            let_in(&gate, &job, side, inside, 0);
        for (int cell = 0; axis == 0 && cell < min_int(job.swept, last + 1); cell++)
            let_in(&gate, &job, side, cell, side ? last - cell : cell);
    }
}

static void update(const struct pass *pass, int axis, int layer, int row, const struct planes *from,
                   const double *const flux[2], const struct planes *to) {
    const struct row_faces *faces = faces_of_layer(pass->state->faces, layer) + row;
    const struct remap_row cells = row_of(pass, pass->grid->cells[0]);
    kernels_of(pass)->update(&cells, planes_row(from, layer, row),
                             (const double *[]){faces->lower[axis], faces->upper[axis]}, flux,
                             planes_row(to, layer, row));
}

static void sweep_in_layer(const struct pass *pass, int axis, int layer, const struct planes *from,
                           const struct planes *to) {
    const struct planes *fluxes = &pass->work->planes[FLUXES_IN_LAYER];
    planes_fill_ghosts(from, layer, axis, reach_along(pass, axis), pass->work->allowed);
    if (axis > 0)
        cross(pass, from, axis, layer, 0, false, planes_row(fluxes, 0, 0));
    for (int row = 0; row < pass_rows(pass); row++) {
        double *lower = planes_row(fluxes, 0, axis ? row % 2 : 0),
               *upper = axis ? planes_row(fluxes, 0, 1 - row % 2) : lower + 1;
        cross(pass, from, axis, layer, row, axis > 0, axis ? upper : lower);
        update(pass, axis, layer, row, from, (const double *[]){lower, upper}, to);
    }
}

/* The thread's layers come in order, so each has its lower fluxes from the last. */
static void sweep_across(const struct pass *pass, int layer, const struct planes *from,
                         const struct planes *fluxes, const struct planes *to) {
    const int axis = pass->grid->slab.axis;
    for (int row = 0; row < pass_rows(pass); row++) {
        double *lower = planes_row(fluxes, layer, row), *upper = planes_row(fluxes, layer + 1, row);
        if (layer == pass->layers.begin)
            cross(pass, from, axis, layer, row, false, lower);
        cross(pass, from, axis, layer, row, true, upper);
        update(pass, axis, layer, row, from, (const double *[]){lower, upper}, to);
    }
}

/* ---- Stages ---- */

static void start_layer(const struct pass *pass, int layer) {
    const struct remap_row cells = row_of(pass, pass->grid->cells[0]);
    for (int row = 0; row < pass_rows(pass); row++) {
        const double *field = pass_field_row(pass, pass->from, layer, row);
        kernels_of(pass)->start(&cells, faces_of_layer(pass->state->faces, layer) + row,
                                field + LINE_OF_DENSITY * pass->from->layout->pitch,
                                field + LINE_OF_MEANS * pass->from->layout->pitch,
                                planes_row(&pass->work->planes[STARTED], layer, row));
    }
}

static void sweep_forward(const struct pass *pass, int layer) {
    const struct planes *planes = pass->work->planes;
    const bool has_y = pass->grid->dims == 3;
    sweep_in_layer(pass, 0, layer, &planes[STARTED], &planes[has_y ? SPARE : FORWARD]);
    if (has_y)
        sweep_in_layer(pass, 1, layer, &planes[SPARE], &planes[FORWARD]);
}

static void finish_layer(const struct pass *pass, int layer) {
    const struct planes *planes = pass->work->planes, *forward = &planes[FORWARD],
                        *backward = forward;
    if (pass->grid->dims > 1) {
        const struct planes *other = &planes[SPARE];
        backward = &planes[BACKWARD];
        sweep_across(pass, layer, &planes[STARTED], &planes[FLUXES_OF_STARTED], backward);
        for (int axis = pass->grid->dims - 2; axis >= 0; axis--) {
            const struct planes *from = backward;
            sweep_in_layer(pass, axis, layer, from, backward = other);
            other = from;
        }
        sweep_across(pass, layer, forward, &planes[FLUXES_OF_FORWARD], other);
        forward = other;
    }
    const struct remap_row cells = row_of(pass, pass->grid->cells[0]);
    for (int row = 0; row < pass_rows(pass); row++) {
        double *field = pass_field_row(pass, pass->to, layer, row);
        kernels_of(pass)->finish(&cells, faces_of_layer(pass->state->faces, layer) + row,
                                 planes_row(forward, layer, row), planes_row(backward, layer, row),
                                 field + LINE_OF_DENSITY * pass->to->layout->pitch,
                                 field + LINE_OF_MEANS * pass->to->layout->pitch);
    }
}

static void make_layer(const struct pass *pass, int stage, int layer) {
    (stage == STARTED ? start_layer : stage == FORWARD ? sweep_forward : finish_layer)(pass, layer);
}

static void advance(const struct pass *pass) {
    struct planes *planes = pass->work->planes;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        pass->work->swept[axis] = (int)fmax(
            1, fmin(most_swept(pass->state->setup, axis),
                    ceil(pass->demands.crossing[axis] / (1 - pass->demands.deformation))));
    const int reach = reach_along(pass, pass->grid->slab.axis);
    const struct stage stages[] = {{.planes = &planes[STARTED], .margin = reach, .ghosts = reach},
                                   {.planes = &planes[FORWARD], .margin = reach, .ghosts = reach}};
    pass_run(pass, stages, COUNT_OF(stages), BACKWARD, make_layer);
}

/* ---- The other rules ---- */

/* The outermost layer needs its upper faces too. */
static int reach(const struct scheme_setup *setup) {
    const struct volume_method *method = setup->scheme->method;
    return most_swept(setup, setup->grid->slab.axis) + 2 + method->is_parabolic;
}

/* In n substeps, a face sweeps at most crossing / (n - deformation) cells. */
static double substeps(const struct scheme_setup *setup, const struct demands *demands) {
    double least = demands->deformation / MOST_DEFORMATION;
    for (int axis = 0; axis < setup->grid->dims && axis < JB_MAX_DIMS; axis++)
        least =
            worst(least, demands->crossing[axis] / most_swept(setup, axis) + demands->deformation);
    return least;
}

static void describe_planes(const struct scheme_setup *setup, struct planes planes[MOST_PLANES]) {
    const struct planes cells = {
        .lines = CELL_LINES,
        .length = 1,
        .ghost = {[CELL_VOLUME] = GHOST_ZERO, [CELL_PHI] = GHOST_CONTINUED}};
    planes[STARTED] = planes[FORWARD] = planes[BACKWARD] = planes[SPARE] = cells;
    planes[STARTED].length = planes[FORWARD].length = 2 * reach(setup);
    planes[FLUXES_OF_STARTED] = planes[FLUXES_OF_FORWARD] =
        (struct planes){.lines = FLUX_LINES, .length = 2};
    planes[FLUXES_IN_LAYER] = (struct planes){.lines = FLUX_LINES, .length = 1};
}

static double operations(const struct scheme_setup *setup) {
    enum {
        WITH_A_LINE = 38,
        WITH_A_PARABOLA = 57,
        AT_THE_ENDS = 14
    }; /* the first two of a sweep */
    const struct volume_method *method = setup->scheme->method;
    const int dims = setup->grid->dims;
    return AT_THE_ENDS +
           (dims > 1 ? 2 * dims : 1) * (method->is_parabolic ? WITH_A_PARABOLA : WITH_A_LINE);
}

const struct volume_rules REMAP_RULES = {.reach = reach,
                                         .substeps = substeps,
                                         .describe_planes = describe_planes,
                                         .advance = advance,
                                         .operations = operations};

/* The order of the sweeps of remap.h, and what they take in at the sides. The forward order ends
 * with the last axis, and the backward one starts with it; the other axes lie within a layer. */
#include "schemes/volume/remap.h"

#include "schemes/volume/volume.h"

/* No cell's fluid shrinks by more of its volume in a sweep. At 1, the paths of two faces would meet. */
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
                              .dt = pass->dt};
}

/* With a team, the halo holds what the stated cfl may sweep, unless the cells differ in area. */
static int most_swept(const struct scheme_setup *setup, int axis) {
    const struct slab *slab = &setup->grid->slab;
    return slab->team && axis == slab->axis && setup->transport.latitude_unit == 0
               ? (int)fmin(MOST_SWEPT, ceil(1.01 * setup->max_cfl / (1 - MOST_DEFORMATION)))
               : MOST_SWEPT;
}

static int swept_along(const struct pass *pass, int axis) {
    const double cells = ceil(pass->demands.crossing[axis] / (1 - pass->demands.deformation));
    return (int)fmax(1, fmin(most_swept(pass->state->setup, axis), cells));
}

static int reach_along(const struct pass *pass, int axis) {
    return swept_along(pass, axis) + 1 + pass->state->method->is_parabolic;
}

/* ---- Sweeps ---- */

/* For face i of a job, which lies so many cells inside a side: adds what those cells leave of its
 * volume. Each of the orders counts for its share of the gain. */
static void let_in(const struct pass *pass, const struct crossing *job, int axis, int side,
                   int inside, const int face[]) {
    const ptrdiff_t pitch = pass->work->planes[STARTED].pitch, i = face[0];
    const int inwards = side ? -1 : 1;
    const double *const *beside = job->cell + MOST_GHOSTS - side; /* the face, on its inner side */
    double *flux = job->flux + i, rest = inwards * pass->dt * job->volume[i];
    int cell[] = {face[0], face[1], face[2]};
    cell[axis] = side ? pass->grid->cells[axis] - 1 : 0;
    for (ptrdiff_t passed = 1; passed <= inside; passed++)
        rest -= beside[-inwards * passed][CELL_VOLUME * pitch + i];
    if (rest > 0) {
        const struct entering entering = pass_entering(
            pass, axis, side, cell, beside[(ptrdiff_t)-inwards * inside][CELL_PHI * pitch + i]);
        const double share = rest < entering.volume ? rest / entering.volume : 1;
        const struct range held = range_between(entering.first, entering.last);
        flux[FLUX_OF_MASS * pitch] += inwards * rest;
        flux[FLUX_OF_TRACER * pitch] +=
            inwards * rest * (entering.first + (entering.last - entering.first) * share / 2);
        flux[FLUX_LEAST * pitch] = fmin(flux[FLUX_LEAST * pitch], held.least);
        flux[FLUX_GREATEST * pitch] = fmax(flux[FLUX_GREATEST * pitch], held.greatest);
    }
    if (inside == 0)
        pass_add_gain(pass, cell,
                      inwards * flux[FLUX_OF_TRACER * pitch] / (pass->grid->dims > 1 ? 2 : 1));
}

/* Through the faces below a row of cells along an axis; along x, through the last upper one too. */
static void cross(const struct pass *pass, const struct planes *cells, int axis, int layer, int row,
                  double *flux) {
    const struct grid *grid = pass->grid;
    struct node_run run = pass_row(pass, layer, row);
    struct crossing job; /* whose table is mostly unused */
    job.volume = faces_lower(pass->state->faces, axis, run.first);
    job.swept = swept_along(pass, axis);
    job.is_parabolic = pass->state->method->is_parabolic;
    job.flux = flux;
    const double *above = planes_row(cells, layer, row);
    for (int reach = job.swept + 1 + job.is_parabolic, shift = -reach; shift < reach; shift++)
        job.cell[MOST_GHOSTS + shift] = axis == grid->slab.axis ? planes_row(cells, layer + shift, row)
                                                                : above + shift * (axis ? cells->row : 1);
    const struct remap_row faces = row_of(pass, run.count + (axis == 0));
    kernels_of(pass)->cross(&faces, &job);
    const int last = grid->cells[axis];
    for (int side = 0; side < 2; side++) {
        if (!lets_through(grid, axis, side))
            continue;
        const int inside = side ? last - run.first[axis] : run.first[axis],
                  count = axis == 0 ? min_int(job.swept, last + 1) : inside < job.swept ? run.count : 0;
        for (int k = 0; k < count; k++) {
            run.first[0] = axis == 0 && side ? last - k : k;
            let_in(pass, &job, axis, side, axis == 0 ? k : inside, run.first);
        }
    }
}

static void update(const struct pass *pass, int axis, int layer, int row, const struct planes *from,
                   const double *const flux[2], const struct planes *to) {
    const struct node_run run = pass_row(pass, layer, row);
    const struct remap_row cells = row_of(pass, run.count);
    const double *lower = faces_lower(pass->state->faces, axis, run.first),
                 *upper = faces_lower(pass->state->faces, axis,
                                      (int[]){axis == 0, run.first[1] + (axis == 1),
                                              run.first[2] + (axis == 2)});
    kernels_of(pass)->update(&cells, planes_row(from, layer, row), (const double *[]){lower, upper},
                             flux, planes_row(to, layer, row));
}

static void sweep_in_layer(const struct pass *pass, int axis, int layer, const struct planes *from,
                           const struct planes *to) {
    const struct planes *fluxes = &pass->work->planes[FLUXES_IN_LAYER];
    planes_fill_ghosts(from, layer, axis, reach_along(pass, axis), pass->work->allowed);
    if (axis > 0)
        cross(pass, from, axis, layer, 0, planes_row(fluxes, 0, 0));
    for (int row = 0; row < pass_rows(pass); row++) {
        double *lower = planes_row(fluxes, 0, axis ? row % 2 : 0),
               *upper = axis ? planes_row(fluxes, 0, 1 - row % 2) : lower + 1;
        cross(pass, from, axis, layer, row + axis, axis ? upper : lower);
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
            cross(pass, from, axis, layer, row, lower);
        cross(pass, from, axis, layer + 1, row, upper);
        update(pass, axis, layer, row, from, (const double *[]){lower, upper}, to);
    }
}

/* ---- Stages ---- */

static void start_layer(const struct pass *pass, int layer) {
    const struct remap_row cells = row_of(pass, pass->grid->cells[0]);
    for (int row = 0; row < pass_rows(pass); row++) {
        const struct node_run run = pass_row(pass, layer, row);
        const struct row_faces faces = faces_of_row(pass->state->faces, run.first);
        kernels_of(pass)->start(&cells, &faces, pass_line(pass, pass->from, run.first, LINE_OF_DENSITY),
                                pass_line(pass, pass->from, run.first, LINE_OF_MEANS),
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
    const struct planes *planes = pass->work->planes, *forward = &planes[FORWARD], *backward = forward;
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
        const struct node_run run = pass_row(pass, layer, row);
        const struct row_faces faces = faces_of_row(pass->state->faces, run.first);
        kernels_of(pass)->finish(&cells, &faces, planes_row(forward, layer, row),
                                 planes_row(backward, layer, row),
                                 pass_line(pass, pass->to, run.first, LINE_OF_DENSITY),
                                 pass_line(pass, pass->to, run.first, LINE_OF_MEANS));
    }
}

static void make_layer(const struct pass *pass, int stage, int layer) {
    (stage == STARTED ? start_layer : stage == FORWARD ? sweep_forward : finish_layer)(pass, layer);
}

static void advance(const struct pass *pass) {
    struct planes *planes = pass->work->planes;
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
        least = worst(least, demands->crossing[axis] / most_swept(setup, axis) + demands->deformation);
    return least;
}

static void describe_planes(const struct scheme_setup *setup, struct planes planes[MOST_PLANES]) {
    const struct planes cells = {.lines = CELL_LINES,
                                 .length = 1,
                                 .ghost = {[CELL_VOLUME] = GHOST_ZERO, [CELL_PHI] = GHOST_CONTINUED}};
    planes[STARTED] = planes[FORWARD] = planes[BACKWARD] = planes[SPARE] = cells;
    planes[STARTED].length = planes[FORWARD].length = 2 * reach(setup);
    planes[FLUXES_OF_STARTED] = planes[FLUXES_OF_FORWARD] =
        (struct planes){.lines = FLUX_LINES, .length = 2};
    planes[FLUXES_IN_LAYER] = (struct planes){.lines = FLUX_LINES, .length = 1};
}

static double operations(const struct scheme_setup *setup) {
    enum { WITH_A_LINE = 38, WITH_A_PARABOLA = 57, AT_THE_ENDS = 14 }; /* the first two of a sweep */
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

/* The stages of mpdata.h, and their sides. Fluid enters and leaves in the first pass alone. */
#include "schemes/volume/mpdata.h"

#include "schemes/volume/volume.h"

#define KERNELS_ENTRY(isa) [ISA_##isa] = &mpdata_kernels_##isa,

/* How far each stage runs ahead of the result, in the basic scheme and in the corrected one. */
static const int MARGIN[2][MPDATA_STAGES] = {{3, 2, 1, 0}, {5, 4, 2, 1}};

/* How far later stages look around it. */
static int ghosts_of(int stage, bool is_corrected) {
    return stage == DONATED && is_corrected ? MPDATA_REACH : 1;
}

/* The first pass takes what enters from the ghost beside each cell on a side. */
static void open_sides(const struct pass *pass, int layer, int row) {
    const struct grid *grid = pass->grid;
    const struct planes *started = &pass->work->planes[STARTED];
    const ptrdiff_t pitch = started->pitch;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        for (int side = 0; side < 2; side++) {
            struct node_run run = pass_row(pass, layer, row);
            const int edge = side ? grid->cells[axis] - 1 : 0, outwards = side ? 1 : -1;
            if (!lets_through(grid, axis, side) || (axis > 0 && run.first[axis] != edge))
                continue;
            double *cells = planes_row(started, layer, row),
                   *ghosts = axis == grid->slab.axis ? planes_row(started, layer + outwards, row)
                                                     : cells + outwards * (axis ? started->row : 1);
            for (int i = axis ? 0 : edge; i < (axis ? run.count : edge + 1); i++) {
                run.first[0] = i;
                const struct entering entering =
                    pass_entering(pass, axis, side, run.first, cells[PHI * pitch + i]);
                if (entering.volume > 0) {
                    ghosts[DENSITY * pitch + i] = 1;
                    ghosts[PHI * pitch + i] = (entering.first + entering.last) / 2;
                }
                pass_add_gain(pass, run.first,
                              entering.volume * ghosts[DENSITY * pitch + i] * ghosts[PHI * pitch + i]);
            }
        }
}

/* The upper sides' faces are ghosts. */
static void close_lower_sides(const struct pass *pass, const struct node_run *run,
                              const struct mpdata_row *job) {
    for (int axis = 0; axis < job->dims && axis < JB_MAX_DIMS; axis++)
        for (int line = OF_MASS(axis); line <= OF_TRACER(axis); line++)
            if (is_bounded(&pass->grid->domain, axis) && run->first[axis] == 0)
                memset(job->result + line * job->pitch, 0,
                       (size_t)(axis ? run->count : 1) * sizeof(double));
}

static void make_layer(const struct pass *pass, int stage, int layer) {
    static const struct mpdata_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    const struct planes *planes = pass->work->planes;
    const bool is_last = stage == MPDATA_STAGES, is_corrected = pass->state->method->is_corrected;
    struct mpdata_row job; /* whose tables are mostly unused */
    job.dims = pass->grid->dims;
    job.count = pass->grid->cells[0];
    job.pitch = planes->pitch;
    job.dt = pass->dt;
    job.is_corrected = is_corrected;
    for (int row = 0; row < pass_rows(pass); row++) {
        const struct node_run run = pass_row(pass, layer, row);
        job.faces = faces_of_row(pass->state->faces, run.first);
        for (int earlier = 0; earlier < stage && planes[earlier].lines > 0; earlier++) {
            const int reach = ghosts_of(earlier, is_corrected);
            job.stage[earlier].row = planes[earlier].row;
            for (int shift = -reach; shift <= reach; shift++)
                job.stage[earlier].layer[MPDATA_REACH + shift] =
                    planes_row(&planes[earlier], layer + shift, row);
        }
        job.result = is_last ? NULL : planes_row(&planes[stage], layer, row);
        if (is_last || stage == STARTED) {
            job.density = pass_line(pass, is_last ? pass->to : pass->from, run.first, LINE_OF_DENSITY);
            job.phi = pass_line(pass, is_last ? pass->to : pass->from, run.first, LINE_OF_MEANS);
        }
        if (stage == DONATED && pass->grid->has_edges)
            open_sides(pass, layer, row);
        KERNELS[pass->state->setup->isa]->of_stage[stage](&job);
        if (stage == CORRECTIONS && pass->grid->has_edges)
            close_lower_sides(pass, &run, &job);
    }
    for (int axis = 0; !is_last && axis < max_int(1, job.dims - 1); axis++)
        planes_fill_ghosts(&planes[stage], layer, axis, ghosts_of(stage, is_corrected),
                           pass->work->allowed);
}

static void advance(const struct pass *pass) {
    const bool is_corrected = pass->state->method->is_corrected;
    struct stage stages[MPDATA_STAGES];
    for (int stage = 0; stage < MPDATA_STAGES; stage++)
        stages[stage] = (struct stage){.planes = &pass->work->planes[stage],
                                       .margin = MARGIN[is_corrected][stage],
                                       .ghosts = ghosts_of(stage, is_corrected)};
    pass_run(pass, stages, is_corrected ? MPDATA_STAGES : ROOM, MPDATA_STAGES, make_layer);
}

/* The outermost layer needs its upper faces too. */
static int reach(const struct scheme_setup *setup) {
    const struct volume_method *method = setup->scheme->method;
    return MARGIN[method->is_corrected][STARTED] + 1;
}

/* A donor cell must not give more than it has. */
static double substeps(const struct scheme_setup *setup, const struct demands *demands) {
    (void)setup;
    return demands->outflow;
}

static void describe_planes(const struct scheme_setup *setup, struct planes planes[MOST_PLANES]) {
    const struct volume_method *method = setup->scheme->method;
    const int dims = setup->grid->dims,
              lines[] = {COURANT + dims, COURANT, 2 * dims, method->is_corrected ? ROOM_LINES : 0};
    for (int stage = 0; stage < MPDATA_STAGES; stage++)
        planes[stage] = (struct planes){.lines = lines[stage],
                                        .length = 2 * MARGIN[method->is_corrected][stage] + 2};
    for (int line = 0; line < MOST_PLANE_LINES; line++)
        planes[CORRECTIONS].ghost[line] = GHOST_ZERO;
}

static double operations(const struct scheme_setup *setup) {
    const struct volume_method *method = setup->scheme->method;
    const int dims = setup->grid->dims;
    return method->is_corrected ? 22 + dims * (59 + 17 * (dims - 1) + 12 * (dims == 3))
                                : 12 + dims * (40 + 12 * (dims - 1));
}

const struct volume_rules MPDATA_RULES = {.reach = reach,
                                          .substeps = substeps,
                                          .describe_planes = describe_planes,
                                          .advance = advance,
                                          .operations = operations};

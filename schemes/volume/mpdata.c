/* The stages of mpdata.h, and their sides. Fluid enters and leaves in the first pass alone, except
 * through a Neumann side, where any mismatch between the two faces of a cell would add up over
 * time. */
#include "schemes/volume/mpdata.h"

#include "schemes/volume/volume.h"

#define KERNELS_ENTRY(isa) [ISA_##isa] = &mpdata_kernels_##isa,

/* How far each stage runs ahead of the result, in the basic scheme and in the corrected one. */
static const int MARGIN[2][MPDATA_STAGES] = {{3, 2, 1, 0}, {5, 4, 2, 1}};

/* How far later stages look around it. */
static int ghosts_of(int stage, bool is_corrected) {
    return stage == DONATED && is_corrected ? MPDATA_REACH : 1;
}

/* The first pass takes what enters from the ghost beside each cell of a gate. */
static void fill_gate(const struct pass *pass, const struct gate *gate, int axis, int side,
                      int layer, int row) {
    const struct planes *started = &pass->work->planes[STARTED];
    const int outwards = side ? 1 : -1;
    double *cells = planes_row(started, layer, row) + gate->first,
           *ghosts = axis == pass->grid->slab.axis ? planes_row(started, layer + outwards, row)
                                                   : cells + outwards * (axis ? started->row : 1),
           *density = ghosts + DENSITY * started->pitch, *phi = ghosts + PHI * started->pitch;
    for (int i = 0; i < gate->count; i++) {
        const double own = cells[PHI * started->pitch + i];
        const struct entering entering = gate_entering(gate, i, own);
        density[i] = entering.volume > 0 || !pass->has_density ? 1 : density[i];
        phi[i] =
            gate->spacing != 0 ? 2 * entering.first - own : (entering.first + entering.last) / 2;
        if (gate->gains)
            gate->gains[i] += entering.volume * density[i] * phi[i];
    }
}

/* Where fluid enters by a Neumann side, the second pass lets as much through that side as through
 * the cell's opposite face. So this takes that face's share out of the result again. */
static void match_corrections(const struct pass *pass, const struct gate *gate, int axis, int side,
                              int layer, int row) {
    const struct planes *planes = pass->work->planes;
    const ptrdiff_t pitch = planes->pitch;
    const bool is_across = axis == pass->grid->slab.axis,
               is_corrected = pass->state->method->is_corrected;
    const int inwards = side ? -1 : 1, last = is_corrected ? ROOM : DONATED;
    const double *own = planes_row(&planes[last], layer, row) + gate->first,
                 *inner = is_across ? planes_row(&planes[last], layer + inwards, row)
                                    : own + inwards * (axis ? planes[last].row : 1),
                 *face = planes_row(&planes[CORRECTIONS], layer + (is_across && !side),
                                    row + (axis == 1 && !is_across && !side)) +
                         gate->first + (axis == 0 && !side);
    double *field = pass_field_row(pass, pass->to, layer, row) + gate->first;
    for (int i = 0; i < gate->count; i++) {
        if (!(gate->inwards * gate->volume[i] > 0))
            continue;
        double leaving = inwards * face[OF_TRACER(axis) * pitch + i];
        if (is_corrected)
            leaving *= fmin(own[(leaving > 0 ? TO_FALL : TO_RISE) * pitch + i],
                            inner[(leaving > 0 ? TO_RISE : TO_FALL) * pitch + i]);
        else if (pass->has_density)
            leaving -= inwards * face[OF_MASS(axis) * pitch + i] * own[PHI * pitch + i];
        field[LINE_OF_MEANS * pass->to->layout->pitch + i] +=
            leaving / (gate->area * field[LINE_OF_DENSITY * pass->to->layout->pitch + i]);
        gate->gains[i] += leaving;
    }
}

static void visit_gates(const struct pass *pass, int stage, int layer, int row) {
    const struct grid *grid = pass->grid;
    const struct node_run run = pass_row(pass, layer, row);
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        for (int side = 0; side < 2; side++) {
            if (!lets_through(grid, axis, side) ||
                (stage != DONATED && grid->domain.side[axis][side] != JB_NEUMANN) ||
                (axis > 0 && run.first[axis] != (side ? grid->cells[axis] - 1 : 0)))
                continue;
            const struct gate gate = pass_gate(pass, axis, side, layer, row);
            (stage == DONATED ? fill_gate : match_corrections)(pass, &gate, axis, side, layer, row);
        }
}

/* The upper sides' faces are ghosts. */
static void close_lower_sides(const struct pass *pass, int layer, int row,
                              const struct mpdata_row *job) {
    const struct node_run run = pass_row(pass, layer, row);
    for (int axis = 0; axis < job->dims && axis < JB_MAX_DIMS; axis++) {
        if (!is_bounded(&pass->grid->domain, axis) || run.first[axis] > 0)
            continue;
        double *tracer = job->result + OF_TRACER(axis) * job->pitch,
               *mass = job->result + OF_MASS(axis) * job->pitch;
        *tracer = *mass = 0;
        for (int i = 1; axis > 0 && i < run.count; i++)
            tracer[i] = mass[i] = 0;
    }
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
    job.has_density = pass->has_density;
    job.density = job.phi = NULL;
    job.faces = faces_of_layer(pass->state->faces, layer);
    for (int earlier = 0; earlier < stage; earlier++) {
        job.stage[earlier].layer = planes_around(&planes[earlier], layer);
        job.stage[earlier].row = planes[earlier].row;
    }
    for (job.row = 0; job.row < pass_rows(pass); job.row++, job.faces++) {
        job.result = is_last ? NULL : planes_row(&planes[stage], layer, job.row);
        if (is_last || stage == STARTED) {
            double *field = pass_field_row(pass, is_last ? pass->to : pass->from, layer, job.row);
            job.density = field + LINE_OF_DENSITY * pass->to->layout->pitch;
            job.phi = field + LINE_OF_MEANS * pass->to->layout->pitch;
        }
        if (stage == DONATED && pass->grid->has_edges)
            visit_gates(pass, stage, layer, job.row);
        KERNELS[pass->state->setup->isa]->of_stage[stage](&job);
        if (stage == CORRECTIONS && pass->grid->has_edges)
            close_lower_sides(pass, layer, job.row, &job);
        if (is_last && pass->grid->has_edges)
            visit_gates(pass, stage, layer, job.row);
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
    if (method->is_corrected)
        planes[DONATED].ghost[PHI] = GHOST_CONTINUED;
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

/* The face below a node along each axis is stored at that node, in a line of its own, and the
 * source of its cell in a last one. A formula or a file is sampled there. A host's arrays already
 * lie there.
 */
#include "schemes/volume/faces.h"

#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"

enum { MOST_LINES = JB_MAX_DIMS + 1 };

struct face_line {
    struct flow flow;
    int component;                 /* of a host's arrays */
    struct grid points;            /* else */
    const struct sampler *sampler; /* at those */
};

struct faces_workspace {
    double *space;
    bool has_sampled;
    struct demands own, of_all;
};

struct faces {
    const struct scheme_setup *setup;
    const struct block_kernels *kernels;
    demands_kernel *survey;
    struct field_layout layout;
    struct field field;
    int lines;
    struct face_line line[MOST_LINES];
    /* For each row along y: the area of its cells, the least within MOST_SWEPT, and the width of
     * their lower faces. */
    double *area, *least_area, *width;
    struct row_faces *rows; /* of this process's first layer; those of its halos lie around them */
    struct faces_workspace **workspaces;
};

const struct row_faces *faces_of_layer(const struct faces *self, int layer) {
    const struct grid *grid = self->setup->grid;
    return self->rows +
           (ptrdiff_t)slab_slot(&grid->slab, grid->slab.axis, wrap(layer, grid->slab.total)) *
               grid_rows_in_layer(grid);
}

static const struct spline *host_of(const struct flow *flow) {
    return flow->spline && flow->spline->at_nodes ? flow->spline : NULL;
}

static void close_walls(const struct grid *grid, int axis, const struct node_run *run,
                        double *faces) {
    for (int side = 0; side < 2; side++) {
        const int wall = side ? grid->cells[axis] : 0;
        if (grid->domain.side[axis][side] != JB_WALL)
            continue;
        if (axis == 0)
            faces[wall] = 0;
        else if (run->first[axis] == wall)
            memset(faces, 0, (size_t)run->count * sizeof *faces);
    }
}

static void sample_line(const struct faces *self, int thread, int index, double t) {
    const struct grid *grid = self->setup->grid;
    const struct face_line *line = &self->line[index];
    const struct spline *host = host_of(&line->flow);
    const struct time_window window = host ? spline_window(host, t, 0) : (struct time_window){0};
    const struct share rows = share_of(grid_rows(grid), thread, self->setup->threads);
    if (!host)
        line->sampler->set_clock(line->sampler, thread, 0, t);
    for (long row = rows.begin; row < rows.end; row++) {
        const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
        const double scale =
            index == grid->dims
                ? 1
                : (index == 1 ? self->width : self->area)[run.first[1]] / grid->spacing[index];
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        for (int s = 0; s < window.count; s++)
            sum_add(&sum, scale * window.weight[s],
                    spline_value_at(host, window.first + s, line->component, run.first));
        if (!host) {
            struct flow_values values = {.space = {self->workspaces[thread]->space}};
            line->sampler->at_nodes(line->sampler, thread, 0, &run, &values);
            sum_add(&sum, scale * values.gain[0], values.block[0]);
        }
        double *result = field_line_at(&self->field, row, index);
        self->kernels->sum(result, &sum, block_vectors(self->kernels, run.count));
        result[run.count] = result[0];
        if (index < grid->dims)
            close_walls(grid, index, &run, result);
    }
}

static struct demands survey_all(const struct faces *self, int thread, const struct field *from) {
    const struct grid *grid = self->setup->grid;
    const int threads = self->setup->threads;
    const struct share rows = share_of(grid_rows(grid), thread, threads);
    struct demands own = {.outflow = 0};
    for (long row = rows.begin; row < rows.end; row++)
        if (grid_row_has_cells(grid, row))
            self->survey(&self->rows[row], field_line_at(from, row, LINE_OF_DENSITY), grid->dims,
                         grid->cells[0], self->least_area[grid_run(grid, row, 0, 1).first[1]],
                         &own);
    self->workspaces[thread]->own = own;
    threads_wait(threads);
    struct demands *all = &self->workspaces[0]->of_all;
    if (thread == 0) {
        double most[7] = {0};
        for (int other = 0; other < threads; other++) {
            const struct demands *its = &self->workspaces[other]->own;
            const double values[] = {its->crossing[0], its->crossing[1], its->crossing[2],
                                     its->outflow,     its->deformation, its->divergence,
                                     its->unevenness};
            for (size_t i = 0; i < COUNT_OF(most); i++)
                most[i] = worst(most[i], values[i]);
        }
        grid_reduce(grid, most, 0, COUNT_OF(most));
        *all = (struct demands){.crossing = {most[0], most[1], most[2]},
                                .outflow = most[3],
                                .deformation = most[4],
                                .divergence = most[5],
                                .unevenness = most[6]};
    }
    threads_wait(threads);
    return *all;
}

struct demands faces_set_step(const struct faces *self, int thread, const struct field *from,
                              double t, double dt) {
    struct faces_workspace *work = self->workspaces[thread];
    const bool has_new_faces = !work->has_sampled || !self->line[0].flow.is_steady;
    bool has_changed = false;
    for (int index = 0; index < self->lines; index++)
        if (!work->has_sampled || !self->line[index].flow.is_steady) {
            sample_line(self, thread, index, t + dt / 2);
            has_changed = true;
        }
    work->has_sampled = true;
    if (has_changed)
        field_complete(&self->field, thread, self->setup->threads);
    return has_new_faces ? survey_all(self, thread, from) : self->workspaces[0]->of_all;
}

/* ---- Setting up ---- */

/* The middles of the faces across an axis; for any other number, those of the cells. */
static struct grid middles_of(const struct grid *grid, int across, struct arena *arena) {
    struct grid points = *grid;
    points.is_uneven = true;
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        const int padded = round_up(grid->nodes[axis], MAX_LANES);
        double *at = axis == across ? NULL : arena_take(arena, (size_t)padded, sizeof *at);
        for (int i = 0; at && i < padded; i++)
            at[i] = grid_inner_coordinate(grid, axis, min_int(i, grid->cells[axis] - 1), 0.5);
        points.coordinate[axis] = at ? at : grid->coordinate[axis];
    }
    return points;
}

static void measure_rows(struct faces *self) {
    const struct grid *grid = self->setup->grid;
    const double radians = self->setup->transport.latitude_unit;
    const int rows = grid->nodes[1];
    for (int j = 0; j < rows; j++) {
        self->least_area[j] = self->area[j] = cell_area(grid, radians, j);
        self->width[j] = radians > 0 ? cos(radians * grid->coordinate[1][j]) : 1;
    }
    for (int j = 0; radians > 0 && j < rows; j++)
        for (int near = max_int(0, j - MOST_SWEPT); near < min_int(rows, j + MOST_SWEPT + 1);
             near++)
            self->least_area[j] = fmin(self->least_area[j], self->area[near]);
}

static struct row_faces find_row(const struct faces *self, long row) {
    const struct grid *grid = self->setup->grid;
    const struct node_run run = grid_run(grid, row, 0, 1);
    const int j = run.first[1];
    struct row_faces faces = {
        .source = self->lines > grid->dims ? field_line_at(&self->field, row, grid->dims) : NULL,
        .area = self->area[j],
        .area_below = self->area[wrap(j - 1, grid->cells[1])]};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        int next[] = {0, j, run.first[2]};
        next[axis] = axis ? wrap(next[axis] + 1, grid->nodes[axis]) : 1;
        faces.lower[axis] = field_line_at(&self->field, row, axis);
        faces.upper[axis] =
            field_row(&self->field, next[1], next[2]) + axis * self->layout.pitch + next[0];
    }
    return faces;
}

#define SURVEY_ENTRY(isa) [ISA_##isa] = demands_of_row_##isa,

jb_status faces_open(const struct scheme_setup *setup, struct arena *arena,
                     const struct faces **opened, jb_error *error) {
    static demands_kernel *const SURVEYS[ISA_COUNT] = {ISA_LIST(SURVEY_ENTRY)};
    const struct grid *grid = setup->grid;
    const struct transport *transport = &setup->transport;
    struct faces *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    const int lines = grid->dims + (transport->source.open != NULL);
    *self = (struct faces){
        .setup = setup,
        .kernels = block_kernels_find((struct shape){.dims = grid->dims}, setup->isa),
        .survey = SURVEYS[setup->isa],
        .lines = lines,
        .layout = field_layout_of_lines(grid, lines, 1),
        .area = arena_take(arena, (size_t)grid->nodes[1], sizeof(double)),
        .least_area = arena_take(arena, (size_t)grid->nodes[1], sizeof(double)),
        .width = arena_take(arena, (size_t)grid->nodes[1], sizeof(double)),
        .workspaces = arena_take(arena, (size_t)setup->threads, sizeof(struct faces_workspace *))};
    self->field =
        (struct field){.layout = &self->layout, .origin = field_allocate(&self->layout, arena)};
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        if ((self->workspaces[thread] = arena_take(arena, 1, sizeof(struct faces_workspace))))
            self->workspaces[thread]->space = field_storage(arena, (double)self->layout.pitch);
    for (int index = 0; index < self->lines && index < MOST_LINES && !arena->failed; index++) {
        struct face_line *line = &self->line[index];
        const bool is_source = index == grid->dims;
        *line = (struct face_line){.flow = is_source ? transport->source
                                                     : flow_component(&transport->velocity, index),
                                   .component = is_source ? 0 : index,
                                   .points = middles_of(grid, index, arena)};
        const struct sampler_request request = {.kernels = self->kernels,
                                                .grid = &line->points,
                                                .capacity = grid->nodes[0],
                                                .threads = setup->threads,
                                                .clocks = 1,
                                                .stays_at_nodes = true};
        if (!host_of(&line->flow) && !arena->failed)
            TRY(flow_open(&line->flow, &request, arena, &line->sampler, error));
    }
    const long halo = grid_halo_rows(grid);
    self->rows = arena_take(arena, (size_t)(grid_rows(grid) + 2 * halo), sizeof *self->rows);
    if (arena->failed)
        return error_no_memory(error);
    measure_rows(self);
    self->rows += halo;
    for (long row = -halo; row < grid_rows(grid) + halo; row++)
        self->rows[row] = find_row(self, row);
    *opened = self;
    return JB_OK;
}

unsigned faces_techniques(const struct faces *self) {
    const struct sampler *sampler = self->line[0].sampler;
    return sampler ? sampler->techniques & (TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES) : 0;
}

struct operations faces_operations(const struct faces *self) {
    enum { TO_SCALE_AND_SURVEY = 5 };
    struct operations count = {.own = 0};
    for (int index = 0; index < self->lines; index++) {
        const struct face_line *line = &self->line[index];
        const struct flops flops = line->sampler
                                       ? line->sampler->node_flops
                                       : (struct flops){.count = SPLINE_SIDE, .is_estimate = true};
        if (line->flow.is_steady)
            continue;
        *(index < self->setup->grid->dims ? &count.own : &count.source) +=
            flops.count + TO_SCALE_AND_SURVEY;
        count.is_estimate |= flops.is_estimate;
    }
    return count;
}

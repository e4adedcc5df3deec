/* Nodes whose characteristics came in through an open side during the step (paper, section 3.4).
 * The ordinary update has already given them the extension of the last cell; this replaces it. */
#include "schemes/jet_stepper.h"

static bool is_beyond_open_side(const struct grid *grid, int axis, double cells) {
    return (cells < 0 && is_open(grid->domain.side[axis][0])) ||
           (cells > grid->cells[axis] && is_open(grid->domain.side[axis][1]));
}

void jet_inflow_collect(const struct inflow_step *step, const struct hermite_job *job) {
    struct jet_workspace *work = step->self->workspaces[step->thread];
    for (int i = 0; i < job->run.count; i++) {
        const int node[] = {job->run.first[0] + i, job->run.first[1], job->run.first[2]};
        const ptrdiff_t at = block_index(step->self->tracer.request.kernels, i, 0);
        bool is_beyond = false;
        for (int axis = 0; axis < JB_MAX_DIMS && axis < job->grid->dims; axis++)
            is_beyond |= is_beyond_open_side(job->grid, axis, node[axis] + job->anchor[axis][at]);
        if (!is_beyond)
            continue;
        memcpy(work->node[work->waiting++], node, sizeof node);
        if (work->waiting == PATH_BATCH)
            jet_inflow_flush(step);
    }
}

/* Phi at the start of one path. */
static void value_of_path(const struct inflow_step *step, const struct path_batch *batch, int point,
                          double phi[MAX_TERMS]) {
    const struct block_kernels *kernels = step->self->whole_kernels;
    const struct grid *grid = step->self->setup->grid;
    if (!batch->has_ended[point]) {
        double foot[JB_MAX_DIMS][MAX_TERMS];
        for (int axis = 0; axis < grid->dims; axis++)
            for (int term = 0; term < kernels->terms; term++)
                foot[axis][term] = (batch->state[axis][block_index(kernels, point, term)] -
                                    (term ? 0 : grid->domain.lower[axis])) /
                                   grid->spacing[axis];
        jet_evaluate_point(step->self, step->from, foot, phi);
    }
    for (int term = 0; term < kernels->terms; term++)
        phi[term] += batch->state[PATH_GAIN][block_index(kernels, point, term)];
}

/* Where the flow is nearly tangent, the foot is barely outside: the extension's derivatives are
 * accurate there, and those from the data are not. */
static void take_data(const struct inflow_step *step, const struct path_batch *batch, int point,
                      const struct hermite_job *node) {
    const struct block_kernels *kernels = step->self->whole_kernels;
    double phi[MAX_TERMS] = {0};
    value_of_path(step, batch, point, phi);
    struct jet_workspace *work = step->self->workspaces[step->thread];
    if (batch->has_grazed[point] && work->limiter.is_on) {
        const int *at = work->node[point];
        const double before = field_row(&step->self->base.field[step->from], at[1], at[2])[at[0]];
        work->limited += limit_extension(&work->limiter, node, before, phi[0]);
    }
    for (int term = 0; term < (batch->has_grazed[point] ? 1 : kernels->terms); term++)
        if (shape_keeps(kernels->shape, term))
            node->result[node->result_line[term]] = phi[term];
}

void jet_inflow_flush(const struct inflow_step *step) {
    const struct jet_stepper *self = step->self;
    const struct grid *grid = self->setup->grid;
    const struct field *to = &self->base.field[1 - step->from];
    struct jet_workspace *work = self->workspaces[step->thread];
    const int count = work->waiting;
    if (count == 0)
        return;
    work->waiting = 0;
    double points[PATH_BATCH][JB_MAX_DIMS];
    for (int i = 0; i < count; i++)
        grid_place_node(grid, work->node[i], points[i]);
    const struct path_batch *batch =
        path_start(self->paths, step->thread, points[0], count, grid->spacing, step->t + step->dt);
    path_step_back(self->paths, step->thread, step->t);

    for (int i = 0; i < count; i++) {
        const struct hermite_job node = {
            .grid = grid,
            .run = {.count = 1},
            .result = field_row(to, work->node[i][1], work->node[i][2]) + work->node[i][0],
            .result_line = to->layout->line};
        if (batch->has_crossed[i])
            take_data(step, batch, i, &node);
        if (work->limiter.is_on)
            work->limited +=
                self->limiter->limit(&work->limiter, &(struct limiter_job){.advanced = &node});
    }
}

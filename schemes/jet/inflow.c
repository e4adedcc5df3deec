/* Nodes whose characteristics came in through an open side during the step (paper, section 3.4).
 * The ordinary update has already given them the extension of the last cell; this replaces it. */
#include "schemes/jet/state.h"

/* Phi at the start of one path. */
static void value_of_path(const struct tracer_step *step, const struct path_batch *batch, int point,
                          double phi[MAX_TERMS]) {
    const struct block_kernels *kernels = jet_of(step->state)->whole_kernels;
    const struct grid *grid = jet_of(step->state)->setup->grid;
    if (!batch->has_ended[point]) {
        double foot[JB_MAX_DIMS][MAX_TERMS];
        for (int axis = 0; axis < grid->dims; axis++)
            for (int term = 0; term < kernels->terms; term++)
                foot[axis][term] = (batch->state[axis][block_index(kernels, point, term)] -
                                    (term ? 0 : grid->domain.lower[axis])) /
                                   grid->spacing[axis];
        jet_evaluate_point(jet_of(step->state), step->from, foot, phi);
    }
    for (int term = 0; term < kernels->terms; term++)
        phi[term] += batch->state[PATH_GAIN][block_index(kernels, point, term)];
}

/* Where the flow is nearly tangent, the foot is barely outside: the extension's derivatives are
 * accurate there, and those from the data are not. */
static void take_data(const struct tracer_step *step, const struct path_batch *batch, int point,
                      const int at[], const struct hermite_job *node) {
    const struct block_kernels *kernels = jet_of(step->state)->whole_kernels;
    double phi[MAX_TERMS] = {0};
    value_of_path(step, batch, point, phi);
    struct jet_workspace *work = jet_of(step->state)->workspaces[step->thread];
    if (batch->has_grazed[point] && work->limiter.is_on) {
        const double before = field_row(&step->state->field[step->from], at[1], at[2])[at[0]];
        work->limited += limit_extension(&work->limiter, node, before, phi[0]);
    }
    for (int term = 0; term < (batch->has_grazed[point] ? 1 : kernels->terms); term++)
        if (shape_keeps(kernels->shape, term))
            node->result[node->result_line[term]] = phi[term];
}

void jet_enter(const struct tracer_step *step, const struct path_batch *batch, int point,
               const int node[]) {
    const struct jet_state *self = jet_of(step->state);
    const struct field *to = &self->base.field[1 - step->from];
    struct jet_workspace *work = self->workspaces[step->thread];
    const struct hermite_job job = {.grid = self->setup->grid,
                                    .run = {.count = 1},
                                    .result = field_row(to, node[1], node[2]) + node[0],
                                    .result_line = to->layout->line};
    if (batch->has_crossed[point])
        take_data(step, batch, point, node, &job);
    if (work->limiter.is_on)
        work->limited +=
            self->limiter->limit(&work->limiter, &(struct limiter_job){.advanced = &job});
}

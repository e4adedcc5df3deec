/* A step of a jet scheme: evaluate the Hermite interpolant at the feet of a run of nodes, with the
 * derivatives that those carry, and limit the result (paper, section 3.2). */
#include "schemes/jet/state.h"

static void average_rows(const struct jet_state *self, const struct field *field, int thread,
                         struct share rows) {
    field_complete(field, thread, self->setup->threads);
    for (long row = rows.begin; row < rows.end; row++) {
        self->average->average_row(self->setup->grid, field, row);
        field_wrap_row(field->layout, field_row_at(field, row));
    }
}

void jet_prepare(const struct scheme_state *state, int thread,
                 const struct step_conditions *conditions) {
    struct jet_workspace *work = jet_of(state)->workspaces[thread];
    departures_prepare(&jet_of(state)->departures, thread, conditions);
    limiter_prepare(&work->limiter, conditions);
    work->limited = 0;
}

long jet_count_limited(const struct scheme_state *state, int thread) {
    return jet_of(state)->workspaces[thread]->limited;
}

/* Where the feet of a run and their Jacobian are. */
static struct foot_map map_of(const struct jet_state *self, const struct jet_workspace *work,
                              double *const foot[]) {
    const struct block_kernels *kernels = self->departures.feet->traced.request.kernels;
    struct foot_map map;
    map.step = block_index(kernels, kernels->lanes, 0);
    for (int axis = 0; axis < kernels->shape.dims; axis++) {
        map.move[axis] = foot[axis];
        for (int by = 0; by < kernels->shape.dims; by++)
            map.jacobian[axis][by] =
                kernels->terms == 1
                    ? work->jacobian[axis][by]
                    : foot[axis] + block_index(kernels, 0, shape_stride(kernels->shape, by));
    }
    return map;
}

static node_groups arrive(const struct tracer_step *step, const struct node_run *run,
                          double *const foot[]) {
    const struct jet_state *self = jet_of(step->state);
    const struct field *to = &self->base.field[1 - step->from];
    struct jet_workspace *work = self->workspaces[step->thread];
    const struct hermite_job job = {
        .grid = self->setup->grid,
        .field = &self->base.field[step->from],
        .run = *run,
        .foot = foot,
        .anchor = foot,
        .gain = foot[FOOT_GAIN],
        .result = field_row(to, run->first[1], run->first[2]) + run->first[0],
        .result_line = to->layout->line,
        .result_step = self->departures.feet->traced.request.kernels->lanes};
    const node_groups near_edge = self->method->update == UPDATE_EPSILON
                                      ? jet_update_by_epsilon(self, step->thread, &job)
                                      : self->hermite->evaluate(&job);
    if (work->limiter.is_on) {
        const struct foot_map map = map_of(self, work, foot);
        work->limited += self->limiter->limit(
            &work->limiter,
            &(struct limiter_job){
                .advanced = &job, .map = &map, .passes_edge = near_edge && self->departures.sides});
    }
    return near_edge;
}

node_groups jet_arrive(const struct tracer_step steps[], int tracers, const struct node_run *run,
                       double *const foot[]) {
    node_groups near_edge = 0;
    for (int k = 0; k < tracers; k++)
        near_edge = arrive(&steps[k], run, foot);
    return near_edge;
}

void jet_end(const struct tracer_step *step) {
    const struct jet_state *self = jet_of(step->state);
    if (self->average)
        average_rows(self, &self->base.field[1 - step->from], step->thread,
                     share_of(grid_rows(self->setup->grid), step->thread, self->setup->threads));
}

void jet_settle(const struct scheme_state *state, int thread, int which) {
    const struct jet_state *self = jet_of(state);
    const struct field *field = &state->field[which];
    const struct share rows = share_of(grid_rows(self->setup->grid), thread, self->setup->threads);
    field_wrap_rows(field, rows.begin, rows.end);
    if (self->average)
        average_rows(self, field, thread, rows);
}

/* Sets a tracer's jets at the nodes from a function. The result is built in the spare field, so a
 * function that is undefined somewhere leaves the solution as it was. */
#include <limits.h>
#include <omp.h>

#include "kernels/support/error.h"
#include "solver/means.h"

enum { CAPACITY = 64, BLOCKS = VARIABLE_COUNT + 1 };

struct filling {
    const struct tracer *tracer;
    const struct block_kernels *kernels;
    const struct sampler *sampler;
    enum fill how;
    double *blocks;
};

/* Moves a run's positions from its nodes to the inner point of each cell that a line holds. */
static void move_inwards(const struct filling *filling, const struct node_run *run, int line,
                         double *const position[]) {
    const struct grid *grid = &filling->tracer->solver->grid;
    const struct field_layout *layout = &filling->tracer->solver->layout;
    for (int axis = 0, rest = line - 1; axis < grid->dims && axis < JB_MAX_DIMS;
         axis++, rest /= layout->inner_points)
        for (int i = 0; i < round_up(run->count, filling->kernels->lanes); i++)
            position[axis][i] =
                grid_inner_coordinate(grid, axis, run->first[axis] + (axis ? 0 : i),
                                      layout->inner_at[rest % layout->inner_points]);
}

static struct field from_line(const struct field *field, int line) {
    return (struct field){.layout = field->layout,
                          .origin = field->origin + line * field->layout->pitch};
}

/* The jets of a row if `line` is 0, and else one of its inner points. Returns the first column at
 * which the result is not finite, or -1. */
static int fill_row(const struct filling *filling, int thread, long row, int line) {
    const struct block_kernels *kernels = filling->kernels;
    const struct grid *grid = &filling->tracer->solver->grid;
    const struct field current = from_line(tracer_field(filling->tracer), line),
                       spare = from_line(tracer_spare(filling->tracer), line);
    const size_t doubles = block_doubles(kernels, CAPACITY);
    double *mine = filling->blocks + (size_t)thread * BLOCKS * doubles,
           *old = mine + VARIABLE_T * doubles;
    double *const position[] = {mine, mine + doubles, mine + 2 * doubles, old};
    struct flow_values values = {.space = {mine + VARIABLE_COUNT * doubles}};
    filling->sampler->set_clock(filling->sampler, thread, 0, 0);
    for (int column = 0; column < grid->nodes[0]; column += CAPACITY) {
        const struct node_run run = grid_run(grid, row, column, CAPACITY);
        const int vectors = block_vectors(kernels, run.count);
        block_set_nodes(kernels, grid, &run, position);
        if (line > 0)
            move_inwards(filling, &run, line, position);
        if (filling->how != FILL_REPLACE)
            field_copy_run(&current, &run, kernels, old, false);
        filling->sampler->at_points(filling->sampler, thread, 0, position, vectors, &values);
        kernels->sum(old,
                     &(struct block_sum){.count = 1 + (filling->how == FILL_ADD),
                                         .weight = {values.gain[0], 1},
                                         .block = {values.block[0], old}},
                     vectors);
        field_copy_run(&spare, &run, kernels, old, true);
        for (int i = kernels->is_finite(old, vectors) ? run.count : 0; i < run.count; i++)
            for (int term = 0; term < kernels->terms; term++)
                if (!isfinite(old[block_index(kernels, i, term)]))
                    return column + i;
    }
    return -1;
}

static int fill_lines(const void *job, int thread, long row) {
    const struct filling *filling = job;
    const struct field_layout *layout = &filling->tracer->solver->layout;
    const int lines = layout->inner_points ? field_lines(layout) : 1;
    int column = -1;
    for (int line = 0; column < 0 && line < lines; line++)
        column = fill_row(filling, thread, row, line);
    return column;
}

jb_status tracer_fill_rows(struct tracer *tracer, row_filler *filler, const void *job,
                           const char *what, jb_error *error) {
    const struct grid *grid = &tracer->solver->grid;
    long undefined = LONG_MAX;
#pragma omp parallel for num_threads(tracer->solver->setup.threads) schedule(static)               \
    reduction(min                                                                                  \
              : undefined)
    for (long row = 0; row < grid_rows(grid); row++) {
        const int column = filler(job, omp_get_thread_num(), row);
        if (column >= 0 && row * grid->nodes[0] + column < undefined)
            undefined = row * grid->nodes[0] + column;
    }
    if (undefined == LONG_MAX) {
        tracer->current = 1 - tracer->current;
        return JB_OK;
    }
    const struct node_run node =
        grid_run(grid, undefined / grid->nodes[0], (int)(undefined % grid->nodes[0]), 1);
    double point[JB_MAX_DIMS];
    grid_place_node(grid, node.first, point);
    return FAILURE(error, JB_INVALID, "%s is infinite or undefined %s %s", what,
                   tracer->solver->layout.holds_means ? "in the cell at" : "at",
                   point_text(grid->dims, point).text);
}

static jb_status fill(struct tracer *tracer, const struct flow *flow, enum fill how,
                      const char *what, struct arena *scratch, jb_error *error) {
    const jb_solver *solver = tracer->solver;
    const int threads = solver->setup.threads;
    struct filling filling = {.tracer = tracer,
                              .kernels =
                                  block_kernels_find(solver->layout.shape, solver->setup.isa),
                              .how = how};
    filling.blocks =
        arena_take(scratch, (size_t)threads * BLOCKS * block_doubles(filling.kernels, CAPACITY),
                   sizeof(double));
    TRY(flow->open(flow,
                   &(struct sampler_request){.kernels = filling.kernels,
                                             .capacity = CAPACITY,
                                             .threads = threads,
                                             .clocks = 1,
                                             .time_is_input = how == FILL_TRANSFORM},
                   scratch, &filling.sampler, error));
    return tracer_fill_rows(tracer, fill_lines, &filling, what, error);
}

jb_status tracer_fill(struct tracer *tracer, const struct flow *flow, enum fill how,
                      const char *what, jb_error *error) {
    struct arena scratch = {0};
    const jb_status status = (tracer->solver->layout.holds_means ? means_fill : fill)(
        tracer, flow, how, what, &scratch, error);
    arena_release(&scratch);
    return status == JB_OK ? tracer_settle(tracer, error) : status;
}

void tracer_publish(const struct tracer *tracer, int thread, int which) {
    const struct scheme_state *state = tracer->solver->state;
    if (tracer->solver->layout.holds_means)
        means_publish(tracer, thread, which);
    else if (state->publish)
        state->publish(state, thread, which);
}

bool tracer_try_to_settle(const struct tracer *tracer, bool publishes) {
    const struct scheme_state *state = tracer->solver->state;
    const int threads = tracer->solver->setup.threads;
    bool complete = true;
#pragma omp parallel num_threads(threads) reduction(&& : complete)
    if ((complete = omp_get_num_threads() == threads)) {
        if (state->settle)
            state->settle(state, omp_get_thread_num(), tracer->current);
        field_complete(tracer_field(tracer), omp_get_thread_num(), threads);
        if (publishes)
            tracer_publish(tracer, omp_get_thread_num(), tracer->current);
    }
    return complete;
}

jb_status tracer_settle(struct tracer *tracer, jb_error *error) {
    jb_solver *solver = tracer->solver;
    while (!tracer_try_to_settle(tracer, true))
        TRY(solver_shed_threads(solver, error));
    tracer->limits.nodes = field_range(tracer_field(tracer), &solver->grid, solver->setup.threads);
    tracer->scale = worst(tracer->scale, range_magnitude(tracer->limits.nodes));
    return JB_OK;
}

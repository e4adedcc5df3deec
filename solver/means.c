/* New means are built in the spare field, so a failure leaves the solution as it was. */
#include "solver/means.h"

#include "kernels/support/error.h"

static size_t scratch_of_thread(const struct grid *grid) {
    return means_scratch(grid) + (size_t)round_up(grid->nodes[0], MAX_LANES);
}

jb_status means_open(struct tracer *tracer, jb_error *error) {
    jb_solver *solver = tracer->solver;
    if (solver->layout.holds_means)
        tracer->scratch = arena_take(&solver->arena, (size_t)solver->threads_planned,
                                     scratch_of_thread(&solver->grid) * sizeof(double));
    return solver->arena.failed ? error_no_memory(error) : JB_OK;
}

struct reconstruction means_reconstruction(const struct tracer *tracer, int which) {
    return (struct reconstruction){.grid = &tracer->solver->grid,
                                   .field = &tracer->field[which],
                                   .allowed = limits_expected(&tracer->limits),
                                   .isa = tracer->solver->setup.isa};
}

void means_publish(const struct tracer *tracer, int thread, int which) {
    const struct reconstruction job = means_reconstruction(tracer, which);
    const struct share rows = share_of(grid_rows(job.grid), thread, tracer->solver->setup.threads);
    for (long row = rows.begin; row < rows.end; row++)
        means_to_nodes(&job, row, tracer->scratch + (size_t)thread * scratch_of_thread(job.grid));
}

jb_status means_follow_range(struct tracer *tracer, jb_error *error) {
    return tracer->solver->layout.holds_means && tracer->solver->grid.has_edges
               ? tracer_settle(tracer, error)
               : JB_OK;
}

/* Returns the spare field's means. A field that is replaced has a density of 1 and no gains. */
static double *start_row(const struct tracer *tracer, long row, enum fill how) {
    const struct field *spare = tracer_spare(tracer);
    const size_t bytes = (size_t)tracer->solver->grid.cells[0] * sizeof(double);
    for (int line = LINE_OF_DENSITY; line < field_lines(spare->layout); line++) {
        double *values = field_line_at(spare, row, line);
        memcpy(values, field_line_at(tracer_field(tracer), row, line), bytes);
        for (int i = 0; how == FILL_REPLACE && i < tracer->solver->grid.cells[0]; i++)
            values[i] = line == LINE_OF_DENSITY;
    }
    return field_line_at(spare, row, LINE_OF_MEANS);
}

/* ---- From a function ---- */

enum { CAPACITY = 64, GAUSS_POINTS = 3 };

struct averaging {
    const struct tracer *tracer;
    const struct block_kernels *kernels;
    const struct sampler *sampler;
    enum fill how;
    struct range kept; /* to which the means are held */
};

/* By Gauss's rule along each axis. The mean is the first value plus that of the differences from
 * it, so that a constant is exact. A transform takes the mean of phi for its value in the middle.
 */
static void average_run(const struct averaging *job, int thread, const struct node_run *run,
                        const double *before, double *means) {
    static const double PLACE[GAUSS_POINTS] = {0.5, 0.1127016653792583, 0.8872983346207417},
                        WEIGHT[GAUSS_POINTS] = {8.0 / 18, 5.0 / 18, 5.0 / 18};
    const jb_solver *solver = job->tracer->solver;
    const struct grid *grid = &solver->grid;
    double position[VARIABLE_COUNT][CAPACITY] = {{0}}, space[CAPACITY], sum[CAPACITY] = {0},
           weights = 0;
    memcpy(position[VARIABLE_T], before, (size_t)run->count * sizeof *before);
    const int points = job->how == FILL_TRANSFORM ? 1 : (int)pow(GAUSS_POINTS, grid->dims);
    for (int point = 0; point < points; point++) {
        double weight = 1;
        for (int axis = 0, rest = point; axis < grid->dims && axis < JB_MAX_DIMS;
             axis++, rest /= GAUSS_POINTS) {
            const double *node = grid->coordinate[axis] + run->first[axis],
                         inside = PLACE[rest % GAUSS_POINTS] * grid->spacing[axis];
            weight *= WEIGHT[rest % GAUSS_POINTS];
            for (int i = 0; i < round_up(run->count, job->kernels->lanes); i++)
                position[axis][i] = node[axis ? 0 : min_int(i, run->count - 1)] + inside;
        }
        weight *= problem_area_weight(solver->problem, position[1][0]);
        weights += weight;
        struct flow_values values = {.space = {space}};
        job->sampler->at_points(job->sampler, thread, 0,
                                (double *[]){position[0], position[1], position[2], position[3]},
                                block_vectors(job->kernels, run->count), &values);
        for (int i = 0; i < run->count; i++) {
            const double value = values.gain[0] * values.block[0][i];
            means[i] = point == 0 ? value : means[i];
            sum[i] += weight * (value - means[i]);
        }
    }
    for (int i = 0; i < run->count; i++)
        means[i] = range_clamp(job->kept, means[i] + sum[i] / weights);
}

static int average_row(const void *averaging, int thread, long row) {
    const struct averaging *job = averaging;
    const struct grid *grid = &job->tracer->solver->grid;
    if (!grid_row_has_cells(grid, row))
        return -1;
    const double *before = field_line_at(tracer_field(job->tracer), row, LINE_OF_MEANS);
    double *means = start_row(job->tracer, row, job->how);
    job->sampler->set_clock(job->sampler, thread, 0, 0);
    for (int column = 0; column < grid->cells[0]; column += CAPACITY) {
        struct node_run run = grid_run(grid, row, column, CAPACITY);
        run.count = min_int(run.count, grid->cells[0] - column);
        average_run(job, thread, &run, before + column, means + column);
    }
    for (int i = 0; i < grid->cells[0]; i++)
        if (!isfinite(means[i]))
            return i;
    return -1;
}

jb_status means_fill(struct tracer *tracer, const struct flow *flow, enum fill how,
                     const char *what, struct arena *scratch, jb_error *error) {
    const jb_solver *solver = tracer->solver;
    struct averaging job = {.tracer = tracer,
                            .kernels = block_kernels_find(solver->layout.shape, solver->setup.isa),
                            .how = how,
                            /* The spline through data rings at a jump. */
                            .kept = flow->spline ? solver->problem->initial_values : WHOLE_AXIS};
    TRY(flow->open(flow,
                   &(struct sampler_request){.kernels = job.kernels,
                                             .capacity = CAPACITY,
                                             .threads = solver->setup.threads,
                                             .clocks = 1,
                                             .time_is_input = how == FILL_TRANSFORM},
                   scratch, &job.sampler, error));
    return tracer_fill_rows(tracer, average_row, &job, what, error);
}

/* ---- From the nodes ---- */

static struct range range_of_nodes(const struct tracer *tracer, const struct field *field) {
    struct field_layout of_nodes = *field->layout;
    of_nodes.holds_means = false;
    return field_range(&(struct field){.layout = &of_nodes, .origin = field->origin},
                       &tracer->solver->grid, tracer->solver->setup.threads);
}

/* Means may lie beyond all nodes. They stay as far beyond the new ones, in proportion. */
static struct range carried_over(struct range means, struct range before, struct range after) {
    const double scale = range_width(before) > 0 ? range_width(after) / range_width(before) : 0;
    return (struct range){.least = after.least - scale * fmax(0, before.least - means.least),
                          .greatest =
                              after.greatest + scale * fmax(0, means.greatest - before.greatest)};
}

jb_status means_take_nodes(struct tracer *tracer, const double *phi, enum fill how,
                           jb_error *error) {
    const struct grid *grid = &tracer->solver->grid;
    const struct reconstruction old = means_reconstruction(tracer, tracer->current),
                                new = means_reconstruction(tracer, 1 - tracer->current);
    for (long row = 0; row < grid_rows(grid); row++)
        memcpy(field_row_at(new.field, row), phi + row * grid->nodes[0],
               (size_t)grid->nodes[0] * sizeof *phi);
    field_complete(old.field, 0, 1);
    field_complete(new.field, 0, 1);
    const struct range given = range_of_nodes(tracer, new.field),
                       kept = carried_over(tracer->limits.nodes, range_of_nodes(tracer, old.field),
                                           given);
    double *of_old = tracer->scratch + means_scratch(grid);
    for (long row = 0; row < grid_rows(grid); row++) {
        if (!grid_row_has_cells(grid, row))
            continue;
        double *means = start_row(tracer, row, how);
        const double *before = field_line_at(old.field, row, LINE_OF_MEANS);
        means_from_nodes(&new, row, tracer->scratch, means);
        if (how == FILL_ADD)
            means_from_nodes(&old, row, tracer->scratch, of_old);
        for (int i = 0; how == FILL_ADD && i < grid->cells[0]; i++)
            means[i] = means[i] == of_old[i]
                           ? before[i]
                           : range_clamp(kept, before[i] + (means[i] - of_old[i]));
        if (grid->cells[0] < grid->nodes[0])
            means[grid->cells[0]] = 0;
    }
    tracer->current = 1 - tracer->current;
    TRY(tracer_settle(tracer, error));
    if (how == FILL_REPLACE) /* the range is that of the values given */
        tracer->limits.nodes = given;
    return JB_OK;
}

/* ---- The means themselves ---- */

static jb_status require_means(const jb_solver *solver, jb_error *error) {
    return solver->layout.holds_means
               ? JB_OK
               : FAILURE(error, JB_INVALID, "%s holds values at points, and no means over cells",
                         solver->setup.scheme->info.name);
}

jb_status jb_solver_read_means(const jb_solver *solver, double *phi, double *density,
                               jb_error *error) {
    const struct grid *grid = &solver->grid;
    const struct field *field = tracer_field(&solver->tracer);
    const size_t count = (size_t)grid->cells[0];
    TRY(require_means(solver, error));
    for (long row = 0, done = 0; row < grid_rows(grid); row++) {
        if (!grid_row_has_cells(grid, row))
            continue;
        if (phi)
            memcpy(phi + done, field_line_at(field, row, LINE_OF_MEANS), count * sizeof *phi);
        if (density)
            memcpy(density + done, field_line_at(field, row, LINE_OF_DENSITY), count * sizeof *phi);
        done += grid->cells[0];
    }
    return JB_OK;
}

jb_status jb_solver_write_means(jb_solver *solver, const double *phi, jb_error *error) {
    struct tracer *tracer = &solver->tracer;
    const struct grid *grid = &solver->grid;
    TRY(require_means(solver, error));
    ptrdiff_t count = 0;
    for (long row = 0; row < grid_rows(grid); row++)
        count += grid_row_has_cells(grid, row) ? grid->cells[0] : 0;
    TRY(grid_agree(grid, check_finite(phi, count, "the array", error), error));
    const struct range given = range_of_array(phi, count);
    double ends[] = {-given.least, given.greatest};
    grid_reduce(grid, ends, 0, 2);
    const struct range range = {.least = -ends[0], .greatest = ends[1]};
    TRY(limits_check_sign(tracer, range, error));
    for (long row = 0; row < grid_rows(grid); row++)
        if (grid_row_has_cells(grid, row)) {
            memcpy(field_line_at(tracer_field(tracer), row, LINE_OF_MEANS), phi,
                   (size_t)grid->cells[0] * sizeof *phi);
            phi += grid->cells[0];
        }
    tracer->limits.nodes = range;
    limits_start_afresh(tracer);
    TRY(tracer_settle(tracer, error));
    if (solver_time(solver) == 0)
        tracer->initial_mass = tracer_mass(tracer);
    return JB_OK;
}

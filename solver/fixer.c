/* Sums are taken layer by layer, and every thread and process adds up those of all layers in order.
 * So all find the same bits. */
#include "solver/fixer.h"

#include "kernels/support/error.h"

/* What is known of a layer: the mass that it lost, its weighted room upwards and downwards, and its
 * largest weight. */
enum { LOST, ROOM_ABOVE, ROOM_BELOW, HEAVIEST, SUMS };

struct fixer {
    struct quadrature quadrature;
    double *weights; /* at each of this process's nodes */
    double *rooms;   /* two lines for each thread */
    struct shared_array sums;
};

static jb_status check_problem(const jb_solver *solver, jb_error *error) {
    const struct domain *domain = &solver->grid.domain;
    const char *reason = solver->setup.transport.source.open ? "a source"
                         : domain_is_open(domain) || domain_has(domain, JB_OUTFLOW)
                             ? "a side that is neither periodic nor a wall"
                             : NULL;
    if (reason)
        return FAILURE(
            error, JB_INVALID,
            "the limiter 'conservative' keeps the integral of phi fixed, but the problem "
            "has %s; take 'bounds', or a finite-volume scheme such as ppm",
            reason);
    const struct spline *data = solver->problem->velocity_data;
    return data && data->snapshots == 0 ? JB_OK
                                        : fixer_check_flow(solver, solver_time(solver), 0, error);
}

jb_status fixer_open(struct tracer *tracer, jb_error *error) {
    jb_solver *solver = tracer->solver;
    const struct grid *grid = &solver->grid;
    TRY(check_problem(solver, error));
    if (tracer->fixer)
        return JB_OK;
    struct fixer *self = arena_take(&solver->arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self = (struct fixer){
        .quadrature = quadrature_of(solver),
        .weights = arena_take(&solver->arena, (size_t)grid_node_count(grid), sizeof(double)),
        .rooms = arena_take(&solver->arena, (size_t)solver->threads_planned,
                            2 * (size_t)grid->nodes[0] * sizeof(double)),
        .sums = {.values =
                     arena_take(&solver->arena, (size_t)grid->slab.total, SUMS * sizeof(double)),
                 .layer = SUMS,
                 .total = grid->slab.total,
                 .buffer = slab_message_room(SUMS, &solver->arena)}};
    if (solver->arena.failed)
        return error_no_memory(error);
    tracer->fixer = self;
    return JB_OK;
}

/* One thread's share of a fix. */
struct fix {
    const struct fixer *fixer;
    const struct grid *grid;
    const struct field *from, *to;
    struct range bounds;
    int thread, threads;
    bool is_even; /* every node has the weight 1 */
};

/* Beside a side, the second difference is that of the next node. */
static int middle_for(const struct grid *grid, int axis, int node) {
    return is_bounded(&grid->domain, axis) ? max_int(1, min_int(node, grid->cells[axis] - 1))
                                           : node;
}

static void weigh_row(const struct fix *fix, long row, double *weights) {
    const struct grid *grid = fix->grid;
    const struct node_run run = grid_run(grid, row, 0, grid->nodes[0]);
    const double *phi = field_row_at(fix->to, row), scale = 1 / range_width(fix->bounds);
#pragma omp simd
    for (int i = 1; i < run.count - 1; i++) {
        const double bend = scale * (phi[i - 1] - 2 * phi[i] + phi[i + 1]);
        weights[i] = bend * bend;
    }
    for (int side = 0; side < 2; side++) {
        const int node = side ? run.count - 1 : 0, i = middle_for(grid, 0, node);
        const double bend =
            scale * (phi[wrap(i - 1, run.count)] - 2 * phi[i] + phi[wrap(i + 1, run.count)]);
        weights[node] = bend * bend;
    }
    for (int axis = 1; axis < grid->dims && axis < JB_MAX_DIMS; axis++) {
        const double *line[3];
        int node[] = {0, run.first[1], run.first[2]};
        for (int j = 0; j < 3; j++) {
            node[axis] = wrap(middle_for(grid, axis, run.first[axis]) + j - 1, grid->nodes[axis]);
            line[j] = field_row(fix->to, node[1], node[2]);
        }
#pragma omp simd
        for (int i = 0; i < run.count; i++) {
            const double bend = scale * (line[0][i] - 2 * line[1][i] + line[2][i]);
            weights[i] += bend * bend;
        }
    }
}

static void survey_row(const struct fix *fix, long row, double sums[SUMS]) {
    const struct quadrature *quadrature = &fix->fixer->quadrature;
    const int count = fix->grid->nodes[0];
    const double *phi = field_row_at(fix->to, row),
                 area = quadrature_row_weight(quadrature, row, 0);
    const struct range bounds = fix->bounds;
    double *weights = fix->fixer->weights + row * count,
           *above = fix->fixer->rooms + (ptrdiff_t)2 * fix->thread * count, *below = above + count,
           heaviest = sums[HEAVIEST];
    for (int i = 0; fix->is_even && i < count; i++)
        weights[i] = 1;
    if (!fix->is_even)
        weigh_row(fix, row, weights);
#pragma omp simd reduction(max : heaviest)
    for (int i = 0; i < count; i++) {
        above[i] = weights[i] * (bounds.greatest - phi[i]);
        below[i] = weights[i] * (phi[i] - bounds.least);
        heaviest = weights[i] > heaviest ? weights[i] : heaviest;
    }
    sums[HEAVIEST] = heaviest;
    sums[ROOM_ABOVE] += area * rule_along_row(fix->grid, quadrature->rule[0], above).sum;
    sums[ROOM_BELOW] += area * rule_along_row(fix->grid, quadrature->rule[0], below).sum;
    sums[LOST] += quadrature_of_row(quadrature, fix->from, row).sum -
                  quadrature_of_row(quadrature, fix->to, row).sum;
}

static void survey(const struct fix *fix, struct share layers, double total[SUMS]) {
    const struct slab *slab = &fix->grid->slab;
    const struct shared_array *all = &fix->fixer->sums;
    const int rows = grid_rows_in_layer(fix->grid);
    for (long layer = layers.begin; layer < layers.end; layer++) {
        double sums[SUMS] = {0};
        for (long row = layer * rows; row < (layer + 1) * rows; row++)
            survey_row(fix, row, sums);
        memcpy(all->values + (slab->first + layer) * SUMS, sums, sizeof sums);
    }
    threads_wait(fix->threads);
    if (slab->team) {
        if (fix->thread == 0)
            slab_share(slab, all, all->total);
        threads_wait(fix->threads);
    }
    for (const double *sums = all->values; sums < all->values + (ptrdiff_t)all->total * SUMS;
         sums += SUMS)
        for (int i = 0; i < SUMS; i++)
            total[i] = i == HEAVIEST ? fmax(total[i], sums[i]) : total[i] + sums[i];
}

/* Returns whether the nodes had room for all. */
static bool put_back(const struct fix *fix) {
    const struct grid *grid = fix->grid;
    const struct share layers = share_of(grid->slab.count, fix->thread, fix->threads);
    double total[SUMS] = {0};
    survey(fix, layers, total);
    const bool rises = total[LOST] > 0;
    const double room = total[rises ? ROOM_ABOVE : ROOM_BELOW],
                 wanted = room > 0 ? fabs(total[LOST]) / room : INFINITY,
                 part = room > 0 ? fmin(wanted, 1 / total[HEAVIEST]) : 0,
                 bound = rises ? fix->bounds.greatest : fix->bounds.least;
    const struct range bounds = fix->bounds;
    const int count = grid->nodes[0], rows = grid_rows_in_layer(grid);
    for (long row = layers.begin * rows; row < layers.end * rows; row++) {
        const double *weights = fix->fixer->weights + row * count;
        double *phi = field_row_at(fix->to, row);
#pragma omp simd
        for (int i = 0; i < count; i++)
            phi[i] = range_clamp(bounds, phi[i] + part * weights[i] * (bound - phi[i]));
    }
    threads_wait(fix->threads);
    return total[LOST] == 0 || part == wanted;
}

void fixer_restore_mass(const struct tracer *tracer, int thread, int to, struct range bounds) {
    const jb_solver *solver = tracer->solver;
    struct fix fix = {.fixer = tracer->fixer,
                      .grid = &solver->grid,
                      .from = &tracer->field[1 - to],
                      .to = &tracer->field[to],
                      .bounds = bounds,
                      .thread = thread,
                      .threads = solver->setup.threads};
    if (range_width(bounds) > 0 && !put_back(&fix)) {
        fix.is_even = true;
        put_back(&fix);
    }
    if (solver->state->settle)
        solver->state->settle(solver->state, thread, to);
    field_complete(fix.to, thread, fix.threads);
}

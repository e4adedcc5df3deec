/* The exact solution at points. Each path is traced again and again, each time with a smaller
 * tolerance and other steps, until two traces agree on its value and on where it came from. */
#include <omp.h>
#include <string.h>

#include "solver/measure/reference.h"

enum { MOST_TRACES = 6 };
static const double TIGHTENING = 1.0 / 30, LEAST_TOLERANCE = 1e-16;
/* Of phi's range, for each ten crossings of the domain: traces that agree this well gain nothing by
 * shorter steps. */
static const double ROUND_OFF = 1e-13;
/* Two traces that end further apart, as a fraction of the domain, agree by luck if at all. One
 * whose value is in more doubt than this fraction of phi's range says nothing. */
static const double FAR_APART = 1e-3;
static const size_t MOST_TABLE_BYTES = (size_t)1 << 28;

double reference_accuracy(const jb_reference *reference, int rung) {
    return reference->scale * 1e-4 * pow(0.01, rung);
}

static void evaluate_formula(const jb_reference *reference, struct reference_worker *worker,
                             double t, const double *points, int count, struct truth *truths) {
    const struct block_kernels *kernels = reference->kernels;
    const struct domain *domain = &reference->problem->domain;
    double unit[JB_MAX_DIMS]; /* of the polynomials' variables: a fine cell */
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        unit[axis] = (domain->upper[axis] - domain->lower[axis]) / FINE_CELLS;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++)
        block_set_coordinate(kernels, worker->position[axis], axis, unit[axis], points + axis,
                             JB_MAX_DIMS, count);
    worker->exact->set_clock(worker->exact, 0, 0, t);
    worker->exact->at_points(worker->exact, 0, 0, worker->position, block_vectors(kernels, count),
                             &worker->values);
    const double gain = worker->values.gain[0], *block = worker->values.block[0];
    for (int i = 0; i < count; i++) {
        truths[i] = (struct truth){.phi = gain * block[block_index(kernels, i, 0)]};
        truths[i].fate = isfinite(truths[i].phi) ? FATE_ARRIVED : FATE_UNDEFINED;
        for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++)
            truths[i].gradient[axis] =
                gain * block[block_index(kernels, i, shape_stride(kernels->shape, axis))] /
                unit[axis];
    }
}

static bool end_near_each_other(const struct domain *domain, double duration,
                                const struct arrival *a, const struct arrival *b) {
    bool is_near = fabs(a->foot[VARIABLE_T] - b->foot[VARIABLE_T]) <= FAR_APART * fabs(duration);
    for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++) {
        const double gap =
            (a->foot[axis] - b->foot[axis]) / (domain->upper[axis] - domain->lower[axis]);
        is_near &= fabs(is_bounded(domain, axis) ? gap : gap - round(gap)) <= FAR_APART;
    }
    return is_near;
}

/* What a trace and the one before it say together. */
static struct truth truth_of(const jb_reference *reference, double duration,
                             const struct arrival *fine, const struct arrival *coarse) {
    struct truth truth = {
        .phi = fine->phi, .doubt = fabs(fine->phi - coarse->phi), .fate = fine->fate};
    memcpy(truth.gradient, fine->gradient, sizeof truth.gradient);
    if (truth.fate == FATE_ARRIVED &&
        (coarse->fate != FATE_ARRIVED || truth.doubt > FAR_APART * reference->scale ||
         !end_near_each_other(&reference->problem->domain, duration, fine, coarse)))
        truth.fate = FATE_SENSITIVE;
    return truth;
}

static void trace(const jb_reference *reference, const struct reference_worker *worker,
                  const struct question *question, const double *points, int count,
                  struct truth *truths) {
    const double accuracy = reference_accuracy(reference, question->rung);
    struct follow_request request = {.t = question->duration,
                                     .tolerance = TIGHTENING * accuracy / reference->scale,
                                     .boldness = 1};
    const double crossings = fabs(question->duration) * reference->top_rate,
                 enough = fmax(accuracy, ROUND_OFF * (1 + crossings / 10) * reference->scale);
    struct arrival coarse[PIECE], fine[PIECE];
    double unsettled[PIECE][JB_MAX_DIMS];
    int place[PIECE];
    memcpy(unsettled, points, (size_t)count * sizeof *unsettled);
    for (int i = 0; i < count; i++)
        place[i] = i;
    const bool is_still = request.t == 0;
    if (!is_still)
        follower_follow(worker->follower[0], request, points, count, coarse);
    for (int traces = 1; count > 0 && traces < MOST_TRACES; traces++) {
        request.tolerance = fmax(LEAST_TOLERANCE, request.tolerance * TIGHTENING);
        request.boldness *= 0.85;
        follower_follow(worker->follower[question->with_gradients], request, unsettled[0], count,
                        fine);
        int left = 0;
        for (int i = 0; i < count; i++) {
            struct truth *truth = &truths[place[i]];
            *truth = truth_of(reference, request.t, &fine[i], is_still ? &fine[i] : &coarse[i]);
            const bool is_hopeless =
                !is_still && truth->fate != FATE_ARRIVED && truth->fate == coarse[i].fate;
            if (is_still || is_hopeless || (truth->fate == FATE_ARRIVED && truth->doubt <= enough))
                continue;
            memmove(unsettled[left], unsettled[i], sizeof *unsettled);
            place[left] = place[i];
            coarse[left++] = fine[i];
        }
        count = left;
    }
}

void reference_evaluate(const jb_reference *reference, int thread, const struct question *question,
                        const double *points, int count, struct truth *truths) {
    struct reference_worker *worker = &reference->workers[thread];
    const unsigned host_mode = flush_denormals();
    if (reference->has_formula && !question->ignores_formula)
        evaluate_formula(reference, worker, question->t, points, count, truths);
    else
        trace(reference, worker, question, points, count, truths);
    restore_denormals(host_mode);
}

void reference_drop_tables(jb_reference *reference) {
    while (reference->tables) {
        struct truth_table *table = reference->tables;
        reference->tables = table->next;
        arena_release(&table->arena);
    }
    reference->table_bytes = 0;
}

static bool answers(const struct truth_table *table, const struct table_key *key,
                    const struct question *question) {
    const struct question *asked = &table->question;
    return table->key.points == key->points &&
           memcmp(table->key.cells, key->cells, sizeof key->cells) == 0 &&
           table->key.first_layer == key->first_layer && table->key.layers == key->layers &&
           asked->t == question->t && asked->rung == question->rung &&
           asked->with_gradients == question->with_gradients;
}

struct truth_table *reference_table(jb_reference *reference, struct table_key key,
                                    const struct question *question, long pieces, int piece_size) {
    for (struct truth_table *table = reference->tables; table; table = table->next)
        if (answers(table, &key, question))
            return table;
    const size_t count = (size_t)pieces * (size_t)piece_size, bytes = count * sizeof(struct truth);
    if (bytes > MOST_TABLE_BYTES / 8)
        return NULL;
    if (reference->table_bytes + bytes > MOST_TABLE_BYTES)
        reference_drop_tables(reference);
    struct arena arena = {0};
    struct truth_table *table = arena_take(&arena, 1, sizeof *table);
    struct truth *truths = arena_take(&arena, count, sizeof *truths);
    bool *is_filled = arena_take(&arena, (size_t)pieces, sizeof *is_filled);
    if (arena.failed) { /* the answers can be had without it */
        arena_release(&arena);
        return NULL;
    }
    *table = (struct truth_table){.next = reference->tables,
                                  .key = key,
                                  .question = *question,
                                  .arena = arena,
                                  .piece_size = piece_size,
                                  .truths = truths,
                                  .is_filled = is_filled};
    reference->table_bytes += bytes;
    return reference->tables = table;
}

struct table_key key_of_grid(enum point_set points, const struct grid *grid) {
    return (struct table_key){.points = points,
                              .cells = {grid->cells[0], grid->cells[1], grid->cells[2]},
                              .first_layer = grid->slab.first,
                              .layers = grid->slab.count};
}

struct truth_table *reference_grid_table(jb_reference *reference, enum point_set points,
                                         const struct grid *grid, const struct question *question) {
    if (!reference->has_formula && question->duration == 0) /* the initial data are at hand */
        return NULL;
    return reference_table(reference, key_of_grid(points, grid), question, grid_pieces(grid, PIECE),
                           grid_piece_size(grid, PIECE));
}

const struct truth *reference_fetch(const jb_reference *reference, struct truth_table *table,
                                    long piece, const struct question *question,
                                    const double *points, int count, struct truth spare[PIECE]) {
    struct truth *truths = table ? table->truths + piece * table->piece_size : spare;
    if (!table || !table->is_filled[piece])
        reference_evaluate(reference, omp_get_thread_num(), question, points, count, truths);
    if (table)
        table->is_filled[piece] = true;
    return truths;
}

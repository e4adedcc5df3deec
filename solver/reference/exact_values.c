/* The exact solution at points. Each path is traced again and again, each time with a smaller
 * tolerance and other steps, until two traces agree on its value and on where it came from. */
#include <omp.h>
#include <string.h>

#include "kernels/gridded/spline.h"
#include "kernels/support/error.h"
#include "solver/range/survey.h"
#include "solver/reference/reference.h"

enum { MOST_TRACES = 6, LEAST_PIECES_IN_BATCH = 64, PATHS_IN_SHARE = 64 };
enum { REHEARSED_PATHS = 32 }; /* within a share, so that one thread counts their trials */
/* A rare path, as beside a jump, may take this many trials, or so many times the usual ones. */
static const double HARD_PATH_TRIALS = 1e6, HARD_PATH_FACTOR = 100, MOST_TRIALS = 1e9;
static const double TIGHTENING = 1.0 / 30, LEAST_TOLERANCE = 1e-16;
/* The round-off of a trace, as a share of phi's range for each ten crossings of the domain. Traces
 * that agree this well gain nothing by shorter steps. */
static const double ROUND_OFF = 1e-13;
/* Two traces that end further apart, as a fraction of the domain, agree by luck if at all. One
 * whose value is in more doubt than this fraction of phi's range says nothing. */
static const double FAR_APART = 1e-3;
/* The seconds of work below which one thread does it all. On a busy machine, a team waits about
 * this long for a thread to be scheduled. */
static const double WORTH_THREADS = 2e-3;

double reference_accuracy(const jb_reference *reference, int rung) {
    return reference->scale * 1e-4 * pow(0.01, rung);
}

static void evaluate_formula(const jb_reference *reference, struct reference_worker *worker,
                             double t, const double *points, int count,
                             struct exact_value *answers) {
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
        answers[i] = (struct exact_value){.phi = gain * block[block_index(kernels, i, 0)]};
        answers[i].fate = isfinite(answers[i].phi) ? FATE_ARRIVED : FATE_UNDEFINED;
        for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++)
            answers[i].gradient[axis] =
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
static struct exact_value value_of_traces(const jb_reference *reference, double duration,
                                          const struct arrival *fine,
                                          const struct arrival *coarse) {
    struct exact_value answer = {
        .phi = fine->phi, .doubt = fabs(fine->phi - coarse->phi), .fate = fine->fate};
    answer.mass_weight = fine->density * problem_area_weight(reference->problem, fine->foot[1]);
    memcpy(answer.gradient, fine->gradient, sizeof answer.gradient);
    if (answer.fate == FATE_ARRIVED &&
        (coarse->fate != FATE_ARRIVED || answer.doubt > FAR_APART * reference->scale ||
         !end_near_each_other(&reference->problem->domain, duration, fine, coarse)))
        answer.fate = FATE_SENSITIVE;
    return answer;
}

/* The paths of some pieces whose traces do not agree yet. */
struct batch {
    long count;
    double (*points)[JB_MAX_DIMS];
    struct exact_value **answers; /* where each answer goes */
    struct arrival *coarse, *fine;
    struct paused_path *paused;       /* NULL unless the velocity is streamed */
    long most_trials, *shared_trials; /* as in a follow_request */
};

/* All paths go through one stage before any goes on, so that a stream is read once for them all. */
static jb_status follow(const jb_reference *reference, const struct batch *batch,
                        struct follow_request request, bool with_gradients,
                        struct arrival *arrivals, jb_error *error) {
    struct spline *stream = batch->paused ? reference->problem->velocity_data : NULL;
    for (long going_on = batch->count; !request.resumes || request.pauses_at > 0;) {
        const double t = request.resumes ? request.pauses_at : request.t;
        request.pauses_at = going_on > 0 ? fmax(0, spline_reach(stream, t, -1)) : 0;
        if (going_on > 0)
            TRY(spline_hold(stream, range_between(request.pauses_at, t), WHOLE_AXIS, error));
        going_on = 0;
        const long share = batch->count > 8L * PIECE ? PIECE : PATHS_IN_SHARE;
#pragma omp parallel for num_threads(reference->threads) schedule(dynamic) reduction(+ : going_on)
        for (long first = 0; first < batch->count; first += share) {
            const unsigned host_mode = flush_denormals();
            going_on +=
                follower_follow(reference->workers[omp_get_thread_num()].follower[with_gradients],
                                request, batch->points[first],
                                (int)(batch->count - first < share ? batch->count - first : share),
                                stream ? batch->paused + first : NULL, arrivals + first);
            restore_denormals(host_mode);
        }
        request.resumes = true;
    }
    return JB_OK;
}

static jb_status trace(const jb_reference *reference, const struct question *question,
                       struct batch *batch, jb_error *error) {
    const double accuracy = reference_accuracy(reference, question->rung);
    struct follow_request request = {.t = question->duration,
                                     .tolerance = TIGHTENING * accuracy / reference->scale,
                                     .boldness = 1,
                                     .most_trials = batch->most_trials,
                                     .shared_trials = batch->shared_trials};
    const double crossings = fabs(question->duration) * reference->top_rate,
                 enough = fmax(accuracy, ROUND_OFF * (1 + crossings / 10) * reference->scale);
    const bool is_still = request.t == 0;
    struct arrival *coarse = batch->coarse, *fine = batch->fine;
    if (!is_still && batch->count > 0)
        TRY(follow(reference, batch, request, false, coarse, error));
    for (int traces = 1; batch->count > 0 && traces < MOST_TRACES; traces++) {
        request.tolerance = fmax(LEAST_TOLERANCE, request.tolerance * TIGHTENING);
        request.boldness *= 0.85;
        TRY(follow(reference, batch, request, question->with_gradients, fine, error));
        long left = 0;
        for (long i = 0; i < batch->count; i++) {
            struct exact_value *answer = batch->answers[i];
            *answer =
                value_of_traces(reference, request.t, &fine[i], is_still ? &fine[i] : &coarse[i]);
            const bool is_hopeless =
                !is_still && answer->fate != FATE_ARRIVED && answer->fate == coarse[i].fate;
            if (is_still || is_hopeless ||
                (answer->fate == FATE_ARRIVED && answer->doubt <= enough))
                continue;
            memmove(batch->points[left], batch->points[i], sizeof *batch->points);
            batch->answers[left] = answer;
            coarse[left++] = fine[i];
        }
        batch->count = left;
    }
    return JB_OK;
}

/* One that was made before serves if it came to its end, or was cut short no sooner. */
static jb_status find_rehearsal(jb_reference *reference, const struct question *question,
                                struct rehearsal *found, jb_error *error) {
    for (long i = 0; i < reference->rehearsals_made && i < KEPT_REHEARSALS; i++) {
        *found = reference->rehearsals[i];
        if (found->t == question->t && found->rung == question->rung &&
            (!found->was_cut_short || found->trials > question->allowance))
            return JB_OK;
    }
    double points[REHEARSED_PATHS][JB_MAX_DIMS] = {{0}};
    struct paused_path paused[REHEARSED_PATHS];
    struct arrival coarse[REHEARSED_PATHS], fine[REHEARSED_PATHS];
    struct exact_value values[REHEARSED_PATHS], *answers[REHEARSED_PATHS];
    for (int i = 0; i < REHEARSED_PATHS; i++) {
        spread_point(&reference->problem->domain, i, points[i]);
        answers[i] = &values[i];
    }
    const long granted = (long)(REHEARSED_PATHS * fmin(question->allowance, MOST_TRIALS));
    long left = granted;
    struct batch batch = {.count = REHEARSED_PATHS,
                          .points = points,
                          .answers = answers,
                          .coarse = coarse,
                          .fine = fine,
                          .paused = problem_is_streamed(reference->problem) ? paused : NULL,
                          .most_trials = (long)MOST_TRIALS,
                          .shared_trials = &left};
    TRY(trace(reference, &(struct question){.duration = question->duration, .rung = question->rung},
              &batch, error));
    *found = reference->rehearsals[reference->rehearsals_made++ % KEPT_REHEARSALS] =
        (struct rehearsal){.t = question->t,
                           .trials = (double)(granted - left) / REHEARSED_PATHS,
                           .rung = question->rung,
                           .was_cut_short = left < 0};
    return JB_OK;
}

/* The trials of one trace of a path that only snapshots and cells of data hold back; infinite if it
 * is not such a one. It spares a long record the reading that a rehearsal takes. */
static double foreseen_trials(const jb_reference *reference, const struct question *question) {
    const struct spline *data = reference->problem->velocity_data;
    if (!data || reference->problem->root[JB_SOURCE] != NO_NODE)
        return INFINITY;
    const struct domain *domain = &reference->problem->domain;
    double cells = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < domain->dims; axis++)
        cells =
            fmax(cells, (domain->upper[axis] - domain->lower[axis]) / spline_spacing(data, axis));
    return (double)reference->timeline.panels + question->duration * reference->top_rate * cells;
}

jb_status reference_rehearse(jb_reference *reference, const struct question *question,
                             long *most_trials, jb_error *error) {
    struct rehearsal rehearsal = {
        .trials = question->duration == 0 ? 0 : foreseen_trials(reference, question)};
    if (rehearsal.trials > reference_allowance(reference, NULL))
        TRY(find_rehearsal(reference, question, &rehearsal, error));
    if (rehearsal.was_cut_short || rehearsal.trials > question->allowance)
        return FAILURE(
            error, JB_UNKNOWN,
            "paths back from t = %g take too many steps, over %.0f each, as in a very long "
            "run, under a fast pulse, or where a flow runs into a jump",
            question->t, question->allowance);
    *most_trials =
        (long)fmin(MOST_TRIALS, fmax(HARD_PATH_TRIALS, HARD_PATH_FACTOR * rehearsal.trials));
    return JB_OK;
}

/* A walk over a set of points, some pieces at a time. */
struct walk {
    jb_reference *reference;
    const struct point_set *set;
    const struct question *question;
    bool is_traced;
    struct batch batch;
    struct exact_value (*spare)[PIECE]; /* for each piece of the batch, if there is no table */
};

static struct exact_value *answers_of(const struct walk *walk, long first, long piece) {
    const struct exact_table *table = walk->set->table;
    return table ? table->answers + piece * table->piece_size : walk->spare[piece - first];
}

static bool is_known(const struct walk *walk, long piece) {
    return walk->set->table && walk->set->table->is_filled[piece];
}

static void visit_piece(const struct walk *walk, long first, long piece, int thread) {
    const struct point_set *set = walk->set;
    double points[PIECE][JB_MAX_DIMS] = {{0}};
    const int count = set->place(set, piece, points);
    struct exact_value *answers = answers_of(walk, first, piece);
    if (!walk->is_traced && !is_known(walk, piece) && count > 0) {
        const unsigned host_mode = flush_denormals();
        evaluate_formula(walk->reference, &walk->reference->workers[thread], walk->question->t,
                         points[0], count, answers);
        restore_denormals(host_mode);
    }
    if (set->table)
        set->table->is_filled[piece] = true;
    set->visit(set, piece, points[0], count, answers);
}

static void visit_rest(const struct walk *walk, long first, long end, int threads) {
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (long piece = first + 1; piece < end; piece++)
        visit_piece(walk, first, piece, omp_get_thread_num());
}

static jb_status walk_pieces(struct walk *walk, long first, long end, jb_error *error) {
    const struct point_set *set = walk->set;
    struct batch *batch = &walk->batch;
    batch->count = 0;
    for (long piece = first; walk->is_traced && piece < end; piece++) {
        const int count =
            is_known(walk, piece) ? 0 : set->place(set, piece, batch->points + batch->count);
        for (int i = 0; i < count; i++)
            batch->answers[batch->count++] = answers_of(walk, first, piece) + i;
    }
    TRY(trace(walk->reference, walk->question, batch, error));
    const double start = omp_get_wtime();
    visit_piece(walk, first, first, 0);
    const double seconds_left = (omp_get_wtime() - start) * (double)(end - first - 1);
    visit_rest(walk, first, end, seconds_left > WORTH_THREADS ? walk->reference->threads : 1);
    return JB_OK;
}

/* Enough paths that reading a stream costs less than following them through it. */
static long pieces_in_batch(const jb_reference *reference) {
    const double stream = problem_is_streamed(reference->problem)
                              ? (double)reference->problem->velocity_data->size
                              : 0;
    return (long)fmax(fmax(LEAST_PIECES_IN_BATCH, 8 * reference->threads), stream / 16 / PIECE);
}

jb_status reference_visit(jb_reference *reference, const struct point_set *set,
                          const struct question *question, jb_error *error) {
    const long most = pieces_in_batch(reference), pieces = set->pieces < most ? set->pieces : most;
    struct arena arena = {0};
    struct walk walk = {.reference = reference,
                        .set = set,
                        .question = question,
                        .is_traced = !reference->has_formula || question->ignores_formula};
    long most_trials = 0;
    if (walk.is_traced)
        TRY(reference_rehearse(reference, question, &most_trials, error));
    const size_t paths = walk.is_traced ? (size_t)pieces * PIECE : 0;
    walk.spare = arena_take(&arena, set->table ? 0 : (size_t)pieces, sizeof *walk.spare);
    walk.batch = (struct batch){.points = arena_take(&arena, paths, sizeof *walk.batch.points),
                                .answers = arena_take(&arena, paths, sizeof(struct exact_value *)),
                                .coarse = arena_take(&arena, paths, sizeof(struct arrival)),
                                .fine = arena_take(&arena, paths, sizeof(struct arrival)),
                                .most_trials = most_trials};
    if (problem_is_streamed(reference->problem))
        walk.batch.paused = arena_take(&arena, paths, sizeof *walk.batch.paused);
    jb_status status = arena.failed ? error_no_memory(error) : JB_OK;
    for (long first = 0; status == JB_OK && first < set->pieces; first += pieces)
        status = walk_pieces(&walk, first,
                             first + pieces < set->pieces ? first + pieces : set->pieces, error);
    arena_release(&arena);
    return status;
}

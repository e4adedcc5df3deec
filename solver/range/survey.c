/* Every way of sampling fills a block with points, and offers its best one to each climb. */
#include "solver/range/survey.h"

#include <float.h>
#include <string.h>

#include "kernels/support/error.h"

enum { POINTS_IN_PART = 32, MOST_CLIMBING_ROUNDS = 120 };

jb_status survey_open(struct survey *survey, int dims, const struct flow *flow, struct arena *arena,
                      jb_error *error) {
    *survey =
        (struct survey){.flow = *flow,
                        .kernels = block_kernels_find((struct shape){.dims = dims}, isa_fastest()),
                        .is_defined = true};
    if (!flow->open)
        return JB_OK;
    for (int v = 0; v < VARIABLE_COUNT; v++)
        survey->position[v] = arena_take(arena, SURVEY_BLOCK, sizeof(double));
    for (int c = 0; c < flow->components; c++)
        survey->values.space[c] = arena_take(arena, SURVEY_BLOCK, sizeof(double));
    if (flow->graph)
        TRY(enclosure_open(&survey->features, flow->graph, flow->roots, flow->components,
                           FOR_FEATURES, arena, error));
    const struct sampler_request request = {.kernels = survey->kernels,
                                            .capacity = SURVEY_BLOCK,
                                            .threads = 1,
                                            .clocks = 1,
                                            .time_is_input = true};
    return flow->open(flow, &request, arena, &survey->sampler, error);
}

struct box box_of_domain(const struct domain *domain, double from, double to) {
    struct box box = {.along[VARIABLE_T] = range_between(from, to)};
    for (int axis = 0; axis < domain->dims; axis++)
        box.along[axis] = range_between(domain->lower[axis], domain->upper[axis]);
    return box;
}

struct box box_of_side(const struct domain *domain, int axis, int side, double from, double to) {
    struct box box = box_of_domain(domain, from, to);
    box.along[axis].least = box.along[axis].greatest = domain_end(domain, axis, side);
    return box;
}

void spread_point(const struct domain *domain, long index, double point[]) {
    for (int axis = 0; axis < domain->dims; axis++)
        point[axis] = domain->lower[axis] + (domain->upper[axis] - domain->lower[axis]) *
                                                spread_coordinate(domain->dims, axis, index);
}

double spread_coordinate(int dims, int axis, long index) {
    /* The positive roots of x^(d + 1) = x + 1. */
    static const double RATIO[] = {1.618033988749895, 1.324717957244746, 1.2207440846057596,
                                   1.1673039782614187};
    double step = 1;
    for (int power = 0; power <= axis; power++)
        step /= RATIO[dims - 1];
    const double x = 0.5 + (double)(index + 1) * step;
    return x - floor(x);
}

static double between(struct range range, double fraction) {
    return range.least + range_width(range) * fraction;
}

/* Whether sampling along a variable can show anything. */
static bool is_free(const struct survey *survey, const struct box *box, int variable) {
    return range_width(box->along[variable]) > 0 &&
           !(variable == VARIABLE_T && survey->flow.is_steady);
}

/* Sums over the components, whose order is that of the scores: a length is left squared. */
static void sum_components(const struct survey *survey, const struct climb *climb, int points,
                           double sums[restrict SURVEY_BLOCK]) {
    memset(sums, 0, (size_t)points * sizeof *sums);
    for (int c = 0; c < survey->flow.components; c++) {
        const double weight = climb->weight[c] * survey->values.gain[c],
                     *values = survey->values.block[c];
        for (int i = 0; i < points; i++) {
            const double value = weight * values[i];
            sums[i] += climb->score == SCORE_SUM      ? value
                       : climb->score == SCORE_LENGTH ? value * value
                                                      : fabs(value);
        }
    }
}

static void evaluate(struct survey *survey, int points) {
    const int vectors = block_vectors(survey->kernels, points);
    for (int v = 0; v < VARIABLE_COUNT; v++)
        for (int i = points; i < vectors * survey->kernels->lanes; i++)
            survey->position[v][i] = survey->position[v][0];
    survey->sampler->at_points(survey->sampler, 0, 0, survey->position, vectors, &survey->values);
}

void survey_at_times(struct survey *survey, const double times[], int count, double values[]) {
    memcpy(survey->position[VARIABLE_T], times, (size_t)count * sizeof *times);
    evaluate(survey, count);
    for (int i = 0; i < count; i++)
        values[i] = survey->values.gain[0] * survey->values.block[0][i];
}

/* The highest finite score of the block, or -1, and the range of those scores. */
static int best_of_block(const struct survey *survey, const struct climb *climb, int points,
                         struct range *scores) {
    double sums[SURVEY_BLOCK];
    struct range seen = EMPTY_RANGE;
    int best = -1;
    sum_components(survey, climb, points, sums);
    for (int i = 0; i < points; i++)
        if (isfinite(sums[i])) {
            best = sums[i] > seen.greatest ? i : best;
            seen = range_with(seen, sums[i]);
        }
    *scores = climb->score == SCORE_LENGTH && best >= 0
                  ? range_between(sqrt(seen.least), sqrt(seen.greatest))
                  : seen;
    return best;
}

/* The largest size of each component in the block. False if some value is not finite. */
static bool find_sizes(const struct survey *survey, int points, double sizes[MAX_COMPONENTS]) {
    bool is_finite = true;
    for (int c = 0; c < survey->flow.components; c++) {
        const double *values = survey->values.block[c];
        double largest = 0, sum = 0;
#pragma omp simd simdlen(8) reduction(max : largest) reduction(+ : sum)
        for (int i = 0; i < points; i++) {
            largest = fabs(values[i]) > largest ? fabs(values[i]) : largest;
            sum += values[i];
        }
        sizes[c] = largest * fabs(survey->values.gain[c]);
        is_finite = is_finite && isfinite(sum) && isfinite(sizes[c]);
    }
    return is_finite;
}

/* Whether the block can beat a peak that is kept. Most cannot, which their sizes usually show. */
static bool may_hold_a_peak(const struct survey *survey, const struct climb *climb, int points,
                            const double sizes[MAX_COMPONENTS]) {
    if (climb->count < PEAKS_KEPT)
        return true;
    const double height = climb->best[PEAKS_KEPT - 1].height,
                 to_beat = climb->score == SCORE_LENGTH ? height * height : height;
    double sums[SURVEY_BLOCK], higher = 0, bound = 0;
    for (int c = 0; c < survey->flow.components; c++) {
        const double size = fabs(climb->weight[c]) * sizes[c];
        bound += climb->score == SCORE_LENGTH ? size * size : size;
    }
    if (bound * (1 + 1e-12) <= to_beat)
        return false;
    sum_components(survey, climb, points, sums);
#pragma omp simd reduction(+ : higher)
    for (int i = 0; i < points; i++)
        higher += sums[i] > to_beat ? 1 : 0;
    return higher > 0;
}

static void note_undefined(struct survey *survey, int points) {
    double sums[SURVEY_BLOCK];
    sum_components(survey, &(struct climb){.score = SCORE_SUM_OF_SIZES, .weight = {1, 1, 1}},
                   points, sums);
    for (int i = 0; survey->is_defined && i < points; i++)
        if (!isfinite(sums[i])) {
            survey->is_defined = false;
            for (int v = 0; v < VARIABLE_COUNT; v++)
                survey->undefined_at[v] = survey->position[v][i];
        }
}

static void sample_block(struct survey *survey, int points, const double spacing[VARIABLE_COUNT],
                         struct climb climbs[], int count) {
    evaluate(survey, points);
    double sizes[MAX_COMPONENTS];
    const bool is_finite = find_sizes(survey, points, sizes);
    if (!is_finite)
        note_undefined(survey, points);
    for (struct climb *climb = climbs; climb < climbs + count; climb++) {
        struct range scores;
        const int best = !is_finite || may_hold_a_peak(survey, climb, points, sizes)
                             ? best_of_block(survey, climb, points, &scores)
                             : -1;
        int place = climb->count;
        for (; best >= 0 && place > 0 && scores.greatest > climb->best[place - 1].height; place--)
            if (place < PEAKS_KEPT)
                climb->best[place] = climb->best[place - 1];
        if (best < 0 || place == PEAKS_KEPT)
            continue;
        climb->count = min_int(climb->count + 1, PEAKS_KEPT);
        climb->best[place].height = scores.greatest;
        for (int v = 0; v < VARIABLE_COUNT; v++) {
            climb->best[place].at[v] = survey->position[v][best];
            climb->best[place].spacing[v] = spacing[v];
        }
    }
}

/* Moves on through a lattice with so many cells along each variable. False after its last point. */
static bool next_corner(int corner[VARIABLE_COUNT], const int cells[VARIABLE_COUNT]) {
    for (int v = 0; v < VARIABLE_COUNT; corner[v++] = 0)
        if (++corner[v] <= cells[v])
            return true;
    return false;
}

void survey_lattice(struct survey *survey, const struct box *box, const int cells[VARIABLE_COUNT],
                    struct climb climbs[], int count) {
    int used[VARIABLE_COUNT], corner[VARIABLE_COUNT] = {0}, points = 0;
    double spacing[VARIABLE_COUNT];
    for (int v = 0; v < VARIABLE_COUNT; v++) {
        used[v] = is_free(survey, box, v) ? cells[v] : 0;
        spacing[v] = used[v] ? range_width(box->along[v]) / used[v] : 0;
    }
    for (bool goes_on = survey->flow.open; goes_on;) {
        const int run = min_int(used[0] + 1 - corner[0], SURVEY_BLOCK - points); /* along x */
        for (int v = 0; v < VARIABLE_COUNT; v++) {
            double *position = survey->position[v] + points;
            const double least = box->along[v].least, step = spacing[v];
            const int first = corner[v];
            const double fixed = first == used[v] ? box->along[v].greatest : least + first * step;
#pragma omp simd
            for (int i = 0; i < run; i++)
                position[i] = v == 0 ? least + (first + i) * step : fixed;
        }
        points += run;
        corner[0] += run - 1;
        if (corner[0] == used[0])
            survey->position[0][points - 1] = box->along[0].greatest;
        goes_on = next_corner(corner, used);
        if (points == SURVEY_BLOCK || !goes_on) {
            sample_block(survey, points, spacing, climbs, count);
            points = 0;
        }
    }
}

/* Of the variables given as bits, the one along which the part is widest for the whole; or -1. */
static int variable_to_halve(const struct survey *survey, const struct box *whole,
                             const struct box *part, unsigned variables) {
    int chosen = -1;
    double widest = 1e-9;
    for (int v = 0; v < VARIABLE_COUNT; v++)
        if (variables >> v & 1 && is_free(survey, whole, v) &&
            range_width(part->along[v]) > 1.01 * widest * range_width(whole->along[v])) {
            widest = range_width(part->along[v]) / range_width(whole->along[v]);
            chosen = v;
        }
    return chosen;
}

static void sample_part(struct survey *survey, const struct box *part, struct climb climbs[],
                        int count) {
    int free_count = 0;
    double spacing[VARIABLE_COUNT];
    for (int v = 0; v < VARIABLE_COUNT; v++)
        free_count += is_free(survey, part, v);
    for (int v = 0, place = 0; v < VARIABLE_COUNT; v++) {
        const bool varies = is_free(survey, part, v);
        spacing[v] = varies ? range_width(part->along[v]) / 3 : 0;
        for (int i = 0; i < POINTS_IN_PART; i++)
            survey->position[v][i] =
                between(part->along[v], varies ? spread_coordinate(free_count, place, i) : 0);
        place += varies;
    }
    sample_block(survey, POINTS_IN_PART, spacing, climbs, count);
}

/* Depth first, with the parts still to be made shared between the two halves: the first takes at
 * most half of them unless the second is resolved. Returns how many parts it made. */
static int survey_parts(struct survey *survey, const struct box *whole, const struct box *part,
                        int most, struct climb climbs[], int count) {
    const int v = most < 2 ? -1
                           : variable_to_halve(survey, whole, part,
                                               enclosure_unresolved(&survey->features, part));
    if (v < 0) {
        sample_part(survey, part, climbs, count);
        return 1;
    }
    struct box lower = *part, upper = *part;
    lower.along[v].greatest = upper.along[v].least = between(part->along[v], 0.5);
    const int share = enclosure_unresolved(&survey->features, &upper) ? most / 2 : most - 1;
    const int made = survey_parts(survey, whole, &lower, share, climbs, count);
    return made + survey_parts(survey, whole, &upper, most - made, climbs, count);
}

void survey_features(struct survey *survey, const struct box *box, int most, struct climb climbs[],
                     int count) {
    if (survey->flow.open && survey->features.watched_count > 0)
        survey_parts(survey, box, box, most, climbs, count);
}

/* A small lattice about the peak, within the box. Returns how many points it has. */
static int surround(struct survey *survey, const struct box *box, const struct peak *peak,
                    int *reach) {
    int free_count = 0, cells[VARIABLE_COUNT], corner[VARIABLE_COUNT] = {0}, points = 0;
    for (int v = 0; v < VARIABLE_COUNT; v++)
        free_count += peak->spacing[v] > 0;
    *reach = free_count < VARIABLE_COUNT ? 2 : 1; /* as many as a block holds */
    for (int v = 0; v < VARIABLE_COUNT; v++)
        cells[v] = peak->spacing[v] > 0 ? 2 * *reach : 0;
    do {
        for (int v = 0; v < VARIABLE_COUNT; v++) {
            const double x = peak->at[v] + peak->spacing[v] * (corner[v] - *reach) / *reach;
            survey->position[v][points] = x < box->along[v].least      ? box->along[v].least
                                          : x > box->along[v].greatest ? box->along[v].greatest
                                                                       : x;
        }
        points++;
    } while (next_corner(corner, cells));
    return points;
}

/* A pattern search: the lattice moves to its best point, and shrinks unless that lay on its rim. */
static double climb_from(struct survey *survey, const struct box *box, const struct climb *climb,
                         struct peak peak, double known) {
    for (int round = 0; round < MOST_CLIMBING_ROUNDS; round++) {
        int reach;
        const int points = surround(survey, box, &peak, &reach);
        evaluate(survey, points);
        struct range scores;
        const int best = best_of_block(survey, climb, points, &scores);
        bool is_on_rim = false;
        for (int v = 0; best >= 0 && scores.greatest > peak.height && v < VARIABLE_COUNT; v++) {
            is_on_rim |= fabs(survey->position[v][best] - peak.at[v]) > 0.9 * peak.spacing[v];
            peak.at[v] = survey->position[v][best];
        }
        peak.height = fmax(peak.height, scores.greatest);
        const double rise = range_width(scores);
        if (!(rise > 4 * DBL_EPSILON * fabs(peak.height)) || peak.height + 4 * rise <= known)
            break;
        for (int v = 0; !is_on_rim && v < VARIABLE_COUNT; v++)
            peak.spacing[v] /= 1 + reach;
    }
    return peak.height;
}

double survey_top(struct survey *survey, const struct box *box, const struct climb *climb,
                  double known) {
    for (int i = 0; i < climb->count; i++)
        known = fmax(known, climb_from(survey, box, climb, climb->best[i], known));
    return known;
}

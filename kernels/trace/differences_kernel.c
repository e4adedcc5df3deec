/* The kernels of differences.h, specialised for each dimension and reach. */
#include "kernels/simd/vector.h"
#include "kernels/trace/differences.h"

/* Central differences of order 2 r: the weight of f(j) - f(-j) in the slope. */
static const double SLOPE[MOST_REACH + 1][MOST_REACH] = {
    {0},
    {1.0 / 2},
    {2.0 / 3, -1.0 / 12},
    {3.0 / 4, -3.0 / 20, 1.0 / 60},
    {4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280},
    {5.0 / 6, -5.0 / 21, 5.0 / 84, -5.0 / 504, 1.0 / 1260},
    {6.0 / 7, -15.0 / 56, 5.0 / 63, -1.0 / 56, 1.0 / 385, -1.0 / 5544}};

/* The weight of f(j) + f(-j) in the difference of order 2 r, from j = 0. */
static const double HIGHEST[MOST_REACH + 1][MOST_REACH + 1] = {
    [2] = {6, -4, 1},
    [3] = {20, -15, 6, -1},
    [4] = {70, -56, 28, -8, 1},
    [5] = {252, -210, 120, -45, 10, -1},
    [6] = {924, -792, 495, -220, 66, -12, 1}};

/* The slots of a state. Carry j is what earlier gradients have added to the term j after the next.
 */
enum { SUM, ROUGHNESS };
#define POWER(j) (2 + 2 * (j))
#define CARRY(j) (3 + 2 * (j))

INLINE void start_with(const struct series *series, const struct sampled_powers *sampled,
                       int powers, int samples, vec *state, double *first_term) {
    const ptrdiff_t step = (ptrdiff_t)series->components * series_slots(powers);
    for (int i = 0, count = series->count; i < count; i += LANES, state += step) {
        vec w[MOST_TIME_POWERS], defect = empty_sum();
        UNROLLED (j, powers)
            w[j] = empty_sum();
        for (int s = 0; s < samples; s++) {
            const vec value = load(sampled->line[s] + i);
            UNROLLED (j, powers)
                w[j] += sampled->weight[s][j] * value;
            defect += sampled->defect[s] * value;
        }
        UNROLLED (j, powers)
            state[POWER(j)] = w[j];
        state[ROUGHNESS] = vec_abs(defect);
        store(first_term + i, w[0]);
    }
}

static void start(const struct series *series, const struct sampled_powers *shared, int component,
                  double *state, double *first_term) {
    enum { USUAL_SAMPLES = 3 };
    struct sampled_powers sampled; /* which no store can alias */
    sampled.count = shared->count;
    for (int s = 0; s < shared->count; s++) {
        sampled.line[s] = shared->line[s];
        sampled.defect[s] = shared->defect[s];
        UNROLLED (j, MOST_TIME_POWERS)
            sampled.weight[s][j] = shared->weight[s][j];
    }
    vec *own = (vec *)state + (ptrdiff_t)component * series_slots(series->powers);
    UNROLLED (powers, MOST_TIME_POWERS + 1)
        if (powers >= FEWEST_TIME_POWERS && series->powers == powers) {
            if (sampled.count == USUAL_SAMPLES)
                start_with(series, &sampled, powers, USUAL_SAMPLES, own, first_term);
            else
                start_with(series, &sampled, powers, sampled.count, own, first_term);
        }
}

INLINE vec neighbour(const struct term_job *job, int dims, int axis, ptrdiff_t at, int shift) {
    const double *middle = job->term[MOST_REACH] + at;
    return load(axis == 0          ? middle + shift
                : axis == dims - 1 ? job->term[MOST_REACH + shift] + at
                                   : middle + shift * job->row);
}

/* If asked, `highest` gets the size of the highest difference that the stencil has. */
INLINE vec slope_at(const struct term_job *job, int dims, int axis, int reach, ptrdiff_t at,
                    vec *highest) {
    vec slope = empty_sum(), sum = HIGHEST[reach][0] * neighbour(job, dims, axis, at, 0);
    UNROLLED (j, reach) {
        const vec after = neighbour(job, dims, axis, at, j + 1),
                  before = neighbour(job, dims, axis, at, -j - 1);
        slope += SLOPE[reach][j] * (after - before);
        sum += HIGHEST[reach][j + 1] * (after + before);
    }
    if (highest)
        *highest = vec_abs(sum);
    return slope;
}

/* The slope's last weight times the highest difference is about what the next narrower stencil
 * would get wrong in the next term. That bounds this stencil's error. It is taken of d_1, and of
 * d_2, which is rough if the flow turns so during the step; those stand for the later terms. A move
 * counts as half a cell at least: the derivatives of a slow foot are no better for it. */
INLINE void next_term_with(const struct series *series, const struct term_job *restrict job,
                           int dims, int all_powers, int m) {
    const int reach = series_reach(all_powers, m), slots = series_slots(all_powers),
              powers = min_int(all_powers, 2 * all_powers - m); /* that reach a later term */
    const ptrdiff_t pitch = series->pitch, count = series->count, end = series->components * pitch;
    vec *restrict state = (vec *)job->state;
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        vec w[MOST_TIME_POWERS][JB_MAX_DIMS];
        UNROLLED (j, powers)
            UNROLLED (axis, dims)
                w[j][axis] = state[axis * slots + POWER(j)];
        for (ptrdiff_t at = i; at < end; at += pitch, state += slots) {
            vec slope[JB_MAX_DIMS], roughness = empty_sum(), highest = splat(0);
            UNROLLED (axis, dims) {
                slope[axis] = slope_at(job, dims, axis, reach, at, m <= 2 ? &highest : NULL);
                roughness += larger_size(splat(0.5), w[0][axis]) * highest;
            }
            if (m <= 2)
                state[ROUGHNESS] += roughness * (fabs(SLOPE[reach][reach - 1]) / m);
            UNROLLED (j, powers) {
                vec total =
                    j + 1 == all_powers ? empty_sum() : state[m == 1 ? POWER(j + 1) : CARRY(j)];
                UNROLLED (axis, dims)
                    total += w[j][axis] * slope[axis];
                if (j > 0) {
                    state[CARRY(j - 1)] = total;
                } else {
                    const vec term = total * (1.0 / (m + 1));
                    store(job->result + at, term);
                    state[SUM] = state[m == 1 ? POWER(0) : SUM] + term;
                }
            }
        }
    }
}

/* For so many components from `first` on, which share the lines of their error. */
INLINE void last_term_with(const struct series *series, const struct term_job *restrict job,
                           int dims, int first, int components, double *errors) {
    const ptrdiff_t slots = series_slots(series->powers), pitch = series->pitch,
                    count = series->count, step = series->components * slots;
    const double share = 1.0 / (2 * series->powers);
    const vec *state = (const vec *)job->state;
    vec last = splat(0), last_but_one = splat(0);
    for (ptrdiff_t i = 0; i < count; i += LANES, state += step) {
        vec roughness = empty_sum(), size = empty_sum(), size_before = empty_sum();
        UNROLLED (c, components) {
            const ptrdiff_t at = (first + c) * pitch + i;
            const vec *own = state + (first + c) * slots;
            vec term = own[CARRY(0)];
            UNROLLED (axis, dims)
                term += state[axis * slots + POWER(0)] * slope_at(job, dims, axis, 1, at, NULL);
            term *= share;
            store(job->result + at, own[SUM] + term);
            roughness += own[ROUGHNESS];
            size += vec_abs(term);
            size_before += vec_abs(neighbour(job, dims, 0, at, 0));
        }
        store(errors + ERROR_OF_DIFFERENCES * pitch + i, roughness);
        store(errors + ERROR_LAST_TERM * pitch + i, size);
        if (count - i < LANES) {
            const mask is_node = less(lane_numbers(), splat((double)(count - i)));
            size = choose(is_node, size, splat(0));
            size_before = choose(is_node, size_before, splat(0));
        }
        last = vec_max(size, last);
        last_but_one = vec_max(size_before, last_but_one);
    }
    const double top = largest_lane(last), top_before = largest_lane(last_but_one);
    errors[ERROR_RATIO * pitch] = top < top_before ? top / top_before : 1;
}

INLINE void next_term_in(const struct series *series, const struct term_job *job, int dims) {
    if (job->m + 1 == 2 * series->powers) {
        double *errors = job->result + series->components * series->pitch;
        last_term_with(series, job, dims, 0, dims, errors);
        if (series->components > dims)
            last_term_with(series, job, dims, dims, 1, errors + ERROR_LINES * series->pitch);
        return;
    }
    UNROLLED (powers, MOST_TIME_POWERS + 1)
        UNROLLED (m, 2 * MOST_TIME_POWERS)
            if (powers >= FEWEST_TIME_POWERS && m > 0 && m + 1 < 2 * powers &&
                series->powers == powers && job->m == m)
                next_term_with(series, job, dims, powers, m);
}

static void next_term(const struct series *series, const struct term_job *shared) {
    const struct term_job job = *shared;
    UNROLLED (axis, JB_MAX_DIMS)
        if (series->dims == axis + 1)
            next_term_in(series, &job, axis + 1);
}

static void largest(const double *const lines[], int how_many, int count, double *result) {
    for (int k = 1; k < how_many; k += 2) {
        const double *so_far = k > 1 ? result : lines[0], *one = lines[k], *other = lines[k + 1];
        for (ptrdiff_t i = 0; i < count; i += LANES)
            store(result + i, vec_max(vec_max(load(one + i), load(other + i)), load(so_far + i)));
    }
}

/* Likewise for the second and third Taylor coefficients, with a reach of the degree plus 1. */
static const double CURVATURE[MOST_FOOT_DEGREE + 1][MOST_FOOT_DEGREE + 1] = {
    [2] = {3.0 / 4, -3.0 / 40, 1.0 / 180}, [3] = {4.0 / 5, -1.0 / 10, 4.0 / 315, -1.0 / 1120}};
static const double THIRD[] = {-61.0 / 180, 169.0 / 720, -1.0 / 20, 7.0 / 1440};

/* Each is exactly 0 for a constant. */
INLINE void taylor_coefficients(int degree, const line_stencil lines, ptrdiff_t i, vec c[]) {
    c[0] = load(lines[MOST_REACH] + i);
    c[1] = c[2] = c[3] = empty_sum();
    const int reach = degree + (degree > 0);
    UNROLLED (j, reach) {
        const vec after = load(lines[MOST_REACH + j + 1] + i),
                  before = load(lines[MOST_REACH - j - 1] + i);
        c[1] += SLOPE[degree + 1][j] * (after - before);
        c[2] += CURVATURE[degree][j] * (after + before - 2 * c[0]);
        c[3] += THIRD[j] * (after - before);
    }
}

INLINE void across_with(int degree, const line_stencil shared, int count, double *result,
                        ptrdiff_t step) {
    line_stencil lines;
    UNROLLED (j, 2 * degree + 3)
        lines[MOST_REACH - degree - 1 + j] = shared[MOST_REACH - degree - 1 + j];
    for (ptrdiff_t i = 0; i < count; i += LANES) {
        vec c[MOST_FOOT_DEGREE + 1];
        taylor_coefficients(degree, lines, i, c);
        UNROLLED (m, degree)
            store(result + m * step + i, c[m + 1]);
    }
}

static void across(int degree, const line_stencil lines, int count, double *result,
                   ptrdiff_t step) {
    UNROLLED (less_one, MOST_FOOT_DEGREE)
        if (degree == less_one + 1)
            across_with(less_one + 1, lines, count, result, step);
}

INLINE void along_with(int degree, const double *line, int count, const double added[2],
                       double *block, int terms) {
    const double more[] = {added[0], added[1]};
    line_stencil lines;
    UNROLLED (j, 2 * MOST_REACH + 1)
        lines[j] = line + (j - MOST_REACH);
    for (ptrdiff_t i = 0; i < count; i += LANES, block += (ptrdiff_t)terms * LANES) {
        vec c[MOST_FOOT_DEGREE + 1];
        taylor_coefficients(degree, lines, i, c);
        UNROLLED (m, degree + 1)
            store(block + (ptrdiff_t)m * LANES, m < 2 ? c[m] + more[m] : c[m]);
    }
}

static void along(int degree, const double *line, int count, const double added[2], double *block,
                  int terms) {
    UNROLLED (each, MOST_FOOT_DEGREE + 1)
        if (degree == each)
            along_with(each, line, count, added, block, terms);
}

const struct difference_kernels PER_ISA(difference_kernels) = {
    .start = start, .next_term = next_term, .largest = largest, .across = across, .along = along};

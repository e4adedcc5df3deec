/* Holds new jets to their caps and bounds. Nearly always nothing is beyond one and no node rests,
 * so a run is screened first, then its vectors, and only a suspect one is stored again. A NaN is
 * never changed, so that a broken run still shows. */
#include "kernels/taylor/algebra.h"
#include "schemes/jet/limiter.h"

/* A node is slow if a step moves it by less than so many times what it distorts a cell there. */
static const double SLOW = 4;

INLINE mask no_lanes(void) {
    return less(splat(0), splat(0));
}

INLINE mask is_steep(const struct limiter *limiter, const double *jets, const ptrdiff_t line[]) {
    mask steep = no_lanes();
    EACH_TERM (term)
        if (term > 0)
            steep |= less(splat(limiter->cap[term]), vec_abs(load(jets + line[term])));
    return steep;
}

INLINE mask is_out_of_bounds(const struct limiter *limiter, vec value) {
    return less(value, splat(limiter->bounds.least)) | less(splat(limiter->bounds.greatest), value);
}

/* How far a step moves a node, and by how much it deforms a cell there; both in cells. */
struct motion {
    vec move, deformation;
};

INLINE struct motion motion_at(const struct foot_map *map, ptrdiff_t place) {
    vec move = splat(0), deformation = splat(0);
    EACH_AXIS (axis) {
        vec sum = splat(0);
        EACH_AXIS (by)
            sum += vec_abs(load(map->jacobian[axis][by] + place) - (double)(axis == by));
        deformation = vec_max(deformation, sum);
        move = vec_max(move, vec_abs(load(map->move[axis] + place)));
    }
    return (struct motion){.move = move, .deformation = deformation};
}

/* Whether the flow may stand still within a cell, whichever way it runs there. */
INLINE mask rests(const struct foot_map *map, ptrdiff_t place) {
    const struct motion motion = motion_at(map, place);
    return less(motion.move, motion.deformation);
}

/* Whether the flow converges along the axis, on a line or a point that near, and it is time to
 * look.
 */
INLINE mask rests_along(const struct limiter *limiter, const struct foot_map *map, ptrdiff_t place,
                        int axis) {
    const vec jacobian = load(map->jacobian[axis][axis] + place);
    return less(splat(limiter->least_jacobian), jacobian) &
           (less(1 + 2 * vec_abs(load(map->move[axis] + place)), jacobian) | rests(map, place));
}

/* By how much power m + 1 of `by` in one coordinate of the feet differs from that of a shift. */
INLINE vec beyond_shift(const struct foot_map *map, ptrdiff_t place, int axis, int by, int m) {
    const ptrdiff_t next = shape_stride((struct shape){DIMS, DEGREE, CUT}, by);
    return load(map->jacobian[axis][by] + place + m * next * LANES) -
           (double)(axis == by && m == 0);
}

/* The deformation, with the higher powers along each axis. Those alone may show that the path
 * has crossed a layer much thinner than a cell. */
INLINE vec distortion_at(const struct foot_map *map, ptrdiff_t place) {
    vec distortion = splat(0);
    EACH_AXIS (axis) {
        vec sum = empty_sum();
        EACH_AXIS (by)
            UNROLLED (m, DEGREE)
                sum += vec_abs(beyond_shift(map, place, axis, by, m));
        distortion = vec_max(sum, distortion);
    }
    return distortion;
}

/* A sum of n terms is at most the root of n times the sum of their squares, which takes fewer
 * operations. So the squared distortion is at most this many times that, round-off included. */
static const double SQUARES_BOUND = 1.001 * (DEGREE > 0 ? DIMS * DEGREE : 1);

INLINE vec squares_at(const struct foot_map *map, ptrdiff_t place, vec largest) {
    EACH_AXIS (axis) {
        vec squares = empty_sum();
        EACH_AXIS (by)
            UNROLLED (m, DEGREE) {
                const vec term = beyond_shift(map, place, axis, by, m);
                squares += term * term;
            }
        largest = vec_max(squares, largest);
    }
    return largest;
}

/* False only where it is not time to look at a node, whether it rests or is slow. */
INLINE mask may_be_due(const struct limiter *limiter, vec squares) {
    const double compression = limiter->least_jacobian - 1,
                 of_resting = 0.999 * compression * compression,
                 of_slow = limiter->least_distortion * limiter->least_distortion / SQUARES_BOUND;
    return less(splat(of_resting < of_slow ? of_resting : of_slow), squares);
}

/* Likewise, and false too where a node moves too far along every axis to be either. */
INLINE mask may_be_looked_at(const struct limiter *limiter, const struct foot_map *map,
                             ptrdiff_t place) {
    const vec squares = squares_at(map, place, splat(0));
    mask is_near = no_lanes();
    EACH_AXIS (axis) {
        const vec move = load(map->move[axis] + place);
        is_near |= less(move * move, SLOW * SLOW * SQUARES_BOUND * squares);
    }
    return is_near & may_be_due(limiter, squares);
}

/* Whether the node is slow, and it is time to look. */
INLINE mask is_slow(const struct limiter *limiter, const struct foot_map *map, ptrdiff_t place) {
    const vec distortion = distortion_at(map, place);
    return less(splat(limiter->least_distortion), distortion) &
           less(motion_at(map, place).move, SLOW * distortion);
}

/* False only where limit_slow_node would change nothing. For a foot within a cell of its node, the
 * old values along each axis are among those that it reads, and are plain loads. */
INLINE mask may_be_steep_nearby(const struct limiter *limiter, const struct limiter_job *job,
                                int first, ptrdiff_t place) {
    const struct hermite_job *advanced = job->advanced;
    const int *node = advanced->run.first, column = node[0] + first;
    const double *middle = field_row(advanced->field, node[1], node[2]) + column;
    vec least = load(middle), greatest = least;
    EACH_AXIS (axis)
        UNROLLED (side, 2) {
            int at[] = {0, node[1], node[2]};
            if (axis > 0)
                at[axis] = node_within(advanced->grid, axis, at[axis] + 2 * side - 1);
            const vec value = load(axis > 0 ? field_row(advanced->field, at[1], at[2]) + column
                                            : middle + (2 * side - 1));
            least = vec_min(least, value);
            greatest = vec_max(greatest, value);
        }
    const vec part = vec_max((greatest - least) * (0.5 / limiter->amplitude), splat(FLAT_PART)),
              columns = lane_numbers() + (double)column;
    mask may = less(columns, splat(1)) | less(splat(advanced->grid->nodes[0] - 2), columns) |
               ~less(motion_at(job->map, place).move, splat(1));
    EACH_TERM (term)
        if (term > 0)
            may |= less(part * limiter->cap[term],
                        vec_abs(load(advanced->result + first + advanced->result_line[term])));
    return may;
}

/* The lanes that hold a node, unless an open side will yet give it its jet. */
INLINE mask lanes_to_limit(const struct limiter_job *job, int first, ptrdiff_t place) {
    const struct node_run *run = &job->advanced->run;
    const struct grid *grid = job->advanced->grid;
    mask lanes = less(lane_numbers(), splat(run->count - first));
    EACH_AXIS (axis) {
        if (!job->map || !job->passes_edge)
            continue;
        const vec foot =
            load(job->map->move[axis] + place) +
            (axis ? splat(run->first[axis]) : lane_numbers() + (double)(run->first[0] + first));
        if (is_open(grid->domain.side[axis][0]))
            lanes &= ~less(foot, splat(0));
        if (is_open(grid->domain.side[axis][1]))
            lanes &= ~less(splat(grid->cells[axis]), foot);
    }
    return lanes;
}

INLINE void widen(double *jets, const ptrdiff_t line[], vec factor) {
    vec powers[TOP_ORDER + 1] = {splat(1)};
    UNROLLED (order, TOP_ORDER)
        powers[order + 1] = powers[order] * factor;
    EACH_TERM (term)
        if (term > 0)
            store(jets + line[term], load(jets + line[term]) * powers[ORDER[term]]);
}

/* At a resting node, or in steps that deform by much, a jet would be back at its caps at once and
 * stay there. So it is dropped. */
INLINE int limit_slopes(const struct limiter *limiter, const struct limiter_job *job, double *jets,
                        ptrdiff_t place, mask lanes) {
    const ptrdiff_t *line = job->advanced->result_line;
    mask steep = lanes & is_steep(limiter, jets, line);
    const int nodes = __builtin_popcount(lanes_of(steep));
    const mask is_dropped =
        nodes && job->map ? rests(job->map, place) | less(splat(LARGE_DEFORMATION),
                                                          motion_at(job->map, place).deformation)
                          : no_lanes();
    for (int round = 0; round <= MOST_WIDENINGS && lanes_of(steep); round++) {
        const vec factor =
            choose(is_dropped, splat(0), splat(round < MOST_WIDENINGS ? WIDENING : 0));
        widen(jets, line, choose(steep, factor, splat(1)));
        steep &= is_steep(limiter, jets, line);
    }
    int changed = 0;
    EACH_TERM (term)
        changed += term > 0 ? nodes : 0;
    return changed;
}

static __attribute__((noinline)) int limit_vector(const struct limiter *limiter,
                                                  const struct limiter_job *job, int first,
                                                  ptrdiff_t place) {
    double *jets = job->advanced->result + first;
    const mask lanes = lanes_to_limit(job, first, place);
    int changed = 0;
    if (limiter->has_bounds) {
        const vec value = load(jets);
        const mask is_out = lanes & is_out_of_bounds(limiter, value);
        const vec inside =
            vec_min(vec_max(value, splat(limiter->bounds.least)), splat(limiter->bounds.greatest));
        store(jets, choose(is_out, inside, value));
        changed += __builtin_popcount(lanes_of(is_out));
    }
    EACH_AXIS (axis)
        for (unsigned left = DEGREE > 0 && job->map
                                 ? lanes_of(lanes & rests_along(limiter, job->map, place, axis))
                                 : 0;
             left; left &= left - 1)
            changed += limit_resting_node(limiter, job, first + __builtin_ctz(left),
                                          place + __builtin_ctz(left), axis);
    return changed + limit_slopes(limiter, job, jets, place, lanes);
}

static __attribute__((noinline)) int limit_slow_nodes(const struct limiter *limiter,
                                                      const struct limiter_job *job, int first,
                                                      ptrdiff_t place, mask slow) {
    slow &= may_be_steep_nearby(limiter, job, first, place);
    if (!lanes_of(slow))
        return 0;
    const vec distortion = distortion_at(job->map, place);
    int changed = 0;
    for (unsigned left = lanes_of(slow & lanes_to_limit(job, first, place)); left;
         left &= left - 1) {
        const int lane = __builtin_ctz(left);
        changed += limit_slow_node(limiter, job, first + lane, place + lane, distortion[lane]);
    }
    return changed;
}

struct suspicions {
    bool is_beyond; /* some node may be beyond its caps or bounds */
    bool is_due;    /* it may be time to look at one */
};

/* A look at the whole run, at about one operation for each term of a vector. */
INLINE struct suspicions screen(const struct limiter *limiter, const struct limiter_job *job,
                                int vectors) {
    vec size[TERMS] = {{0}}, squares = splat(0);
    for (int v = 0; v < vectors; v++) {
        const double *jets = job->advanced->result + (ptrdiff_t)v * LANES;
        EACH_TERM (term)
            if (term > 0)
                size[term] = larger_size(size[term], load(jets + job->advanced->result_line[term]));
        squares = squares_at(job->map, v * job->map->step, squares);
    }
    mask may = no_lanes();
    EACH_TERM (term)
        if (term > 0)
            may |= less(splat(limiter->cap[term]), size[term]);
    for (int v = 0; limiter->has_bounds && v < vectors; v++)
        may |= is_out_of_bounds(limiter, load(job->advanced->result + (ptrdiff_t)v * LANES));
    return (struct suspicions){.is_beyond = lanes_of(may),
                               .is_due = DEGREE > 0 && lanes_of(may_be_due(limiter, squares))};
}

static long limit(const struct limiter *limiter, const struct limiter_job *job) {
    if (!job->map)
        return limit_vector(limiter, job, 0, 0);
    const int vectors = divide_up(job->advanced->run.count, LANES);
    const struct suspicions run = screen(limiter, job, vectors);
    if (!run.is_beyond && !run.is_due)
        return 0;
    long changed = 0;
    for (int v = 0; v < vectors; v++) {
        const bool is_looked_at =
            run.is_due && lanes_of(may_be_looked_at(limiter, job->map, v * job->map->step));
        if (!is_looked_at && !run.is_beyond)
            continue;
        const double *jets = job->advanced->result + (ptrdiff_t)v * LANES;
        const ptrdiff_t place = v * job->map->step;
        mask is_suspect = is_steep(limiter, jets, job->advanced->result_line), slow = no_lanes();
        if (is_looked_at) {
            EACH_AXIS (axis)
                is_suspect |= rests_along(limiter, job->map, place, axis);
            slow = is_slow(limiter, job->map, place);
        }
        if (limiter->has_bounds)
            is_suspect |= is_out_of_bounds(limiter, load(jets));
        if (lanes_of(is_suspect))
            changed += limit_vector(limiter, job, v * LANES, place);
        if (lanes_of(slow))
            changed += limit_slow_nodes(limiter, job, v * LANES, place, slow);
    }
    return changed;
}

const struct limiter_kernel KERNEL_NAME = {
    .shape = {DIMS, DEGREE, CUT}, .isa = PASTE(ISA, TARGET), .limit = limit};

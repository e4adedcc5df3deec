/* Holds nodes that the flow hardly moves to the caps for the range of phi around them.
 *
 * Such a node keeps much of its own jet from step to step, and each step's deformation multiplies
 * that. The derivatives then change the values beside it, and those the derivatives. This is linear
 * in phi, so round-off grows into a spike long before the caps for the whole range are reached.
 * Caps that shrink with phi's local range stop it at any size. */
#include "kernels/taylor/flops.h"
#include "schemes/jet/limiter.h"

/* Of the amplitude. Where phi varies less, as in the tail of a hump, it has no front and no detail
 * between the nodes that is worth keeping. */
static const double LEAST_PART = 1e-3;
/* Of the range around a node. Values without slopes miss by more along some edge of its block. */
static const double LARGE_MISS = 0.125;
/* Such a node moves by less than so many times its distortion. */
static const double VERY_SLOW = 2;

/* The jets of the last step on either side of the foot; NULL beyond a side of the domain. Along the
 * axis the foot is rounded towards its node, so that neither lies beyond a team's halo. */
static void find_neighbours(const struct limiter_job *job, int point, ptrdiff_t place, int axis,
                            const double *jets[2], double values[2]) {
    const struct hermite_job *advanced = job->advanced;
    const struct grid *grid = advanced->grid;
    int node[] = {advanced->run.first[0] + point, advanced->run.first[1], advanced->run.first[2]};
    for (int a = 0; a < JB_MAX_DIMS && a < grid->dims; a++) {
        const double move = job->map->move[a][place];
        if (fabs(move) < 0x1p29)
            node[a] += (int)(a == axis ? move : move + copysign(0.5, move));
        node[a] = node_within(grid, a, node[a]);
    }
    const int middle = node[axis];
    for (int side = 0; side < 2; side++) {
        node[axis] = node_within(grid, axis, middle + 2 * side - 1);
        const double *jet = field_row(advanced->field, node[1], node[2]) + node[0];
        values[side] = *jet;
        jets[side] = node[axis] == middle ? NULL : jet;
    }
}

static double largest_term(const struct limiter *limiter, const double *jet,
                           const ptrdiff_t line[]) {
    double largest = 0;
    for (int axis = 0; jet && axis < limiter->shape.dims; axis++)
        for (const unsigned char *term = limiter->along[axis]; *term; term++)
            largest = fabs(jet[line[*term]]) > largest ? fabs(jet[line[*term]]) : largest;
    return largest;
}

static double part_worth_limiting(double part) {
    return part < LEAST_PART ? LEAST_PART : part < 1 ? part : 1;
}

static bool exceeds(const struct limiter *limiter, const double *jet, const ptrdiff_t line[],
                    int axis, double part) {
    for (const unsigned char *term = limiter->along[axis]; *term; term++)
        if (fabs(jet[line[*term]]) > part * limiter->cap[*term])
            return true;
    return false;
}

/* Within half a cell of a line of convergence, the nodes on either side are upstream, so they still
 * show how much phi varies there. */
int limit_resting_node(const struct limiter *limiter, const struct limiter_job *job, int point,
                       ptrdiff_t place, int axis) {
    const ptrdiff_t *line = job->advanced->result_line;
    double *jet = job->advanced->result + point, values[2];
    const double *neighbours[2];
    find_neighbours(job, point, place, axis, neighbours, values);
    /* A cell now holds what `jacobian` cells held. Most nodes pass on the values alone. */
    const double scale = job->map->jacobian[axis][axis][place] / limiter->amplitude;
    double part = scale * fabs(values[1] - values[0]) / 2;
    if (!exceeds(limiter, jet, line, axis, part_worth_limiting(part)))
        return 0;
    part += scale * fmax(largest_term(limiter, neighbours[0], line),
                         largest_term(limiter, neighbours[1], line));
    if (!exceeds(limiter, jet, line, axis, part_worth_limiting(part)))
        return 0;

    /* On a front the slope is true, and stays as steep as it may. Any other slope would drive the
     * value away from its neighbours even at its cap, so the jet starts afresh. */
    const double slope = jet[line[shape_stride(limiter->shape, axis)]];
    const bool is_front = slope * (values[1] - *jet) > 0 && slope * (*jet - values[0]) > 0;
    part = is_front ? part_worth_limiting(part) : 0;
    int changed = 0;
    for (const unsigned char *term = limiter->along[axis]; *term; term++) {
        double *coefficient = &jet[line[*term]];
        const double cap = part * limiter->cap[*term];
        changed += !is_front || fabs(*coefficient) > cap;
        *coefficient = fabs(*coefficient) > cap ? copysign(cap, *coefficient) : *coefficient;
    }
    return changed;
}

/* The jets of the last step at three nodes along each axis, x fastest. */
struct block_of_jets {
    int count;
    const double *jet[3 * 3 * 3];
};

/* The foot is rounded towards its node here too. */
static void find_block(const struct limiter_job *job, int point, ptrdiff_t place,
                       struct block_of_jets *block) {
    const struct hermite_job *advanced = job->advanced;
    const struct grid *grid = advanced->grid;
    int nodes[JB_MAX_DIMS][3] = {{0}};
    for (int a = 0; a < JB_MAX_DIMS && a < grid->dims; a++) {
        const double move = job->map->move[a][place];
        int middle =
            advanced->run.first[a] + (a ? 0 : point) + (fabs(move) < 0x1p29 ? (int)move : 0);
        if (is_bounded(&grid->domain, a))
            middle = max_int(1, min_int(middle, grid->cells[a] - 1));
        for (int i = 0; i < 3; i++)
            nodes[a][i] = node_within(grid, a, middle + i - 1);
    }
    block->count = 0;
    for (int k = 0; k < (grid->dims > 2 ? 3 : 1); k++)
        for (int j = 0; j < (grid->dims > 1 ? 3 : 1); j++)
            for (int i = 0; i < 3; i++)
                block->jet[block->count++] =
                    field_row(advanced->field, nodes[1][j], nodes[2][k]) + nodes[0][i];
}

static struct range range_of_values(const struct block_of_jets *block) {
    double least = INFINITY, greatest = -INFINITY;
    for (int i = 0; i < block->count; i++) {
        least = *block->jet[i] < least ? *block->jet[i] : least;
        greatest = *block->jet[i] > greatest ? *block->jet[i] : greatest;
    }
    return (struct range){.least = least, .greatest = greatest};
}

/* Whether along each edge the mean of the two slopes gives the change in value, as it does for a
 * parabola, to within `miss`. */
static bool slopes_match_values(const struct block_of_jets *block, struct shape shape,
                                const ptrdiff_t line[], double miss) {
    for (int axis = 0, stride = 1; axis < shape.dims; axis++, stride *= 3) {
        const ptrdiff_t slope = line[shape_stride(shape, axis)];
        for (int i = 0; i + stride < block->count; i++) {
            const double *lower = block->jet[i], *upper = block->jet[i + stride];
            if (i / stride % 3 < 2 &&
                fabs(*upper - *lower - (lower[slope] + upper[slope]) / 2) > miss)
                return false;
        }
    }
    return true;
}

static bool exceeds_on_any_axis(const struct limiter *limiter, const double *jet,
                                const ptrdiff_t line[], double part) {
    for (int axis = 0; axis < limiter->shape.dims; axis++)
        if (exceeds(limiter, jet, line, axis, part))
            return true;
    return false;
}

/* A term of order m is in the lists of the axes whose powers add up to m. */
static void widen(const struct limiter *limiter, double *jet, const ptrdiff_t line[],
                  double factor) {
    for (int axis = 0; axis < limiter->shape.dims; axis++)
        for (const unsigned char *term = limiter->along[axis]; *term; term++)
            for (int m = shape_power(limiter->shape, *term, axis); m > 0; m--)
                jet[line[*term]] *= factor;
}

static double largest_move(const struct limiter_job *job, ptrdiff_t place) {
    double largest = 0;
    for (int axis = 0; axis < JB_MAX_DIMS && axis < job->advanced->grid->dims; axis++)
        largest = fmax(largest, fabs(job->map->move[axis][place]));
    return largest;
}

int limit_slow_node(const struct limiter *limiter, const struct limiter_job *job, int point,
                    ptrdiff_t place, double distortion) {
    const ptrdiff_t *line = job->advanced->result_line;
    double *jet = job->advanced->result + point;
    struct block_of_jets block;
    find_block(job, point, place, &block);
    const struct range around = range_of_values(&block);
    const double width = range_width(around),
                 part = fmax(width * (0.5 / limiter->amplitude), FLAT_PART);
    if (!exceeds_on_any_axis(limiter, jet, line, part))
        return 0;
    /* From smooth data, a source or one long step may rightly make a jet that steep. */
    if (!exceeds_on_any_axis(limiter, block.jet[block.count / 2], line, part) &&
        slopes_match_values(&block, limiter->shape, line, LARGE_MISS * width))
        return 0;
    /* Steep detail may also be a true filament between the nodes, so it is spared where it can be.
     */
    const bool is_dropped = part < LEAST_PART || distortion > LARGE_DEFORMATION;
    if (!is_dropped && largest_move(job, place) > VERY_SLOW * distortion)
        return 0;
    for (int round = 0; round <= MOST_WIDENINGS && exceeds_on_any_axis(limiter, jet, line, part);
         round++)
        widen(limiter, jet, line, is_dropped || round == MOST_WIDENINGS ? 0 : WIDENING);
    const int changed = shape_kept_terms(limiter->shape) - 1;
    if (!is_dropped)
        return changed;
    /* What the jets added to the value goes too, or overshoots would pile up from look to look. */
    const double gain = job->advanced->gain ? job->advanced->gain[place] : 0,
                 least = around.least + fmin(gain, 0), greatest = around.greatest + fmax(gain, 0);
    const bool is_outside = *jet < least || *jet > greatest;
    *jet = *jet < least ? least : *jet > greatest ? greatest : *jet;
    return changed + is_outside;
}

/* Extending a cell against the flow amplifies its errors, by much on rough data. The side's value
 * shows that: derivatives that got most of the step's change wrong are dropped. */
int limit_extension(const struct limiter *limiter, const struct hermite_job *node, double before,
                    double from_side) {
    const double extended = node->result[0], miss = fabs(extended - from_side);
    int changed = 0;
    if (limiter->amplitude > 0 && miss > LEAST_PART * limiter->amplitude &&
        miss > fabs(extended - before) / 2)
        for (int term = 1; term < shape_terms(limiter->shape); term++)
            if (shape_keeps(limiter->shape, term)) {
                node->result[node->result_line[term]] = 0;
                changed++;
            }
    return changed;
}

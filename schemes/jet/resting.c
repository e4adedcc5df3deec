/* A node within half a cell of a line on which the flow converges keeps its own jet from step to
 * step, and the compression multiplies it. Round-off then grows into a spike, long before the caps
 * for the whole range are reached. But the nodes on either side are upstream of it, so they still
 * show how much phi varies there. */
#include "schemes/jet/limiter.h"

/* Of the amplitude. Where phi varies less, as in the tail of a hump, nothing is worth limiting. */
static const double LEAST_PART = 1e-3;

static int node_within(const struct grid *grid, int axis, int node) {
    if (node >= 0 && node < grid->nodes[axis])
        return node;
    return is_bounded(&grid->domain, axis) ? min_int(max_int(node, 0), grid->cells[axis])
                                           : wrap(node, grid->nodes[axis]);
}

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

static bool exceeds(const struct limiter *limiter, const double *jet, const ptrdiff_t line[],
                    int axis, double part) {
    part = part < LEAST_PART ? LEAST_PART : part < 1 ? part : 1;
    for (const unsigned char *term = limiter->along[axis]; *term; term++)
        if (fabs(jet[line[*term]]) > part * limiter->cap[*term])
            return true;
    return false;
}

int limit_resting_node(const struct limiter *limiter, const struct limiter_job *job, int point,
                       ptrdiff_t place, int axis) {
    const ptrdiff_t *line = job->advanced->result_line;
    double *jet = job->advanced->result + point, values[2];
    const double *neighbours[2];
    find_neighbours(job, point, place, axis, neighbours, values);
    /* A cell now holds what `jacobian` cells held. Most nodes pass on the values alone. */
    const double scale = job->map->jacobian[axis][axis][place] / limiter->amplitude;
    double part = scale * fabs(values[1] - values[0]) / 2;
    if (!exceeds(limiter, jet, line, axis, part))
        return 0;
    part += scale * fmax(largest_term(limiter, neighbours[0], line),
                         largest_term(limiter, neighbours[1], line));
    if (!exceeds(limiter, jet, line, axis, part))
        return 0;

    /* On a front the slope is true, and stays as steep as it may. Any other slope would drive the
     * value away from its neighbours even at its cap, so the jet starts afresh. */
    const double slope = jet[line[shape_stride(limiter->shape, axis)]];
    const bool is_front = slope * (values[1] - *jet) > 0 && slope * (*jet - values[0]) > 0;
    part = is_front ? fmin(1, fmax(LEAST_PART, part)) : 0;
    int changed = 0;
    for (const unsigned char *term = limiter->along[axis]; *term; term++) {
        double *coefficient = &jet[line[*term]];
        const double cap = part * limiter->cap[*term];
        changed += !is_front || fabs(*coefficient) > cap;
        *coefficient = fabs(*coefficient) > cap ? copysign(cap, *coefficient) : *coefficient;
    }
    return changed;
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

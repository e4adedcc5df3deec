/* Evaluates the tensor-product Hermite interpolant (paper, section 2.1) at feet that are Taylor
 * polynomials. First the interpolant is expanded about each foot's value, one axis at a time;
 * then the feet's higher terms are substituted into that expansion. */
#include "kernels/taylor/algebra.h"
#include "schemes/jet/locate.h"

#if CELL_DEGREE == 1 || (CELL_DEGREE == 2 && DIMS == 2)
#include "schemes/jet/projection.h"
#else /* no finite differences are known, so only partial jets are stored */
#define estimate_term cell_term
#endif

enum {
    LINE = 2 * JET_SIDE, /* data along one axis: the jet of each end */
    LINES_Y = DIMS > 1 ? LINE : 1,
    LINES_Z = DIMS > 2 ? LINE : 1,
    MAY_LEAVE_LEVEL = DIMS == 2 && (DEGREE != CELL_DEGREE || CUT != CELL_CUT),
    /* Powers of one variable that can reach the result. */
    POWERS = TOP_ORDER + 1 < LINE ? TOP_ORDER + 1 : LINE
};
#include "kernels/taylor/substitute.h"

/* From the jets at 0 and at 1 to the first POWERS Taylor coefficients at x, in place. */
INLINE void expand_line(vec c[LINE], vec x) {
    /* Newton's form on the nodes 0, .., 0, 1, .., 1. On a unit cell its divided differences are
     * plain differences. */
    vec column[JET_SIDE];
    UNROLLED (i, JET_SIDE)
        column[i] = c[i];
    UNROLLED (j, JET_SIDE)
        UNROLLED (i, JET_SIDE)
            column[i] = c[JET_SIDE + j] -= column[i];
    /* Each pass of Horner's rule moves one more node of the form to x. */
    const vec from_upper = x - 1;
    UNROLLED (pass, POWERS)
        UNROLLED (i, LINE - 1) {
            const int m = LINE - 2 - i;
            if (m >= pass)
                c[m] += (m - pass < JET_SIDE ? x : from_upper) * c[m + 1];
        }
}

INLINE void expand_strided(vec *data, int stride, vec x) {
    vec line[LINE];
    UNROLLED (m, LINE)
        line[m] = data[(ptrdiff_t)m * stride];
    expand_line(line, x);
    UNROLLED (m, POWERS)
        data[(ptrdiff_t)m * stride] = line[m];
}

/* Afterwards e[k][j][i] multiplies the powers i, j and k of the distances from `place`. */
INLINE void expand_cell(const struct cell *cell, const vec place[DIMS], vec level,
                        vec e[LINES_Z][LINES_Y][POWERS]) {
    UNROLLED_IF_SMALL (k, LINES_Z)
        UNROLLED (j, LINES_Y) {
            vec line[LINE];
            UNROLLED (i, LINE) {
                const int corner = i / JET_SIDE | j / JET_SIDE << 1 | k / JET_SIDE << 2;
                const int term =
                    i % JET_SIDE + JET_SIDE * (j % JET_SIDE + JET_SIDE * (k % JET_SIDE));
                line[i] = shape_keeps(STORED_SHAPE, term) ? cell_term(cell, corner, term)
                                                          : estimate_term(cell, corner, term);
                if (MAY_LEAVE_LEVEL && term == 0)
                    line[i] -= level;
            }
            expand_line(line, place[0]);
            UNROLLED (i, POWERS)
                e[k][j][i] = line[i];
        }
#if DIMS > 1
    UNROLLED_IF_SMALL (k, LINES_Z)
        UNROLLED_IF_SMALL (i, POWERS)
            expand_strided(&e[k][0][i], POWERS, place[1]);
#endif
#if DIMS > 2
    UNROLLED_IF_SMALL (j, POWERS)
        UNROLLED_IF_SMALL (i, POWERS)
            if (i + j <= TOP_ORDER)
                expand_strided(&e[0][j][i], LINES_Y * POWERS, place[2]);
#endif
}

static node_groups evaluate(const struct hermite_job *shared_job) {
    const struct hermite_job job = *shared_job;
    struct locator locator = locator_start();
    struct blended_cell blend;
    const bool has_edges = job.grid->has_edges;
    const struct offset_limits limits = offset_limits_of(&job);
    node_groups near_edge = 0;
    for (int v = 0; v * LANES < job.run.count; v++) {
        const taylor *foot[DIMS];
        vec offset[DIMS], place[DIMS];
        /* A foot on a grid line belongs to the cell above it (remark in section 3.3.1). */
        EACH_AXIS (axis)
            offset[axis] = vec_floor(((const taylor *)job.anchor[axis])[v].c[0]);
        if (has_edges && keep_inside(&limits, v, offset))
            near_edge |= node_group(v * LANES);
        EACH_AXIS (axis) {
            foot[axis] = (const taylor *)job.foot[axis] + v;
            place[axis] = foot[axis]->c[0] - offset[axis];
        }
        locate(&locator, shared_job, v, offset, &blend);

        vec level = splat(0);
        if (MAY_LEAVE_LEVEL && job.level) {
            const vec value = cell_term(&locator.cell, 0, 0);
            level = choose(less(splat(job.least_level), vec_abs(value)), value, level);
            store(job.level + (ptrdiff_t)v * LANES, level);
        }
        _Alignas(sizeof(vec)) vec expansion[LINES_Z][LINES_Y][POWERS];
        expand_cell(&locator.cell, place, level, expansion);
        taylor phi = taylor_substitute(&expansion[0][0][0], POWERS, LINES_Y * POWERS, foot);
        if (job.gain)
            EACH_TERM (term)
                phi.c[term] += ((const taylor *)job.gain)[v].c[term];
        EACH_TERM (term)
            store(job.result + v * job.result_step + job.result_line[term], phi.c[term]);
    }
    return near_edge;
}

const struct hermite_kernel KERNEL_NAME = {
    {DIMS, CELL_DEGREE, CELL_CUT}, {DIMS, DEGREE, CUT}, PASTE(ISA, TARGET), evaluate};

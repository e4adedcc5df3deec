/* Finds the cell that holds the foot of each lane.
 *
 * Nearly always, all lanes have their feet the same number of cells from their nodes, and so did
 * the vector before: the corners are then plain loads, one vector further on. Otherwise each
 * distinct offset is loaded in turn and blended in, which beats a gather at any cfl. */
#pragma once

#include "schemes/jet/cell.h"
#include "schemes/jet/hermite.h"

struct locator {
    struct cell cell;
    vec offset[DIMS]; /* for which `cell` holds; NaN if for none */
    int column;       /* of lane 0's cell */
};

/* Points `cell` at the cells that lie `offset` from the nodes of a vector. Returns their column. */
INLINE int cell_at_offset(const struct hermite_job *job, int vector, const int offset[DIMS],
                          struct cell *cell) {
    const struct field_layout *layout = job->field->layout;
    int column = job->run.first[0] + vector * LANES + offset[0];
    if (!is_bounded(&job->grid->domain, 0))
        column = wrap(column, job->grid->nodes[0]);
    ptrdiff_t side[DIMS][2] = {{column, column + 1}};
    UNROLLED (axis, DIMS)
        if (axis > 0) {
            const int nodes = job->grid->nodes[axis],
                      lower = wrap(job->run.first[axis] + offset[axis], nodes);
            side[axis][0] = slab_slot(layout->slab, axis, lower) * layout->stride[axis];
            side[axis][1] = slab_slot(layout->slab, axis, lower + 1 < nodes ? lower + 1 : 0) *
                            layout->stride[axis];
        }
    UNROLLED (corner, CORNERS) {
        cell->corner[corner] = job->field->origin;
        UNROLLED (axis, DIMS)
            cell->corner[corner] += side[axis][corner >> axis & 1];
    }
    cell->line = layout->line;
    return column;
}

/* The lanes whose offset is that of `lane`, and that offset. */
INLINE mask lanes_like(const vec offset[DIMS], int lane, int shared[DIMS]) {
    mask same = equal(offset[0], splat(offset[0][lane]));
    UNROLLED (axis, DIMS) {
        same &= equal(offset[axis], splat(offset[axis][lane]));
        shared[axis] = (int)offset[axis][lane];
    }
    return same;
}

struct blended_cell {
    _Alignas(sizeof(vec)) vec term[CORNERS][JET_TERMS];
    ptrdiff_t line[JET_TERMS];
};

static __attribute__((noinline)) void blend_cells(const struct hermite_job *job, int vector,
                                                  const vec offset[DIMS],
                                                  struct blended_cell *blend) {
    struct cell cell;
    int shared[DIMS];
    unsigned left = ALL_LANES & ~lanes_of(lanes_like(offset, 0, shared));
    cell_at_offset(job, vector, shared, &cell);
    UNROLLED (term, JET_TERMS)
        if (shape_keeps(STORED_SHAPE, term)) {
            blend->line[term] = (ptrdiff_t)term * LANES;
            UNROLLED (corner, CORNERS)
                blend->term[corner][term] = cell_term(&cell, corner, term);
        }
    while (left) {
        const mask same = lanes_like(offset, __builtin_ctz(left), shared);
        cell_at_offset(job, vector, shared, &cell);
        UNROLLED (term, JET_TERMS)
            if (shape_keeps(STORED_SHAPE, term))
                UNROLLED (corner, CORNERS)
                    blend->term[corner][term] =
                        choose(same, cell_term(&cell, corner, term), blend->term[corner][term]);
        left &= ~lanes_of(same);
    }
}

/* Of the cells that exist, from the first node of a run. */
struct offset_limits {
    double least[DIMS], greatest[DIMS], last_point;
};

INLINE struct offset_limits offset_limits_of(const struct hermite_job *job) {
    struct offset_limits limits = {.last_point = job->run.count - 1};
    UNROLLED (axis, DIMS) {
        const bool has_ends = is_bounded(&job->grid->domain, axis);
        limits.least[axis] = has_ends ? -(double)job->run.first[axis] : -INFINITY;
        limits.greatest[axis] =
            has_ends ? job->grid->cells[axis] - 1.0 - job->run.first[axis] : INFINITY;
    }
    return limits;
}

/* Limits the offsets to those cells. Returns whether any was changed. */
INLINE bool keep_inside(const struct offset_limits *limits, int vector, vec offset[DIMS]) {
    /* Spare lanes follow the last one, so that they need no cell of their own. */
    const vec point = vec_min(lane_numbers() + (double)(vector * LANES), splat(limits->last_point));
    unsigned unchanged = ALL_LANES;
    UNROLLED (axis, DIMS) {
        const vec along = axis == 0 ? point : splat(0),
                  inside = vec_min(vec_max(offset[axis], limits->least[axis] - along),
                                   limits->greatest[axis] - along);
        unchanged &= lanes_of(equal(inside, offset[axis]));
        offset[axis] = inside;
    }
    return unchanged != ALL_LANES;
}

INLINE struct locator locator_start(void) {
    return (struct locator){.offset = {splat(NAN)}};
}

/* Moves the locator on to `vector`, whose feet lie in the cells `offset` from its nodes. */
INLINE void locate(struct locator *locator, const struct hermite_job *job, int vector,
                   const vec offset[DIMS], struct blended_cell *blend) {
    mask unchanged = equal(offset[0], locator->offset[0]);
    UNROLLED (axis, DIMS)
        unchanged &= equal(offset[axis], locator->offset[axis]);
    locator->column += LANES;
    if (__builtin_expect(lanes_of(unchanged) == ALL_LANES && locator->column < job->grid->nodes[0],
                         1)) {
        UNROLLED (corner, CORNERS)
            locator->cell.corner[corner] += LANES;
        return;
    }

    /* A NaN or absurd foot gets some valid cell; its place in that cell still spoils the result. */
    vec safe[DIMS];
    UNROLLED (axis, DIMS)
        locator->offset[axis] = safe[axis] =
            vec_min(vec_max(offset[axis], splat(-0x1p30)), splat(0x1p30));
    int shared[DIMS];
    if (lanes_of(lanes_like(safe, 0, shared)) == ALL_LANES) {
        locator->column = cell_at_offset(job, vector, shared, &locator->cell);
        return;
    }
    blend_cells(job, vector, safe, blend);
    UNROLLED (corner, CORNERS)
        locator->cell.corner[corner] = (const double *)blend->term[corner];
    locator->cell.line = blend->line;
    locator->offset[0] = splat(NAN);
}

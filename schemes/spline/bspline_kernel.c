/* The evaluation of bspline.h, specialised for each degree and dimension. */
#include "kernels/simd/panel.h"
#include "kernels/support/numbers.h"
#include "schemes/spline/bspline.h"

INLINE void weigh(const struct bspline_basis *basis, int taps, vec s, vec weight[MAX_TAPS]) {
    const vec square = s * s;
    UNROLLED (i, taps / 2) {
        vec even = splat(basis->even[i][taps / 2 - 1]), odd = splat(basis->odd[i][taps / 2 - 1]);
        UNROLLED (down, taps / 2 - 1) {
            even = even * square + basis->even[i][taps / 2 - 2 - down];
            odd = odd * square + basis->odd[i][taps / 2 - 2 - down];
        }
        weight[i] = even + s * odd;
        weight[taps - 1 - i] = even - s * odd;
    }
}

/* Where the cells follow each other as the nodes do, each coefficient is a plain load. */
INLINE vec sum_neighbouring_cells(const double *start, const ptrdiff_t stride[], int taps, int dims,
                                  vec weight[JB_MAX_DIMS][MAX_TAPS]) {
    const int along_y = dims > 1 ? taps : 1;
    vec total[2] = {splat(0), splat(0)};
    for (int i = 0; i < taps; i += 2)
        UNROLLED (half, 2) {
            const double *plane = start + i + half;
            vec cell = splat(0);
            for (int k = 0; k < (dims > 2 ? taps : 1); k++, plane += stride[2]) {
                vec rows = splat(0);
                UNROLLED (j, along_y)
                    rows += (dims > 1 ? weight[1][j] : splat(1)) * load(plane + j * stride[1]);
                cell = dims > 2 ? cell + weight[2][k] * rows : rows;
            }
            total[half] += weight[0][i + half] * cell;
        }
    return total[0] + total[1];
}

/* Feet are seldom equally far from their nodes when steps are long, so each has its own cell. Its
 * rows are summed in vectors along x; those are then turned to lie across the lanes. */
INLINE vec sum_cells(const double *origin, const ptrdiff_t stride[], int taps, int dims,
                     const ptrdiff_t start[LANES], vec weight[JB_MAX_DIMS][MAX_TAPS]) {
    enum { MOST_VECTORS = (MAX_TAPS + LANES - 1) / LANES };
    const int vectors = (taps + LANES - 1) / LANES, along_y = dims > 1 ? taps : 1;
    vec sums[MOST_VECTORS][LANES];
    UNROLLED (lane, LANES) {
        const double *plane = origin + start[lane];
        vec cell[MOST_VECTORS];
        UNROLLED (v, MOST_VECTORS)
            cell[v] = empty_sum();
        for (int k = 0; k < (dims > 2 ? taps : 1); k++, plane += stride[2])
            UNROLLED (v, vectors) {
                vec rows = empty_sum();
                UNROLLED (j, along_y) {
                    const vec c = load(plane + j * stride[1] + (ptrdiff_t)v * LANES);
                    rows += dims > 1 ? ((const double *)&weight[1][j])[lane] * c : c;
                }
                cell[v] += dims > 2 ? ((const double *)&weight[2][k])[lane] * rows : rows;
            }
        UNROLLED (v, MOST_VECTORS)
            sums[v][lane] = cell[v];
    }
    vec total[2] = {empty_sum(), empty_sum()};
    UNROLLED (v, vectors) {
        transpose(sums[v]);
        UNROLLED (i, LANES)
            if (v * LANES + i < taps)
                total[i % 2] += weight[0][v * LANES + i] * sums[v][i];
    }
    return total[0] + total[1];
}

/* Returns the cell, and leaves the place in it in *s. A NaN foot gets some cell, and stays NaN
 * there. */
INLINE vec find_cell(const struct grid *grid, int axis, vec node, vec move, vec *s,
                     unsigned *outside) {
    const double cells = grid->cells[axis];
    if (is_bounded(&grid->domain, axis)) {
        *outside |= lanes_of(less(move, -node)) | lanes_of(less(cells - node, move));
        move = vec_min(cells - node, vec_max(-node, move));
        const vec whole = vec_max(vec_min(vec_floor(move), cells - 1 - node), -node);
        *s = move - whole - 0.5;
        return node + whole;
    }
    const vec whole = vec_floor(move), cell = node + whole;
    *s = move - whole - 0.5;
    return vec_max(vec_min(cell - cells * vec_floor((cell + 0.5) * (1 / cells)), splat(cells - 1)),
                   splat(0));
}

/* As held_cell in bspline.c. */
INLINE vec held_cells(const struct slab *slab, int margin, vec cell) {
    const double total = slab->total;
    cell -= (double)(slab->first - margin + 1);
    if (slab->is_periodic)
        cell -= total * vec_floor((cell + 0.5) * (1 / total));
    return vec_clamp(cell + 1, splat(0), splat(slab->count + 2 * margin - 2));
}

INLINE vec within_corners(const double *middle, const ptrdiff_t stride[], int dims,
                          const ptrdiff_t start[LANES], bool are_neighbours, vec phi) {
    vec least = splat(INFINITY), greatest = -least;
    UNROLLED (which, 1 << dims) {
        const double *corner = middle;
        UNROLLED (axis, dims)
            corner += (which >> axis & 1) * stride[axis];
        vec value = load(corner + start[0]);
        if (!are_neighbours)
            UNROLLED (lane, LANES)
                value[lane] = corner[start[lane]];
        least = vec_min(least, value);
        greatest = vec_max(greatest, value);
    }
    return vec_clamp(phi, least, greatest);
}

INLINE node_groups evaluate_with(const struct bspline_job *job, int taps, int dims) {
    const ptrdiff_t stride[] = {1, job->layout->stride[1], job->layout->stride[2]},
                    to_corners = (taps / 2 - 1) *
                                 (1 + (dims > 1 ? stride[1] : 0) + (dims > 2 ? stride[2] : 0));
    const int margin = bspline_margin(&job->grid->slab, job->basis);
    const int count = job->run->count;
    node_groups near_edge = 0;
    for (int i = 0; i < count; i += LANES) {
        const unsigned used = count - i < LANES ? (1U << (count - i)) - 1 : ALL_LANES;
        _Alignas(sizeof(vec)) vec weight[JB_MAX_DIMS][MAX_TAPS];
        vec first = splat(0x1p52); /* its low bits are then the index */
        unsigned outside = 0;
        UNROLLED (axis, dims) {
            vec s, node = splat(job->run->first[axis]);
            if (axis == 0)
                node += vec_min(lane_numbers() + (double)i, splat(count - 1));
            const vec cell =
                find_cell(job->grid, axis, node, load(job->foot[axis] + i), &s, &outside);
            first += (axis > 0 && axis == dims - 1 && margin > 0
                          ? held_cells(&job->grid->slab, margin, cell)
                          : cell) *
                     (double)stride[axis];
            weigh(job->basis, taps, s, weight[axis]);
        }
        const vec_bits index = (vec_bits)first - (vec_bits)splat(0x1p52);
        ptrdiff_t start[LANES];
        UNROLLED (lane, LANES)
            start[lane] = (ptrdiff_t)index[lane];
        const bool are_neighbours =
            (lanes_of(equal(first, first[0] + lane_numbers())) & used) == used;
        for (const struct bspline_tracer *tracer = job->tracers, *end = tracer + job->count;
             tracer < end; tracer++) {
            const double *origin = tracer->coefficients;
            const vec found = are_neighbours ? sum_neighbouring_cells(origin + start[0], stride,
                                                                      taps, dims, weight)
                                             : sum_cells(origin, stride, taps, dims, start, weight),
                      gain = job->gain ? load(job->gain + i) : empty_sum();
            vec phi = found + gain;
            if (tracer->bounds) {
                const vec unlimited = phi;
                if (tracer->keeps_to_corners)
                    phi = gain + within_corners(origin + to_corners, stride, dims, start,
                                                are_neighbours, found);
                phi = vec_clamp(phi, splat(tracer->bounds->least), splat(tracer->bounds->greatest));
                *tracer->limited += __builtin_popcount(
                    (lanes_of(less(phi, unlimited)) | lanes_of(less(unlimited, phi))) & used &
                    ~outside);
            }
            store(tracer->result + i, phi);
        }
        near_edge |= outside & used ? node_group(i) : 0;
    }
    return near_edge;
}

node_groups PER_ISA(bspline_evaluate)(const struct bspline_job *job) {
    UNROLLED (less_one, MAX_POLES)
        UNROLLED (axis, JB_MAX_DIMS)
            if (job->basis->taps == 2 * less_one + 4 && job->grid->dims == axis + 1)
                return evaluate_with(job, 2 * less_one + 4, axis + 1);
    return 0;
}

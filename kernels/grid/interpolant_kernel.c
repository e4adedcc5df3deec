/* The sums of interpolant.h. Weights are found for a vector of points at a time; the sum along z
 * and y runs in vectors along x; and the sum along x has a point in each lane again. */
#include "kernels/grid/interpolant.h"
#include "kernels/simd/elementary.h"
#include "kernels/simd/permute.h"

/* ---- Weights ---- */

/* Of a tap, in phi and in its slope along the axis. */
struct weight {
    vec value, slope;
};

/* Each is the product of the distances to the taps before it, and of those to the taps after it. */
INLINE void weigh_lagrange(const struct basis *basis, vec x, struct weight weight[]) {
    struct weight before = {.value = splat(1)}, after = before;
    for (int i = 0; i < basis_taps(basis); i++) {
        weight[i] = before;
        before.slope = before.slope * (x - basis->at[i]) + before.value;
        before.value *= x - basis->at[i];
    }
    for (int i = basis_taps(basis) - 1; i >= 0; i--) {
        weight[i].slope =
            basis->scale[i] * (weight[i].slope * after.value + weight[i].value * after.slope);
        weight[i].value *= basis->scale[i] * after.value;
        after.slope = after.slope * (x - basis->at[i]) + after.value;
        after.value *= x - basis->at[i];
    }
}

INLINE void weigh_polynomials(const struct basis *basis, vec x, struct weight weight[]) {
    const int taps = basis_taps(basis);
    for (int i = 0; i < taps; i++) {
        vec value = splat(basis->polynomial[i][taps - 1]), slope = splat(0);
        for (int power = taps - 2; power >= 0; power--) {
            slope = slope * (x - 0.5) + value;
            value = value * (x - 0.5) + basis->polynomial[i][power];
        }
        weight[i] = (struct weight){.value = value, .slope = slope};
    }
}

/* A node at the distance d, in cells, weighs sin(pi d) / (n tan(pi d / n)); for an odd n, with a
 * sine in place of the tangent (Trefethen, Spectral Methods in MATLAB, chapter 3). */
INLINE void weigh_cardinal(const struct basis *basis, vec x, struct weight weight[]) {
    const int n = basis->sites;
    const double bend = PI * PI / 3 * (1 + (n % 2 ? -1.0 : 2.0) / n / n);
    for (int node = 0; node < n; node++) {
        const vec d =
            x - ((double)node + (double)n * vec_floor((x - (double)node) * (1.0 / n) + 0.5));
        vec sine, cosine, small_sine, small_cosine;
        vec_sincos_quarters(2 * d, &sine, &cosine);
        vec_sincos_quarters(2.0 / n * d, &small_sine, &small_cosine);
        const mask is_near = less(vec_abs(d), splat(1e-4)); /* the quotient would lose digits */
        const vec over_sine = 1 / choose(is_near, splat(1), small_sine),
                  quotient = n % 2 ? over_sine : over_sine * small_cosine,
                  falling = n % 2 ? over_sine * over_sine * small_cosine : over_sine * over_sine;
        weight[node] = (struct weight){
            .value = choose(is_near, 1 - bend / 2 * d * d, 1.0 / n * sine * quotient),
            .slope = choose(is_near, -bend * d,
                            PI / n * (cosine * quotient - 1.0 / n * sine * falling))};
    }
}

/* Returns the first site of each point. */
static vec weigh(const struct basis *basis, vec x, struct weight weight[]) {
    vec first = vec_floor(x) - (double)basis->behind;
    if (!basis->wraps)
        first = vec_max(vec_min(first, splat(basis->sites - basis->span)), splat(0));
    if (basis->kind == BASIS_LAGRANGE)
        weigh_lagrange(basis, x - first, weight);
    else if (basis->kind == BASIS_POLYNOMIALS)
        weigh_polynomials(basis, x - first, weight);
    else
        weigh_cardinal(basis, x - first, weight);
    return first;
}

/* ---- Sums ---- */

/* An interpolation, with its scratch in parts. */
struct work {
    const struct basis *basis;
    const struct slab *slab;
    const double *origin;
    bool is_flat; /* there is no z */
    int taps[JB_MAX_DIMS];
    struct weight *weight[JB_MAX_DIMS]; /* [tap]; along x on a lattice, [vector][tap] */
    vec_bits *row[JB_MAX_DIMS];         /* along y and z: where each tap lies */
    /* The sums across, as [depth][site along x]: for phi, and for its slopes along y and z. */
    double *line[JB_MAX_DIMS];
    ptrdiff_t pitch;
};

INLINE struct work work_of(const struct interpolation *job, const struct lattice *lattice) {
    const struct basis *basis = job->interpolant->basis;
    struct work work = {.basis = basis,
                        .slab = &job->interpolant->grid->slab,
                        .origin = job->interpolant->origin[job->field],
                        .is_flat = job->interpolant->grid->dims < 3,
                        .pitch = interpolant_line_pitch(basis, lattice)};
    vec *next = job->scratch;
    UNROLLED (axis, JB_MAX_DIMS) {
        work.taps[axis] = basis_taps(&basis[axis]);
        work.weight[axis] = (struct weight *)next;
        next += (ptrdiff_t)2 * work.taps[axis] * (lattice && axis == 0 ? STRIP / LANES : 1);
        work.row[axis] = (vec_bits *)next;
        next += axis > 0 ? work.taps[axis] : 0;
    }
    UNROLLED (axis, JB_MAX_DIMS)
        work.line[axis] = (double *)next + axis * work.pitch * basis->depth;
    return work;
}

/* Finds the weights and the rows of a vector of points, along y or z. */
static void prepare_across(const struct work *work, int axis, vec x) {
    const struct basis *basis = &work->basis[axis];
    const double sites = basis->sites;
    vec site = weigh(basis, x, work->weight[axis]);
    site -= sites * vec_floor((site + 0.5) * (1 / sites));
    for (int s = 0; s < basis->span; s++) {
        vec slot = site;
        for (int lane = 0; work->slab->team && lane < LANES; lane++)
            slot[lane] = slab_slot(work->slab, axis, (int)site[lane]);
        const vec_bits offset =
            (vec_bits)(slot * (double)basis->site_stride + ROUNDER) - (vec_bits)splat(ROUNDER);
        for (int d = 0; d < basis->depth; d++)
            work->row[axis][s * basis->depth + d] = offset + (uint64_t)(d * basis->depth_stride);
        site = choose(less(site, splat(sites - 1)), site + 1, splat(0));
    }
}

INLINE const double *at_row(const double *from, const vec_bits *row, int lane) {
    return from + ((const int64_t *)row)[lane];
}

/* Sums along y with one lane's weights: for phi, and for its slope. */
INLINE struct weight sum_along_y(const struct work *work, const double *plane, int lane,
                                 bool with_slopes) {
    struct weight sum = {.value = splat(0)};
    for (int j = 0; j < work->taps[1]; j++) {
        const vec taps = load(at_row(plane, &work->row[1][j], lane));
        sum.value += in_lane(&work->weight[1][j].value, lane) * taps;
        if (with_slopes)
            sum.slope += in_lane(&work->weight[1][j].slope, lane) * taps;
    }
    return sum;
}

/* Sums along y and z, for so many sites along x, into the lines from `to` on. */
INLINE void sum_across(const struct work *work, int lane, int site, int count, ptrdiff_t to,
                       bool with_slopes) {
    const struct basis *along = work->basis;
    site = (unsigned)site < (unsigned)along->sites ? site : wrap(site, along->sites);
    while (count > 0) {
        for (int d = 0; d < along->depth; d++) {
            const double *from = work->origin + d * along->depth_stride + site;
            vec sum[JB_MAX_DIMS] = {{0}};
            if (work->is_flat) {
                const struct weight plane = sum_along_y(work, from, lane, with_slopes);
                sum[0] = plane.value;
                sum[1] = plane.slope;
            } else
                for (int k = 0; k < work->taps[2]; k++) {
                    const struct weight *z = &work->weight[2][k],
                                        plane =
                                            sum_along_y(work, at_row(from, &work->row[2][k], lane),
                                                        lane, with_slopes);
                    sum[0] += in_lane(&z->value, lane) * plane.value;
                    sum[1] += in_lane(&z->value, lane) * plane.slope;
                    sum[2] += in_lane(&z->slope, lane) * plane.value;
                }
            UNROLLED (axis, JB_MAX_DIMS)
                if (axis == 0 || with_slopes)
                    store(work->line[axis] + d * work->pitch + to, sum[axis]);
        }
        const int done = min_int(along->sites - site, LANES);
        site = site + done < along->sites ? site + done : 0;
        to += done;
        count -= done;
    }
}

/* Each lane's first site lies at `start` in the line, and these ascend. */
INLINE struct weight sum_along_x(const struct work *work, const double *line,
                                 const struct weight weight[], vec start, bool with_slope) {
    const bool are_near = start[LANES - 1] - start[0] < LANES;
    const lane_order order = lane_order_of(start - start[0]);
    const vec_bits at = (vec_bits)(start + ROUNDER) - (vec_bits)splat(ROUNDER);
    struct weight sum = {.value = splat(0)};
    for (int s = 0; s < work->basis->span; s++)
        for (int d = 0; d < work->basis->depth; d++, weight++) {
            const double *from = line + d * work->pitch + s;
            vec taps = splat(0);
            if (are_near)
                taps = load_in_order(from + at[0], order);
            else
                UNROLLED (lane, LANES)
                    taps[lane] = from[at[lane]];
            sum.value += weight->value * taps;
            if (with_slope)
                sum.slope += weight->slope * taps;
        }
    return sum;
}

/* Stores the results of a vector of points in rows that are `pitch` apart. */
INLINE void finish(const struct work *work, const struct weight weight[], vec start, int slopes,
                   double *results, ptrdiff_t pitch) {
    const struct weight sum = sum_along_x(work, work->line[0], weight, start, slopes > 0);
    store(results, sum.value);
    for (int axis = 0; axis < slopes; axis++)
        store(results + (1 + axis) * pitch,
              axis == 0 ? sum.slope
                        : sum_along_x(work, work->line[axis], weight, start, false).value);
}

INLINE void at_points_with(const struct interpolation *job, const struct few_points *points,
                           double results[MOST_RESULTS][MAX_LANES], bool with_slopes) {
    const struct work work = work_of(job, NULL);
    const int dims = job->interpolant->grid->dims, span = work.basis->span;
    for (int i = 0; i < points->count; i += LANES) {
        const vec first = weigh(work.basis, load(points->cells[0] + i), work.weight[0]);
        for (int axis = 1; axis < max_int(2, dims); axis++)
            prepare_across(&work, axis, load(points->cells[axis] + i));
        const int lanes = min_int(LANES, points->count - i);
        for (int lane = 0; lane < lanes; lane++)
            sum_across(&work, lane, (int)first[lane], span, (ptrdiff_t)lane * span, with_slopes);
        finish(&work, work.weight[0], vec_min(lane_numbers(), splat(lanes - 1)) * (double)span,
               with_slopes ? dims : 0, results[0] + i, MAX_LANES);
    }
}

static void at_points(const struct interpolation *job, const struct few_points *points,
                      double results[MOST_RESULTS][MAX_LANES]) {
    if (job->with_slopes)
        at_points_with(job, points, results, true);
    else
        at_points_with(job, points, results, false);
}

/* Past the last of so many points, that one again. */
INLINE vec places(const struct lattice *lattice, int axis, int first, int count) {
    return lattice->first[axis] +
           ((double)first + vec_min(lane_numbers(), splat(count - 1))) * lattice->spacing[axis];
}

INLINE void on_lattice_with(const struct interpolation *job, const struct lattice *lattice,
                            struct share pieces, double *const results[MOST_RESULTS],
                            bool with_slopes) {
    const struct work work = work_of(job, lattice);
    const int slopes = with_slopes ? job->interpolant->grid->dims : 0;
    vec first[STRIP / LANES] = {{0}};
    for (long piece = pieces.begin; piece < pieces.end; piece++) {
        const struct node_run run = lattice_piece(lattice, piece);
        const int vectors = divide_up(run.count, LANES), lane = run.first[1] % LANES;
        const bool starts_strip = piece == pieces.begin || run.first[1] + run.first[2] == 0;
        for (int v = 0; starts_strip && v < vectors; v++)
            first[v] = weigh(work.basis,
                             places(lattice, 0, run.first[0] + v * LANES, run.count - v * LANES),
                             work.weight[0] + (ptrdiff_t)v * work.taps[0]);
        if (starts_strip || lane == 0) { /* for the next few rows */
            const int row = run.first[1] - lane;
            prepare_across(&work, 1, places(lattice, 1, row, lattice->count[1] - row));
            prepare_across(&work, 2, places(lattice, 2, run.first[2], 1));
        }
        const double least = first[0][0];
        sum_across(&work, lane, (int)least,
                   (int)(first[vectors - 1][LANES - 1] - least) + work.basis->span, 0, with_slopes);
        double found[MOST_RESULTS][STRIP];
        for (int v = 0; v < vectors; v++)
            finish(&work, work.weight[0] + (ptrdiff_t)v * work.taps[0], first[v] - least, slopes,
                   found[0] + (ptrdiff_t)v * LANES, STRIP);
        for (int r = 0; r <= slopes; r++)
            if (results[r])
                memcpy(results[r] + lattice_index(lattice, run.first), found[r],
                       (size_t)run.count * sizeof(double));
    }
}

static void on_lattice(const struct interpolation *job, const struct lattice *lattice,
                       struct share pieces, double *const results[MOST_RESULTS]) {
    if (job->with_slopes)
        on_lattice_with(job, lattice, pieces, results, true);
    else
        on_lattice_with(job, lattice, pieces, results, false);
}

const struct interpolant_kernels PER_ISA(interpolant_kernels) = {.at_points = at_points,
                                                                 .on_lattice = on_lattice};

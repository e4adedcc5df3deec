/* Both checks look at the values themselves, so smooth data keep their full order. */
#include "bench/data/ringing.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/arithmetic.h"
#include "bench/support/mpi_team.h"

enum { STENCIL = 6, PROBES = 5 };

/* ---- In time ---- */

/* Evenly spaced snapshots amplify noise by at most this, in the first and last interval. */
static const double EVEN_AMPLIFICATION = 3.2;
/* Of the range that a point's own neighbours in time span, and of the largest value anywhere. */
static const double MOST_EXCESS = 0.25, NEGLIGIBLE = 1e-3;

/* The polynomial through some snapshots, at a few times within one interval. */
struct stencil {
    struct window snapshots;
    double weight[PROBES][STENCIL];
    double amplification; /* Lebesgue's constant */
};

static struct stencil stencil_after(const struct gridded *gridded, size_t before) {
    const struct window used = gridded->used;
    const int count = min_int(STENCIL, (int)(used.end - used.first));
    const size_t first =
        (size_t)max_int((int)used.first, min_int((int)before - 2, (int)used.end - count));
    struct stencil stencil = {.snapshots = {.first = first, .end = first + (size_t)count}};
    for (int probe = 0; probe < PROBES; probe++) {
        const double part = (probe + 0.5) / PROBES, t = (1 - part) * gridded_time(gridded, before) +
                                                        part * gridded_time(gridded, before + 1);
        double sum = 0;
        for (size_t i = first; i < stencil.snapshots.end; i++) {
            double weight = 1;
            for (size_t j = first; j < stencil.snapshots.end; j++)
                weight *= i == j ? 1
                                 : (t - gridded_time(gridded, j)) /
                                       (gridded_time(gridded, i) - gridded_time(gridded, j));
            stencil.weight[probe][i - first] = weight;
            sum += fabs(weight);
        }
        stencil.amplification = fmax(stencil.amplification, sum);
    }
    return stencil;
}

static bool swings(const struct gridded *gridded, int c, const struct stencil *stencil) {
    const struct block own = gridded_share(gridded, gridded_needed(gridded, c));
    const size_t size = block_size(&own), count = stencil->snapshots.end - stencil->snapshots.first;
    const double negligible =
        NEGLIGIBLE * fmax(fabs(gridded->least[c]), fabs(gridded->greatest[c]));
    double *values = allocate(size * count, sizeof *values);
    for (size_t s = 0; size > 0 && s < count; s++) {
        gridded_read(gridded, c, stencil->snapshots.first + s, &own, values + s * size);
        gridded_fill(gridded, c, &own, values + s * size);
    }
    bool does = false;
    for (size_t i = 0; i < size && !does; i++) {
        double least = INFINITY, greatest = -INFINITY, between[PROBES] = {0};
        for (size_t s = 0; s < count; s++) {
            least = fmin(least, values[s * size + i]);
            greatest = fmax(greatest, values[s * size + i]);
            for (int probe = 0; probe < PROBES; probe++)
                between[probe] += stencil->weight[probe][s] * values[s * size + i];
        }
        for (int probe = 0; probe < PROBES; probe++)
            does |= fmax(between[probe] - greatest, least - between[probe]) >
                    MOST_EXCESS * (greatest - least) + negligible;
    }
    free(values);
    return team_greatest(does) > 0;
}

const bool *ringing_find_gaps(struct gridded *gridded) {
    const struct window used = gridded->used;
    bool *is_gap = take(used.end - used.first, sizeof *is_gap);
    size_t gaps = 0, first = 0;
    for (size_t s = gridded->needed.first; s + 1 < gridded->needed.end; s++) {
        const struct stencil stencil = stencil_after(gridded, s);
        for (int c = 0; stencil.amplification > EVEN_AMPLIFICATION && c < gridded->count; c++)
            is_gap[s - used.first] |= swings(gridded, c, &stencil);
        first = gaps ? first : s;
        gaps += is_gap[s - used.first];
    }
    if (gaps > 0)
        gridded_warn(
            gridded, 0,
            format("the snapshots have a gap from t = %s to %s%s. A curve through their "
                   "neighbours would swing far from the data there, so a straight line is taken",
                   clock_text(&gridded->frame.clock, gridded_time(gridded, first)),
                   clock_text(&gridded->frame.clock, gridded_time(gridded, first + 1)),
                   gaps > 1 ? format(", and %zu more", gaps - 1) : ""));
    return is_gap;
}

/* ---- In space ---- */

/* Of the width of the data's range: a second difference that may ring, and ringing worth a word. A
 * step rings by 0.11; a resolved wave peaks less than 0.04 above its samples. */
static const double SHARP = 0.1, MOST_RINGING = 0.05;
static const double TURNING_ERROR = 1e-4; /* of the speed */
enum { BATCH = 1 << 15 };

/* The spline at the middles of cells that lie beside a sharp change. */
struct probes {
    const struct gridded *gridded;
    const jb_problem *problem;
    int component;
    double t;
    size_t count;
    double *points, *on_land; /* for each: the stand-in, if all the data around it are missing */
    double least, greatest, invented; /* the last is the furthest from the stand-in */
};

static void take_probes(struct probes *probes) {
    double *values = allocate(probes->count, sizeof *values);
    jb_error error;
    const jb_role role = probes->gridded->is_velocity ? (jb_role)probes->component : JB_INITIAL;
    if (probes->count > 0)
        require_ok(jb_problem_sample(probes->problem, role, probes->t, probes->points,
                                     probes->count, values, &error),
                   &error);
    for (size_t i = 0; i < probes->count; i++) {
        probes->least = fmin(probes->least, values[i]);
        probes->greatest = fmax(probes->greatest, values[i]);
        probes->invented = fmax(probes->invented, fabs(values[i] - probes->on_land[i]));
    }
    free(values);
    probes->count = 0;
}

/* Half a cell on from a point, along the axes that are given as bits. */
static void add_probe(struct probes *probes, const int point[], unsigned axes, double on_land) {
    const int dims = probes->gridded->dims;
    for (int axis = 0; axis < dims && axis < JB_MAX_DIMS; axis++) {
        const double *at =
            probes->gridded->components[probes->component].along[axis].at + point[axis];
        probes->points[probes->count * (size_t)dims + (size_t)axis] =
            (at[0] + at[axes >> axis & 1]) / 2;
    }
    probes->on_land[probes->count++] = on_land;
    if (probes->count == BATCH)
        take_probes(probes);
}

/* The block has `own` and up to two more layers on either side; `given` still has its NaNs. */
static void probe_block(struct probes *probes, const struct block *block, const struct block *own,
                        const double *given, const double *filled, double sharp) {
    const ptrdiff_t stride[] = {1, block->count[0], (ptrdiff_t)block->count[0] * block->count[1]};
    const int dims = min_int(probes->gridded->dims, JB_MAX_DIMS), last = max_int(dims - 1, 0);
    for (size_t flat = 0; flat < block_size(block); flat++) {
        int point[JB_MAX_DIMS];
        unsigned onward = 0;
        block_point(block, flat, point);
        if (point[last] < own->first[last] || point[last] >= own->first[last] + own->count[last])
            continue;
        for (int axis = 0; axis < dims; axis++) {
            const int place = point[axis] - block->first[axis], end = block->count[axis] - 1;
            bool is_sharp = false;
            for (int ahead = place == 0; ahead < 2 && place + ahead < end; ahead++) {
                const double *middle = filled + flat + ahead * stride[axis];
                is_sharp |=
                    fabs(middle[-stride[axis]] - 2 * middle[0] + middle[stride[axis]]) > sharp;
            }
            if (!is_sharp)
                continue;
            const bool is_land = isnan(given[flat]) && isnan(given[(ptrdiff_t)flat + stride[axis]]);
            if (is_land && probes->gridded->takes_nearest)
                continue;
            add_probe(probes, point, 1U << axis, is_land ? filled[flat] : NAN);
            onward |= 1U << axis;
        }
        if (onward & (onward - 1)) /* a corner rings along several axes at once */
            add_probe(probes, point, onward, NAN);
    }
    take_probes(probes);
}

static void probe_snapshot(struct probes *probes, size_t snapshot) {
    const struct gridded *gridded = probes->gridded;
    const int c = probes->component, last = gridded->dims == 3 ? 2 : gridded->dims == 2;
    const struct block needed = gridded_needed(gridded, c), own = gridded_share(gridded, needed);
    struct block block = own;
    block.first[last] = max_int(needed.first[last], own.first[last] - 2);
    block.count[last] =
        min_int(needed.first[last] + needed.count[last], own.first[last] + own.count[last] + 2) -
        block.first[last];
    const size_t size = block_size(&block);
    double *given = allocate(2 * size, sizeof *given), *filled = given + size;
    gridded_read(gridded, c, snapshot, &block, given);
    memcpy(filled, given, size * sizeof *given);
    gridded_fill(gridded, c, &block, filled);
    probes->t = gridded_time(gridded, snapshot) - gridded->frame.origin;
    probe_block(probes, &block, &own, given, filled,
                SHARP * (gridded->greatest[c] - gridded->least[c]));
    free(given);
}

/* Returns whether it warned. */
static bool check_component(struct gridded *gridded, const jb_problem *problem, int c) {
    const double least = gridded->least[c], greatest = gridded->greatest[c],
                 width = greatest - least, largest = fmax(fabs(least), fabs(greatest));
    struct probes probes = {.gridded = gridded,
                            .problem = problem,
                            .component = c,
                            .points = allocate((size_t)BATCH * JB_MAX_DIMS, sizeof(double)),
                            .on_land = allocate(BATCH, sizeof(double)),
                            .least = least,
                            .greatest = greatest};
    probe_snapshot(&probes, gridded->needed.first);
    if (gridded->needed.end > gridded->needed.first + 1)
        probe_snapshot(&probes, gridded->needed.end - 1);
    free(probes.points);
    free(probes.on_land);
    const double low = -team_greatest(-probes.least), high = team_greatest(probes.greatest),
                 invented = team_greatest(probes.invented), unit = fabs(gridded->factor[c]);
    /* A turned component may be nothing but the error of turning the other. */
    const int other = gridded->is_turned && c < 2 ? 1 - c : c;
    const double noise = fmax(
        NEGLIGIBLE * largest,
        other == c ? 0 : TURNING_ERROR * fmax(-gridded->least[other], gridded->greatest[other]));
    const bool leaves_range = fmax(least - low, high - greatest) > MOST_RINGING * width + noise;
    if (!leaves_range && !(invented > MOST_RINGING * largest))
        return false;
    gridded_warn(
        gridded, c,
        format(
            "the spline through the data rings %s; %s'interpolation = bounded' prevents that, but "
            "is "
            "only of second order",
            !leaves_range
                ? format("beside the coast, and moves land at up to %.0f%% of the top speed",
                         100 * invented / largest)
            : gridded->is_on_sphere || gridded->weights[0].at
                ? format("beside a sharp change, and overshoots their range by %.0f%%",
                         100 * fmax(least - low, high - greatest) / width)
                : format("beside a sharp change: they span %.3g to %.3g, and it spans %.3g to %.3g",
                         least / unit, greatest / unit, low / unit, high / unit),
            gridded->has_gaps && !gridded->is_velocity && !gridded->takes_nearest
                ? "if that is a coast, say 'missing = nearest'. Otherwise "
                : ""));
    return true;
}

void ringing_check_space(struct gridded *gridded, const jb_problem *problem) {
    for (int c = 0; !gridded->request->is_bounded && c < gridded->count && c < JB_MAX_DIMS; c++)
        if (check_component(gridded, problem, c))
            return;
}

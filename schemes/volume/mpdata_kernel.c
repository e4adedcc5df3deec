/* The kernels of mpdata.h, specialised for each dimension. */
#include <float.h>

#include "kernels/simd/vector.h"
#include "schemes/volume/mpdata.h"
#include "schemes/volume/volume.h"

/* A vector of cells in a row. */
struct place {
    const struct mpdata_row *row;
    int dims;
    ptrdiff_t i;
};

struct shift {
    int along[JB_MAX_DIMS];
};

INLINE struct shift moved(struct shift shift, int axis, int cells) {
    shift.along[axis] += cells;
    return shift;
}

#define HERE ((struct shift){.along = {0}})

INLINE vec at(struct place place, int stage, int line, struct shift shift) {
    const struct around *around = &place.row->stage[stage];
    return load(around->layer[MPDATA_REACH + (place.dims > 1 ? shift.along[place.dims - 1] : 0)] +
                (place.dims == 3 ? shift.along[1] * around->row : 0) + line * place.row->pitch +
                place.i + shift.along[0]);
}

INLINE void put(struct place place, int line, vec value) {
    store(place.row->result + line * place.row->pitch + place.i, value);
}

/* The volume that crosses the lower or the upper face in the substep. */
INLINE vec through(struct place place, int axis, int side) {
    const struct row_faces *faces = &place.row->faces;
    return place.row->dt * load((side ? faces->upper : faces->lower)[axis] + place.i);
}

INLINE vec positive(vec a) {
    return vec_max(splat(0), a);
}

INLINE vec with_half_source(struct place place, vec phi) {
    const double *source = place.row->faces.source;
    return source ? phi + place.row->dt / 2 * load(source + place.i) : phi;
}

INLINE void start(struct place place) {
    put(place, DENSITY, load(place.row->density + place.i));
    put(place, PHI, with_half_source(place, load(place.row->phi + place.i)));
    UNROLLED (axis, place.dims)
        put(place, COURANT + axis,
            (through(place, axis, 0) + through(place, axis, 1)) * (0.5 / place.row->faces.area));
}

INLINE void donate(struct place place) {
    const double area = place.row->faces.area;
    const vec phi = at(place, STARTED, PHI, HERE);
    vec staying = splat(area), mass = empty_sum(), surplus = empty_sum();
    UNROLLED (axis, place.dims)
        UNROLLED (side, 2) {
            const struct shift beside = moved(HERE, axis, side ? 1 : -1);
            const vec inwards = side ? -through(place, axis, 1) : through(place, axis, 0),
                      entering = positive(inwards) * at(place, STARTED, DENSITY, beside);
            staying += vec_min(splat(0), inwards);
            mass += entering;
            surplus += entering * (at(place, STARTED, PHI, beside) - phi);
        }
    mass = vec_max(splat(LEAST_DENSITY), mass + staying * at(place, STARTED, DENSITY, HERE));
    put(place, DENSITY, mass * (1 / area));
    put(place, PHI, phi + surplus / mass);
}

/* The two cells at the lower face along an axis, moved by a shift: phi's sum and its rise. */
INLINE vec pair_sum(struct place place, int axis, struct shift shift) {
    return at(place, DONATED, PHI, shift) + at(place, DONATED, PHI, moved(shift, axis, -1));
}

INLINE vec pair_rise(struct place place, int axis, struct shift shift) {
    return at(place, DONATED, PHI, shift) - at(place, DONATED, PHI, moved(shift, axis, -1));
}

/* Along another axis, at that face. */
INLINE vec courant_along(struct place place, int axis, int other) {
    return 0.5 * (at(place, STARTED, COURANT + other, HERE) +
                  at(place, STARTED, COURANT + other, moved(HERE, axis, -1)));
}

/* (a - b) / (a + b) for data of either sign, and 0 where there are none. */
INLINE vec contrast(vec a, vec b) {
    return (vec_abs(a) - vec_abs(b)) / (vec_abs(a) + vec_abs(b) + DBL_MIN);
}

/* The antidiffusive Courant number. */
INLINE vec basic_correction(struct place place, int axis, vec c) {
    vec sum = (vec_abs(c) - c * c) * contrast(at(place, DONATED, PHI, HERE),
                                              at(place, DONATED, PHI, moved(HERE, axis, -1)));
    UNROLLED (other, place.dims)
        if (other != axis)
            sum -= 0.5 * c * courant_along(place, axis, other) *
                   contrast(pair_sum(place, axis, moved(HERE, other, 1)),
                            pair_sum(place, axis, moved(HERE, other, -1)));
    return sum;
}

/* The antidiffusive flux, over the mass of a cell. */
INLINE vec linear_correction(struct place place, int axis, vec c) {
    const vec size = vec_abs(c), square = c * c;
    vec sum = 0.5 * (size - square) * pair_rise(place, axis, HERE) +
              c * (3 * size - 2 * square - 1) * (1.0 / 12) *
                  (pair_rise(place, axis, moved(HERE, axis, 1)) -
                   pair_rise(place, axis, moved(HERE, axis, -1)));
    UNROLLED (other, place.dims) {
        if (other == axis)
            continue;
        const struct shift after = moved(HERE, other, 1), before = moved(HERE, other, -1);
        sum += courant_along(place, axis, other) *
               (0.25 * (size - 2 * square) *
                    (pair_rise(place, axis, after) - pair_rise(place, axis, before)) -
                0.125 * c * (pair_sum(place, axis, after) - pair_sum(place, axis, before)));
    }
    if (place.dims == 3) {
        const int one = (axis + 1) % 3, other = (axis + 2) % 3;
        vec twist = empty_sum();
        UNROLLED (corner, 4) {
            const int a = corner % 2 ? 1 : -1, b = corner / 2 ? 1 : -1;
            twist += (double)(a * b) * pair_sum(place, axis, moved(moved(HERE, one, a), other, b));
        }
        sum -= c * courant_along(place, axis, one) * courant_along(place, axis, other) *
               (1.0 / 12) * twist;
    }
    return sum;
}

/* At the middle of the substep, the density on a face is the mean of the new one downwind and the
 * old one upwind. No face may take more than its share of the lighter cell, so that none can run
 * empty: the density's flux half of that, and the basic correction all of it. */
INLINE void correct(struct place place, bool is_corrected) {
    UNROLLED (axis, place.dims) {
        const struct shift below = moved(HERE, axis, -1);
        const double own = place.row->faces.area,
                     other = axis == 1 ? place.row->faces.area_below : own, area = (own + other) / 2;
        const vec volume = through(place, axis, 0), c = volume * (1 / area),
                  lower = at(place, DONATED, DENSITY, below),
                  upper = at(place, DONATED, DENSITY, HERE), lighter = vec_min(lower, upper),
                  share = lighter * ((own < other ? own : other) / (2 * place.dims)),
                  change = choose(less(splat(0), volume), upper - at(place, STARTED, DENSITY, below),
                                  lower - at(place, STARTED, DENSITY, HERE)),
                  mass = 0.5 * vec_clamp(volume * change, -share, share);
        put(place, OF_MASS(axis), mass);
        if (is_corrected) {
            put(place, OF_TRACER(axis), lighter * area * linear_correction(place, axis, c));
            continue;
        }
        const vec moving =
            vec_clamp(mass + lighter * area * basic_correction(place, axis, c), -share, share);
        put(place, OF_TRACER(axis),
            moving * choose(less(splat(0), moving), at(place, DONATED, PHI, below),
                            at(place, DONATED, PHI, HERE)));
    }
}

/* A correction, as it enters a cell by its lower or its upper face. */
INLINE vec inwards(struct place place, int line, int axis, int side) {
    const vec flux = at(place, CORRECTIONS, line, moved(HERE, axis, side));
    return side ? -flux : flux;
}

/* The mass of the second pass carries phi as a donor cell does. What is left of the way to the
 * extremes nearby, before and after the first pass, is the room for the corrections. A little of it
 * is kept for round-off. */
INLINE void find_room(struct place place) {
    const double area = place.row->faces.area;
    const vec phi = at(place, DONATED, PHI, HERE), before = at(place, STARTED, PHI, HERE);
    vec mass = area * at(place, DONATED, DENSITY, HERE), surplus = empty_sum(),
        rising = splat(DBL_MIN), falling = rising, least = vec_min(phi, before),
        greatest = vec_max(phi, before);
    UNROLLED (axis, place.dims)
        UNROLLED (side, 2) {
            const struct shift beside = moved(HERE, axis, side ? 1 : -1);
            const vec entering = inwards(place, OF_MASS(axis), axis, side),
                      correction = inwards(place, OF_TRACER(axis), axis, side),
                      its = at(place, DONATED, PHI, beside), its_before = at(place, STARTED, PHI, beside);
            mass += entering;
            surplus += positive(entering) * (its - phi);
            rising += positive(correction);
            falling += positive(-correction);
            least = vec_min(least, vec_min(its, its_before));
            greatest = vec_max(greatest, vec_max(its, its_before));
        }
    const vec carried = phi + surplus / mass, usable = mass * (1 - 16 * DBL_EPSILON);
    put(place, DENSITY, mass * (1 / area));
    put(place, PHI, carried);
    put(place, TO_RISE, vec_min(usable * positive(greatest - carried) / rising, splat(1)));
    put(place, TO_FALL, vec_min(usable * positive(carried - least) / falling, splat(1)));
}

INLINE void finish(struct place place, bool is_corrected) {
    const double area = place.row->faces.area;
    const int last = is_corrected ? ROOM : DONATED;
    const vec phi = at(place, last, PHI, HERE);
    vec density = at(place, last, DENSITY, HERE), gained = empty_sum(), surplus = empty_sum();
    UNROLLED (axis, place.dims)
        UNROLLED (side, 2) {
            const struct shift beside = moved(HERE, axis, side ? 1 : -1);
            const vec correction = inwards(place, OF_TRACER(axis), axis, side);
            if (is_corrected) {
                surplus += correction * choose(less(splat(0), correction),
                                               vec_min(at(place, ROOM, TO_RISE, HERE),
                                                       at(place, ROOM, TO_FALL, beside)),
                                               vec_min(at(place, ROOM, TO_FALL, HERE),
                                                       at(place, ROOM, TO_RISE, beside)));
            } else {
                gained += inwards(place, OF_MASS(axis), axis, side);
                surplus += correction;
            }
        }
    if (!is_corrected) {
        density += gained * (1 / area);
        surplus -= gained * phi;
    }
    store(place.row->density + place.i, density);
    store(place.row->phi + place.i, with_half_source(place, phi + surplus / (area * density)));
}

INLINE void run_stage(const struct mpdata_row *restrict row, int stage, int dims, bool is_corrected) {
    for (struct place place = {.row = row, .dims = dims}; place.i < row->count; place.i += LANES)
        if (stage == STARTED)
            start(place);
        else if (stage == DONATED)
            donate(place);
        else if (stage == CORRECTIONS)
            correct(place, is_corrected);
        else if (stage == ROOM)
            find_room(place);
        else
            finish(place, is_corrected);
}

/* The row is copied, so that no store can alias it. */
#define STAGE_KERNEL(name, stage, differs)                                                         \
    static void name(const struct mpdata_row *shared) {                                            \
        const struct mpdata_row row = *shared;                                                     \
        UNROLLED (axis, JB_MAX_DIMS)                                                               \
            if (row.dims == axis + 1 && (differs) && row.is_corrected)                             \
                run_stage(&row, stage, axis + 1, true);                                            \
            else if (row.dims == axis + 1)                                                         \
                run_stage(&row, stage, axis + 1, false);                                           \
    }

STAGE_KERNEL(start_row, STARTED, false)
STAGE_KERNEL(donate_row, DONATED, false)
STAGE_KERNEL(correct_row, CORRECTIONS, true)
STAGE_KERNEL(find_room_in_row, ROOM, false)
STAGE_KERNEL(finish_row, MPDATA_STAGES, true)

const struct mpdata_kernels PER_ISA(mpdata_kernels) = {
    .of_stage = {start_row, donate_row, correct_row, find_room_in_row, finish_row}};

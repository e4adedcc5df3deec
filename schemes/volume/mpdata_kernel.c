/* The kernels of mpdata.h, specialised for each dimension. */
#include <float.h>

#include "kernels/simd/vector.h"
#include "schemes/volume/mpdata.h"
#include "schemes/volume/volume.h"

/* A vector of cells in a row. All but `i` is copied from that, so that no store can alias it. */
struct place {
    const double *line[MPDATA_STAGES][2 * MPDATA_REACH + 1]; /* the row in each layer nearby */
    ptrdiff_t row[MPDATA_STAGES], pitch, i;
    struct row_faces faces;
    double dt, *result, *density, *phi;
    int dims;
    bool has_density;
};

struct shift {
    int along[JB_MAX_DIMS];
};

INLINE struct shift moved(struct shift shift, int axis, int cells) {
    shift.along[axis] += cells;
    return shift;
}

#define HERE ((struct shift){.along = {0}})

INLINE vec at(const struct place *place, int stage, ptrdiff_t line, struct shift shift) {
    return load(
        place->line[stage][MPDATA_REACH + (place->dims > 1 ? shift.along[place->dims - 1] : 0)] +
        (place->dims == 3 ? shift.along[1] * place->row[stage] : 0) + line * place->pitch +
        place->i + shift.along[0]);
}

INLINE vec density_at(const struct place *place, int stage, struct shift shift) {
    return place->has_density ? at(place, stage, DENSITY, shift) : splat(1);
}

INLINE void put(const struct place *place, ptrdiff_t line, vec value) {
    store(place->result + line * place->pitch + place->i, value);
}

/* The volume that crosses the lower or the upper face in the substep. */
INLINE vec through(const struct place *place, int axis, int side) {
    return place->dt * load((side ? place->faces.upper : place->faces.lower)[axis] + place->i);
}

INLINE vec positive(vec a) {
    return vec_max(splat(0), a);
}

INLINE vec with_half_source(const struct place *place, vec phi) {
    const double *source = place->faces.source;
    return source ? phi + place->dt / 2 * load(source + place->i) : phi;
}

INLINE void start(const struct place *place) {
    if (place->has_density)
        put(place, DENSITY, load(place->density + place->i));
    put(place, PHI, with_half_source(place, load(place->phi + place->i)));
    UNROLLED (axis, place->dims)
        put(place, COURANT + axis,
            (through(place, axis, 0) + through(place, axis, 1)) * (0.5 / place->faces.area));
}

INLINE void donate(const struct place *place) {
    const double area = place->faces.area;
    const vec phi = at(place, STARTED, PHI, HERE);
    vec staying = splat(area), mass = empty_sum(), surplus = empty_sum();
    UNROLLED (axis, place->dims)
        UNROLLED (side, 2) {
            const struct shift beside = moved(HERE, axis, side ? 1 : -1);
            const vec inwards = side ? -through(place, axis, 1) : through(place, axis, 0),
                      entering = positive(inwards) * density_at(place, STARTED, beside);
            staying += vec_min(splat(0), inwards);
            mass += entering;
            surplus += entering * (at(place, STARTED, PHI, beside) - phi);
        }
    if (!place->has_density) {
        put(place, PHI, phi + surplus * (1 / area));
        return;
    }
    mass = vec_max(splat(LEAST_DENSITY), mass + staying * density_at(place, STARTED, HERE));
    put(place, DENSITY, mass * (1 / area));
    put(place, PHI, phi + surplus / mass);
}

/* The two cells at the lower face along an axis, moved by a shift: phi's sum and its rise. */
INLINE vec pair_sum(const struct place *place, int axis, struct shift shift) {
    return at(place, DONATED, PHI, shift) + at(place, DONATED, PHI, moved(shift, axis, -1));
}

INLINE vec pair_rise(const struct place *place, int axis, struct shift shift) {
    return at(place, DONATED, PHI, shift) - at(place, DONATED, PHI, moved(shift, axis, -1));
}

/* Along another axis, at that face. */
INLINE vec courant_along(const struct place *place, int axis, int other) {
    return 0.5 * (at(place, STARTED, COURANT + other, HERE) +
                  at(place, STARTED, COURANT + other, moved(HERE, axis, -1)));
}

/* The antidiffusive Courant number, times a mass. Each axis adds a multiple of (a - b) / (a + b),
 * for phi on either side of the face along it. They share a denominator, as a division takes as
 * long as all the rest. Where phi is so small that this underflows, the correction is 0. */
INLINE vec basic_correction(const struct place *place, int axis, vec c, vec mass) {
    const vec upper = at(place, DONATED, PHI, HERE),
              lower = at(place, DONATED, PHI, moved(HERE, axis, -1));
    vec sum = (vec_abs(c) - c * c) * (mass * (upper - lower)), denominator = upper + lower;
    UNROLLED (other, place->dims) {
        if (other == axis)
            continue;
        const vec after = pair_sum(place, axis, moved(HERE, other, 1)),
                  before = pair_sum(place, axis, moved(HERE, other, -1));
        sum = sum * (after + before) -
              0.5 * mass * c * courant_along(place, axis, other) * ((after - before) * denominator);
        denominator *= after + before;
    }
    return sum / (denominator + DBL_MIN);
}

/* The antidiffusive flux, over the mass of a cell. */
INLINE vec linear_correction(const struct place *place, int axis, vec c) {
    const vec size = vec_abs(c), square = c * c;
    vec sum = 0.5 * (size - square) * pair_rise(place, axis, HERE) +
              c * (3 * size - 2 * square - 1) * (1.0 / 12) *
                  (pair_rise(place, axis, moved(HERE, axis, 1)) -
                   pair_rise(place, axis, moved(HERE, axis, -1)));
    UNROLLED (other, place->dims) {
        if (other == axis)
            continue;
        const struct shift after = moved(HERE, other, 1), before = moved(HERE, other, -1);
        sum += courant_along(place, axis, other) *
               (0.25 * (size - 2 * square) *
                    (pair_rise(place, axis, after) - pair_rise(place, axis, before)) -
                0.125 * c * (pair_sum(place, axis, after) - pair_sum(place, axis, before)));
    }
    if (place->dims == 3) {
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
INLINE void correct(const struct place *place, bool is_corrected) {
    UNROLLED (axis, place->dims) {
        const struct shift below = moved(HERE, axis, -1);
        const double own = place->faces.area, other = axis == 1 ? place->faces.area_below : own,
                     area = (own + other) / 2;
        const vec volume = through(place, axis, 0), c = volume * (1 / area),
                  lower = density_at(place, DONATED, below),
                  upper = density_at(place, DONATED, HERE),
                  lighter = place->has_density ? vec_min(lower, upper) : splat(1),
                  share = lighter * ((own < other ? own : other) / (2 * place->dims)),
                  change = choose(less(splat(0), volume), upper - density_at(place, STARTED, below),
                                  lower - density_at(place, STARTED, HERE)),
                  mass = place->has_density ? 0.5 * vec_clamp(volume * change, -share, share)
                                            : empty_sum();
        if (place->has_density)
            put(place, OF_MASS(axis), mass);
        if (is_corrected) {
            put(place, OF_TRACER(axis), lighter * area * linear_correction(place, axis, c));
            continue;
        }
        const vec moving =
            vec_clamp(mass + basic_correction(place, axis, c, lighter * area), -share, share);
        put(place, OF_TRACER(axis),
            moving * choose(less(splat(0), moving), at(place, DONATED, PHI, below),
                            at(place, DONATED, PHI, HERE)));
    }
}

/* A correction, as it enters a cell by its lower or its upper face. */
INLINE vec inwards(const struct place *place, ptrdiff_t line, int axis, int side) {
    const vec flux = at(place, CORRECTIONS, line, moved(HERE, axis, side));
    return side ? -flux : flux;
}

/* The mass of the second pass carries phi as a donor cell does. What is left of the way to the
 * extremes nearby, before and after the first pass, is the room for the corrections. A little of it
 * is kept for round-off. */
INLINE void find_room(const struct place *place) {
    const double area = place->faces.area;
    const vec phi = at(place, DONATED, PHI, HERE), before = at(place, STARTED, PHI, HERE);
    vec mass = area * density_at(place, DONATED, HERE), surplus = empty_sum(),
        rising = splat(DBL_MIN), falling = rising, least = vec_min(phi, before),
        greatest = vec_max(phi, before);
    UNROLLED (axis, place->dims)
        UNROLLED (side, 2) {
            const struct shift beside = moved(HERE, axis, side ? 1 : -1);
            const vec correction = inwards(place, OF_TRACER(axis), axis, side),
                      its = at(place, DONATED, PHI, beside),
                      its_before = at(place, STARTED, PHI, beside);
            if (place->has_density) {
                const vec entering = inwards(place, OF_MASS(axis), axis, side);
                mass += entering;
                surplus += positive(entering) * (its - phi);
            }
            rising += positive(correction);
            falling += positive(-correction);
            least = vec_min(least, vec_min(its, its_before));
            greatest = vec_max(greatest, vec_max(its, its_before));
        }
    const vec carried = place->has_density ? phi + surplus / mass : phi,
              usable = mass * (1 - 16 * DBL_EPSILON);
    if (place->has_density)
        put(place, DENSITY, mass * (1 / area));
    put(place, PHI, carried);
    put(place, TO_RISE, vec_min(usable * positive(greatest - carried) / rising, splat(1)));
    put(place, TO_FALL, vec_min(usable * positive(carried - least) / falling, splat(1)));
}

INLINE void finish(const struct place *place, bool is_corrected) {
    const double area = place->faces.area;
    const int last = is_corrected ? ROOM : DONATED;
    const vec phi = at(place, last, PHI, HERE);
    vec density = density_at(place, last, HERE), gained = empty_sum(), surplus = empty_sum();
    UNROLLED (axis, place->dims)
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
                gained +=
                    place->has_density ? inwards(place, OF_MASS(axis), axis, side) : empty_sum();
                surplus += correction;
            }
        }
    if (!is_corrected && place->has_density) {
        density += gained * (1 / area);
        surplus -= gained * phi;
    }
    store(place->density + place->i, density);
    store(place->phi + place->i,
          with_half_source(place, phi + (place->has_density ? surplus / (area * density)
                                                            : surplus * (1 / area))));
}

INLINE void run_stage(const struct mpdata_row *row, int stage, int dims, bool is_corrected,
                      bool has_density) {
    struct place place = {.pitch = row->pitch,
                          .faces = *row->faces,
                          .dt = row->dt,
                          .result = row->result,
                          .density = row->density,
                          .phi = row->phi,
                          .dims = dims,
                          .has_density = has_density};
    UNROLLED (earlier, stage)
        UNROLLED (layer, 2 * MPDATA_REACH + 1) {
            place.row[earlier] = row->stage[earlier].row;
            place.line[earlier][layer] = row->stage[earlier].layer[layer - MPDATA_REACH] +
                                         (dims == 3 ? row->row * place.row[earlier] : 0);
        }
    for (const int count = row->count; place.i < count; place.i += LANES)
        if (stage == STARTED)
            start(&place);
        else if (stage == DONATED)
            donate(&place);
        else if (stage == CORRECTIONS)
            correct(&place, is_corrected);
        else if (stage == ROOM)
            find_room(&place);
        else
            finish(&place, is_corrected);
}

#define STAGE_KERNEL(name, stage, differs)                                                         \
    static void name(const struct mpdata_row *row) {                                               \
        UNROLLED (axis, JB_MAX_DIMS)                                                               \
            UNROLLED (kind, (differs) ? 4 : 2)                                                     \
                if (row->dims == axis + 1 && row->has_density == kind % 2 &&                       \
                    (!(differs) || row->is_corrected == kind / 2))                                 \
                    run_stage(row, stage, axis + 1, kind / 2, kind % 2);                           \
    }

STAGE_KERNEL(start_row, STARTED, false)
STAGE_KERNEL(donate_row, DONATED, false)
STAGE_KERNEL(correct_row, CORRECTIONS, true)
STAGE_KERNEL(find_room_in_row, ROOM, false)
STAGE_KERNEL(finish_row, MPDATA_STAGES, true)

const struct mpdata_kernels PER_ISA(mpdata_kernels) = {
    .of_stage = {start_row, donate_row, correct_row, find_room_in_row, finish_row}};

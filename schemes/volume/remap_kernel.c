/* The kernels of remap.h. */
#include "kernels/simd/parabola.h"
#include "schemes/volume/remap.h"
#include "schemes/volume/volume.h"

static void start(const struct remap_row *row, const struct row_faces *shared,
                  const double *density, const double *phi, double *cells) {
    const struct row_faces faces = *shared;
    const ptrdiff_t pitch = row->pitch;
    const double half_dt = row->dt / 2;
    for (int i = 0, count = row->count, dims = row->dims; i < count; i += LANES) {
        vec divergence = empty_sum();
        UNROLLED (axis, JB_MAX_DIMS)
            if (axis < dims)
                divergence += load(faces.upper[axis] + i) - load(faces.lower[axis] + i);
        const vec volume = faces.area + half_dt * divergence;
        store(cells + CELL_VOLUME * pitch + i, volume);
        if (row->has_density)
            store(cells + CELL_DENSITY * pitch + i, load(density + i) * faces.area / volume);
        store(cells + CELL_PHI * pitch + i,
              faces.source ? load(phi + i) + half_dt * load(faces.source + i) : load(phi + i));
    }
}

static void finish(const struct remap_row *row, const struct row_faces *faces, const double *one,
                   const double *other, double *density, double *phi) {
    const ptrdiff_t pitch = row->pitch;
    const double half_dt = row->dt / 2, per_area = 0.5 / faces->area, *source = faces->source;
    const bool has_density = row->has_density;
    for (int i = 0, count = row->count; i < count; i += LANES, one += LANES, other += LANES) {
        const vec a = load(one + CELL_PHI * pitch), b = load(other + CELL_PHI * pitch);
        vec mean = 0.5 * a + 0.5 * b, rho = splat(1);
        if (has_density) {
            const vec second =
                          load(other + CELL_VOLUME * pitch) * load(other + CELL_DENSITY * pitch),
                      both = load(one + CELL_VOLUME * pitch) * load(one + CELL_DENSITY * pitch) +
                             second;
            mean = vec_clamp(a + (b - a) * (second / both), vec_min(a, b), vec_max(a, b));
            rho = both * per_area;
        }
        store(density + i, rho);
        store(phi + i, source ? mean + half_dt * load(source + i) : mean);
    }
}

/* A line of the cell that lies so many further upwind than the one beside the face. */
INLINE vec upwind(const struct crossing *job, mask is_forward, int further, ptrdiff_t at) {
    return choose(is_forward, load(job->cell[MOST_GHOSTS - 1 - further] + at),
                  load(job->cell[MOST_GHOSTS + further] + at));
}

/* Stencils run with the flow, so that the face lies at the upper end of their middle cell. The part
 * of a cell that crosses is cut from the density's line by volume, and from phi's curve by mass. */
INLINE void cross_with(const struct remap_row *row, const struct crossing *restrict job, int reach,
                       bool has_density) {
    const ptrdiff_t pitch = row->pitch, of_volume = CELL_VOLUME * pitch,
                    of_density = CELL_DENSITY * pitch, of_phi = CELL_PHI * pitch;
    const double dt = row->dt;
    for (ptrdiff_t i = 0, count = row->count; i < count; i += LANES) {
        const vec asked = dt * load(job->volume + i);
        const mask is_forward = less(splat(0), asked);
        vec rest = vec_abs(asked), volume = upwind(job, is_forward, 0, of_volume + i), density[3],
            phi[5], mass = empty_sum(), tracer = empty_sum();
        UNROLLED (j, 3)
            density[j] = has_density ? upwind(job, is_forward, 1 - j, of_density + i) : splat(1);
        UNROLLED (j, 2 * reach + 1)
            phi[j] = upwind(job, is_forward, reach - j, of_phi + i);
        vec least = phi[reach], greatest = least;
        for (int whole = 1; whole < job->swept; whole++) {
            const mask goes_on = less(volume, rest) & less(splat(0), volume);
            if (!lanes_of(goes_on))
                break;
            const vec taken = choose(goes_on, volume, splat(0));
            rest -= taken;
            mass += taken * density[1];
            tracer += taken * density[1] * phi[reach];
            volume = choose(goes_on, upwind(job, is_forward, whole, of_volume + i), volume);
            UNROLLED (j, 3 * has_density)
                density[2 - j] = choose(goes_on,
                                        j < 2 ? density[1 - j]
                                              : upwind(job, is_forward, whole + 1, of_density + i),
                                        density[2 - j]);
            UNROLLED (j, 2 * reach + 1)
                phi[2 * reach - j] =
                    choose(goes_on,
                           j < 2 * reach ? phi[2 * reach - 1 - j]
                                         : upwind(job, is_forward, whole + reach, of_phi + i),
                           phi[2 * reach - j]);
            least = vec_min(least, phi[reach]);
            greatest = vec_max(greatest, phi[reach]);
        }
        rest = vec_min(volume, rest);
        const vec per_mass = 1 / vec_max(splat(LEAST_DENSITY * LEAST_DENSITY), volume * density[1]),
                  part = !has_density
                             ? rest
                             : rest * (density[1] + (1 - rest * density[1] * per_mass) *
                                                        half_slope(density[1] - density[0],
                                                                   density[2] - density[1])),
                  share = part * per_mass;
        struct ends ends;
        if (reach == 1) {
            ends.upper = half_slope(phi[1] - phi[0], phi[2] - phi[1]);
            ends.lower = -ends.upper;
        } else {
            ends = parabola_ends(phi);
        }
        const vec above_mean =
            (1 - share) *
            (reach == 1 ? ends.upper : ends.upper - share * (ends.lower + ends.upper));
        mass += part;
        tracer += part * (phi[reach] + above_mean);
        store(job->flux + FLUX_OF_MASS * pitch + i, choose(is_forward, mass, -mass));
        store(job->flux + FLUX_OF_TRACER * pitch + i, choose(is_forward, tracer, -tracer));
        store(job->flux + FLUX_LEAST * pitch + i,
              vec_min(least, phi[reach] + vec_min(ends.lower, ends.upper)));
        store(job->flux + FLUX_GREATEST * pitch + i,
              vec_max(greatest, phi[reach] + vec_max(ends.lower, ends.upper)));
    }
}

static void cross(const struct remap_row *row, const struct crossing *job) {
    UNROLLED (kind, 4)
        if (job->is_parabolic == kind % 2 && row->has_density == kind / 2)
            cross_with(row, job, 1 + kind % 2, kind / 2);
}

/* The new phi is a mean of values in the fluxes' ranges, so holding it to those removes round-off
 * alone. That can be large in a cell through which far more mass passes than it keeps. */
INLINE void update_with(const struct remap_row *row, const double *cells,
                        const double *const volume[2], const double *const flux[2], double *result,
                        bool has_density) {
    const ptrdiff_t pitch = row->pitch;
    const double dt = row->dt, *enters = volume[0], *leaves = volume[1], *lower = flux[0],
                 *upper = flux[1];
    for (ptrdiff_t i = 0, count = row->count; i < count; i += LANES) {
        const vec before = load(cells + CELL_VOLUME * pitch + i),
                  phi = load(cells + CELL_PHI * pitch + i),
                  after = before + dt * (load(enters + i) - load(leaves + i)),
                  gained = load(lower + FLUX_OF_MASS * pitch + i) -
                           load(upper + FLUX_OF_MASS * pitch + i),
                  mass = !has_density
                             ? after
                             : vec_max(splat(LEAST_DENSITY),
                                       before * load(cells + CELL_DENSITY * pitch + i) + gained),
                  surplus = load(lower + FLUX_OF_TRACER * pitch + i) -
                            load(upper + FLUX_OF_TRACER * pitch + i) - gained * phi,
                  least = vec_min(load(lower + FLUX_LEAST * pitch + i),
                                  load(upper + FLUX_LEAST * pitch + i)),
                  greatest = vec_max(load(lower + FLUX_GREATEST * pitch + i),
                                     load(upper + FLUX_GREATEST * pitch + i));
        store(result + CELL_VOLUME * pitch + i, after);
        if (has_density)
            store(result + CELL_DENSITY * pitch + i, mass / after);
        store(result + CELL_PHI * pitch + i,
              vec_clamp(phi + surplus / mass, vec_min(least, phi), vec_max(greatest, phi)));
    }
}

static void update(const struct remap_row *row, const double *cells, const double *const volume[2],
                   const double *const flux[2], double *result) {
    if (row->has_density)
        update_with(row, cells, volume, flux, result, true);
    else
        update_with(row, cells, volume, flux, result, false);
}

const struct remap_kernels PER_ISA(remap_kernels) = {
    .start = start, .finish = finish, .cross = cross, .update = update};

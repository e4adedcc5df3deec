/* Lays a plugin's arrays out, and fills their ghosts one axis after another, so that each axis
 * carries those of the earlier ones into the corners. */
#include "schemes/plugin/arrays.h"

enum { MOST_GHOSTS = JB_PLUGIN_MAX_REACH + MAX_LAGRANGE_POINTS / 2, NO_AXIS = -1 };

/* Enough that the faces add next to nothing to the scheme's own error. */
static int face_points_of(const jb_plugin_scheme *stated) {
    return stated->velocity_on_faces ? min_int(stated->order / 2 * 2 + 2, MAX_LAGRANGE_POINTS) : 0;
}

static int ghosts_of(const jb_plugin_scheme *stated) {
    return stated->reach + face_points_of(stated) / 2;
}

/* Each row's nodes begin at a whole vector. */
static jb_plugin_grid shape_of(const struct scheme_setup *setup) {
    const struct grid *grid = setup->grid;
    jb_plugin_grid shape = {.dims = grid->dims};
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        const int ghosts = axis < grid->dims ? ghosts_of(setup->scheme->method) : 0;
        shape.first[axis] = axis == 0 ? round_up(ghosts, MAX_LANES) : ghosts;
        shape.last[axis] = shape.first[axis] + grid->nodes[axis] - 1;
        shape.extent[axis] = shape.last[axis] + 1 + ghosts;
        shape.spacing[axis] = grid->spacing[axis];
    }
    shape.extent[0] = round_up(shape.extent[0], MAX_LANES);
    return shape;
}

double arrays_doubles(const struct scheme_setup *setup) {
    const jb_plugin_grid shape = shape_of(setup);
    return (double)shape.extent[0] * shape.extent[1] * shape.extent[2];
}

jb_status arrays_open(struct arrays *self, const struct scheme_setup *setup, struct arena *arena,
                      jb_error *error) {
    const jb_plugin_scheme *stated = setup->scheme->method;
    const struct shape plain = {.dims = setup->grid->dims};
    *self = (struct arrays){.grid = setup->grid,
                            .kernels = block_kernels_find(plain, setup->isa),
                            .shape = shape_of(setup),
                            .ghosts = ghosts_of(stated),
                            .has_mirrors = stated->keeps_mass,
                            .layout = field_layout_make(setup->grid, plain, 0, 0),
                            .face_points = face_points_of(stated)};
    jb_plugin_grid *shape = &self->shape;
    shape->size = 1;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        self->layout.stride[axis] = shape->stride[axis] = shape->size;
        shape->size *= shape->extent[axis];
    }
    self->layout.pitch = shape->stride[1];
    if (self->face_points)
        self->to_face = lagrange_weights(self->face_points, (self->face_points - 1) / 2.0);
    static const struct closure USUAL[2], OF_7[] = {FITTED_CLOSED_7, FITTED_OPEN},
                                          OF_9[] = {FITTED_CLOSED_9, FITTED_OPEN};
    return edges_open(&self->edges, setup, &self->layout, self->ghosts,
                      stated->order > 7   ? OF_9
                      : stated->order > 5 ? OF_7
                                          : USUAL,
                      arena, error);
}

struct filling {
    const struct arrays *arrays;
    int odd_axis; /* across which a mirror changes the sign */
    const struct range *allowed;
};

/* A slab is all that shares a node of the axis: `length` values, from `nodes` on for the first. */
static void fill_side(const struct filling *job, int axis, int side, double *nodes,
                      ptrdiff_t length) {
    const struct arrays *self = job->arrays;
    const struct edges *edges = &self->edges;
    const jb_boundary kind = self->grid->domain.side[axis][side];
    const bool is_mirror = kind == JB_WALL && self->has_mirrors;
    const ptrdiff_t stride = self->shape.stride[axis];
    const int count = self->grid->nodes[axis];
    if (kind == JB_PERIODIC || is_mirror) {
        const double sign = is_mirror && axis == job->odd_axis ? -1 : 1;
        const ptrdiff_t outwards = side ? stride : -stride;
        double *ghost = nodes + (side ? count - 1 : 0) * stride;
        /* On a short axis, later ghosts copy earlier ones. */
        for (int distance = 1; distance <= self->ghosts; distance++) {
            ghost += outwards;
            const bool is_image = is_mirror && distance < count;
            const double *from = ghost - outwards * (is_image    ? 2 * distance
                                                     : is_mirror ? 2 * (count - 1)
                                                                 : count);
            for (ptrdiff_t i = 0; i < length; i++)
                ghost[i] = is_image ? sign * from[i] : from[i];
        }
        return;
    }
    double *slab[MOST_GHOSTS + MAX_LAGRANGE_POINTS];
    for (int i = 0; i < self->ghosts + edges->side[axis][side].points; i++)
        slab[i] = nodes + edge_slab_index(edges, axis, side, i) * stride;
    edges_extrapolate(edges, axis, side, slab, length);
    for (int ghost = 0; job->allowed && ghost < self->ghosts; ghost++)
        for (ptrdiff_t i = 0; i < length; i++) {
            double *value = nodes + edge_slab_index(edges, axis, side, ghost) * stride + i;
            *value = range_clamp(*job->allowed, *value);
        }
}

static void fill_ghosts(const struct filling *job, double *array) {
    const jb_plugin_grid *shape = &job->arrays->shape;
    const int *first = shape->first, *last = shape->last;
    const ptrdiff_t *stride = shape->stride;
    for (int axis = 0; axis < shape->dims && axis < JB_MAX_DIMS; axis++)
        for (int k = first[2]; k <= (axis < 2 ? last[2] : first[2]); k++)
            for (int j = first[1]; j <= (axis < 1 ? last[1] : first[1]); j++) {
                double *nodes = array + k * stride[2] + (axis < 2 ? j * stride[1] : 0) +
                                (axis < 1 ? first[0] : 0);
                fill_side(job, axis, 0, nodes, stride[axis]);
                fill_side(job, axis, 1, nodes, stride[axis]);
            }
}

void arrays_fill_ghosts_of_phi(const struct arrays *self, double *phi,
                               const struct range *allowed) {
    fill_ghosts(&(struct filling){.arrays = self, .odd_axis = NO_AXIS, .allowed = allowed}, phi);
}

void arrays_fill_ghosts_of_velocity(const struct arrays *self, double *component, int axis) {
    fill_ghosts(&(struct filling){.arrays = self, .odd_axis = axis}, component);
}

void arrays_move_to_faces(const struct arrays *self, const double *component, int axis,
                          double *on_faces) {
    const ptrdiff_t stride = self->shape.stride[axis], margin = self->face_points / 2 * stride,
                    end = self->shape.size - margin + stride;
    enum { PIECE = 1 << 20 }; /* a kernel counts in ints */
    for (ptrdiff_t at = margin; at < end; at += PIECE) {
        struct block_sum sum;
        sum_start_at_constant(&sum, 0);
        for (int m = 0; m < self->face_points; m++)
            sum_add(&sum, self->to_face.value[m], component + at - margin + m * stride);
        self->kernels->sum(
            on_faces + at, &sum,
            block_vectors(self->kernels, (int)(end - at < PIECE ? end - at : PIECE)));
    }
}

void arrays_impose_inflow(const struct arrays *self, double *phi, double t) {
    if (self->edges.inflow)
        edges_impose_inflow(
            &self->edges,
            &(struct field){.layout = &self->layout,
                            .origin = phi + arrays_row(self, &(struct node_run){.count = 0})},
            t);
}

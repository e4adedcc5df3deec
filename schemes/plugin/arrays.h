/* The arrays that a plugin works on: nodes, with ghost values on all sides.
 *
 * Ghosts repeat a periodic axis, and continue the data beyond a side as for our own stencils
 * (weno/edges.h). A scheme that keeps its mass gets a mirror at a wall, so that none crosses it. */
#pragma once

#include "jetbench_plugin.h"
#include "weno/edges.h"

struct arrays {
    const struct grid *grid;
    const struct block_kernels *kernels;
    jb_plugin_grid shape;
    int ghosts;
    bool has_mirrors;
    struct field_layout layout; /* with the shape's strides */
    struct edges edges;
    int face_points; /* how many nodes give the velocity on a face; 0 if that is not wanted */
    struct lagrange to_face;
};

/* The doubles in one array; a double, as a refused grid may overflow a size_t. */
double arrays_doubles(const struct scheme_setup *setup);

jb_status arrays_open(struct arrays *self, const struct scheme_setup *setup, struct arena *arena,
                      jb_error *error);

/* Where the first node of a row lies in an array. */
static inline ptrdiff_t arrays_row(const struct arrays *self, const struct node_run *run) {
    const jb_plugin_grid *shape = &self->shape;
    return shape->first[0] + (shape->first[1] + run->first[1]) * shape->stride[1] +
           (shape->first[2] + run->first[2]) * shape->stride[2];
}

/* Extrapolated ghosts are held to `allowed`, unless that is NULL. */
void arrays_fill_ghosts_of_phi(const struct arrays *self, double *phi, const struct range *allowed);

void arrays_fill_ghosts_of_velocity(const struct arrays *self, double *component, int axis);

/* From a component at the nodes, with its ghosts, to the faces below them. */
void arrays_move_to_faces(const struct arrays *self, const double *component, int axis,
                          double *on_faces);

/* Sets the nodes of the open sides where the flow enters at time t. */
void arrays_impose_inflow(const struct arrays *self, double *phi, double t);

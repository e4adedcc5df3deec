/* Finite volumes in flux form, as production models carry their tracers.
 *
 * Cells hold the means of a density rho, which starts at 1, and of the mixing ratio phi:
 *
 *     rho_t + div(rho v) = 0,    (rho phi)_t + div(rho v phi) = rho S.
 *
 * Together those are phi_t + v . grad(phi) = S. The flux of rho phi is that of rho times a value of
 * phi, so a constant stays one and rho phi is conserved, whatever the divergence on the faces.
 * Fluid that enters by a side has a density of 1.
 *
 * A step that is too long for a scheme to keep its bounds is divided into equal substeps. */
#pragma once

#include "schemes/volume/planes.h"
#include "schemes/volume/sides.h"

/* Where a flow has spread its mass this thin, the density falls no further. */
#define LEAST_DENSITY 1e-100

enum { MOST_PLANES = 8 };

struct volume_workspace {
    struct planes planes[MOST_PLANES];
    struct range allowed;   /* the range of the data */
    int swept[JB_MAX_DIMS]; /* the most cells that cross a face in the present substep */
    bool is_aside, has_stepped;
};

/* One thread's share of a substep. */
struct pass {
    const struct volume_state *state;
    const struct grid *grid;
    struct volume_workspace *work;
    const struct field *from, *to;
    struct share layers; /* of cells, along the whole axis */
    double dt;
    double begin, end;      /* as parts of the step */
    struct demands demands; /* over the substep */
    bool has_density;
};

/* What tells the schemes apart. */
struct volume_method {
    const struct volume_rules *rules;
    bool is_parabolic; /* of a remap */
    bool is_corrected; /* of MPDATA */
};

struct volume_rules {
    /* How many layers away a substep reads. */
    int (*reach)(const struct scheme_setup *setup);
    /* The least number of substeps, not rounded, for the demands of a whole step. */
    double (*substeps)(const struct scheme_setup *setup, const struct demands *demands);
    /* Sets the lines, length and ghosts of those that it needs. */
    void (*describe_planes)(const struct scheme_setup *setup, struct planes planes[MOST_PLANES]);
    void (*advance)(const struct pass *pass);
    /* For a cell and a substep, as kernels/taylor/flops.h counts them. */
    double (*operations)(const struct scheme_setup *setup);
};

extern const struct volume_rules REMAP_RULES, MPDATA_RULES;

struct volume_state {
    struct scheme_state base;
    const struct scheme_setup *setup;
    const struct volume_method *method;
    const struct faces *faces;
    const struct side_data *sides; /* NULL if no side is open */
    struct field between;          /* two substeps */
    double *substeps;              /* as the base has them */
    struct volume_workspace **workspaces;
};

struct scheme_plan volume_plan(const struct scheme_setup *setup);
jb_status volume_open(const struct scheme_setup *setup, const struct field field[2],
                      struct arena *arena, const struct scheme_state **state, jb_error *error);

/* ---- For the rules (pass.c) ---- */

struct stage {
    struct planes *planes; /* that it fills */
    int margin;            /* the layers that later ones need beyond the thread's own */
    int ghosts;            /* those that they need beyond a side */
};

/* Takes the thread's layers through so many stages, and then through one more, which is numbered
 * `result` and writes the field. Layers are counted along the whole axis. */
void pass_run(const struct pass *pass, const struct stage stages[], int count, int result,
              void (*make_layer)(const struct pass *pass, int stage, int layer));

static inline int pass_rows(const struct pass *pass) {
    return pass->grid->dims == 3 ? pass->grid->cells[1] : 1;
}

/* The first cell of a row of a layer. */
static inline struct node_run pass_row(const struct pass *pass, int layer, int row) {
    struct node_run run = {.first = {0, row}, .count = pass->grid->cells[0]};
    run.first[pass->grid->slab.axis] = layer;
    return run;
}

/* The first line of that row in a field. */
static inline double *pass_field_row(const struct pass *pass, const struct field *field, int layer,
                                     int row) {
    const struct slab *slab = &pass->grid->slab;
    return field->origin +
           slab_slot(slab, slab->axis, wrap(layer, slab->total)) *
               field->layout->stride[slab->axis] +
           row * field->layout->stride[1];
}

/* Whether any fluid may cross that side. */
static inline bool lets_through(const struct grid *grid, int axis, int side) {
    return is_bounded(&grid->domain, axis) && grid->domain.side[axis][side] != JB_WALL;
}

/* Where a row of cells meets such a side: along all of its length, or along x in one cell. */
struct gate {
    const struct pass *pass;
    int first, count;
    /* Each has its entries from the first cell on. */
    const double *volume, *data; /* the second has two for each, or is NULL on an outflow side */
    double *gains;               /* NULL unless the row is the thread's own */
    double inwards;              /* the volume's factor */
    double spacing, area;        /* the first is 0 unless the data are slopes, and has their sign */
    bool is_hosted;
};

/* Along its own axis, the layer or the row does not matter. */
struct gate pass_gate(const struct pass *pass, int axis, int side, int layer, int row);

/* What enters a cell through a gate in the substep. */
struct entering {
    double volume;      /* negative if it leaves */
    double first, last; /* phi in it */
};

/* `phi` is the mean in that cell. A Neumann side continues it with its slope. On an outflow side
 * only round-off can enter. A host's data keep to the range of those that it gave, also where they
 * are extrapolated in time. */
static inline struct entering gate_entering(const struct gate *gate, ptrdiff_t cell, double phi) {
    const struct pass *pass = gate->pass;
    struct entering entering = {
        .volume = gate->inwards * gate->volume[cell], .first = phi, .last = phi};
    if (!gate->data || !(entering.volume > 0))
        return entering;
    const double *data = gate->data + 2 * cell;
    entering.first = data[0] + pass->begin * (data[1] - data[0]);
    entering.last = data[1] - (1 - pass->end) * (data[1] - data[0]);
    if (gate->spacing != 0) {
        const double rise = gate->spacing * (entering.first + entering.last) / 2;
        entering.first = phi + rise / 2;
        entering.last = entering.first + rise * entering.volume / gate->area;
    } else if (gate->is_hosted) {
        entering.first = range_clamp(pass->work->allowed, entering.first);
        entering.last = range_clamp(pass->work->allowed, entering.last);
    }
    return entering;
}

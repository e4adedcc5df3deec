/* An atlas: a flow's backward map, as a chain of short ones (Mercier, Yin and Nave, "The
 * characteristic mapping method for the linear advection of arbitrary sets").
 *
 * A map takes a point to where its fluid was when that map began. It is held as the jets of the
 * displacement, in cells. When the grid can no longer hold the present map, that is kept and a new
 * one begins from the identity. So detail grows exponentially, and memory only linearly. */
#pragma once

#include "kernels/grid/field.h"

/* How near a map is to the end of its use: the largest of each over some nodes, or NaN. */
struct wear {
    double error;  /* of its interpolant, in cells */
    double strain; /* the size of a slope of the displacement */
    double beyond; /* an open side, in cells */
};

/* A *page* is a map as it is read. The jets that a point needs lie in a few short stretches:
 * [z][power of z][y][power of y][x][power of x][component], with both ends of every axis. */
struct atlas {
    const struct grid *grid;
    enum isa isa;
    struct field_layout layout;
    ptrdiff_t stride[JB_MAX_DIMS]; /* in a page, from one power to the next */
    size_t page_doubles;
    double tolerance; /* for the error */
    /* The present map, before and after a step. */
    struct field jets[JB_MAX_DIMS][2];
    double *present[2];
    struct wear *wear[2]; /* of each row */
    /* The earlier ones, the oldest first. */
    double **pages;
    int kept, room;
    double most_bytes;
    struct arena arena;
};

struct field_layout atlas_layout(const struct grid *grid, int degree);

/* With one map, the identity. Release its arena even after a failure. */
jb_status atlas_open(struct atlas *self, const struct grid *grid, int degree, enum isa isa,
                     jb_error *error);

/* Once the jets of that side of the step are complete: writes those rows' part of the page, and
 * finds their wear. */
void atlas_finish_rows(const struct atlas *self, int which, struct share rows);

struct wear atlas_wear(const struct atlas *self, int which);
bool atlas_is_worn(const struct atlas *self, int which);

/* Keeps the present map and begins another, or fails and changes nothing. */
jb_status atlas_turn_page(struct atlas *self, int which, jb_error *error);

static inline double *atlas_page(const struct atlas *self, int which, int index) {
    return index < self->kept ? self->pages[index] : self->present[which];
}

/* For a checkpoint, each map has a part for every term of every component. */
static inline int atlas_parts_of_map(const struct atlas *self) {
    return self->grid->dims * shape_terms(self->layout.shape);
}
void atlas_save_part(const struct atlas *self, int which, int part, double *values);
void atlas_restore_part(const struct atlas *self, int which, int part, const double *values);

/* Where a term of a component begins in a page, for the row at y = j and z = k. */
static inline ptrdiff_t atlas_place(const struct atlas *self, int component, int term, int j,
                                    int k) {
    const int side = self->layout.shape.degree + 1;
    return component + term % side * self->stride[0] +
           (j * side + term / side % side) * self->stride[1] +
           (k * side + term / side / side) * self->stride[2];
}

/* Points on their way back: a block for each axis, of plain values or with first derivatives. */
struct travellers {
    const struct block_kernels *kernels;
    double *position[JB_MAX_DIMS];
    int count;
};

struct atlas_kernels {
    void (*write_row)(const struct atlas *self, int which, int j, int k);
    struct wear (*survey_row)(const struct atlas *self, int which, int j, int k);
    /* Moves points of the domain by a page. */
    void (*follow)(const struct atlas *self, const double *page, const struct travellers *points);
    /* Whether any lies beyond an open side. */
    bool (*is_beyond)(const struct domain *domain, const struct travellers *points);
    /* Takes them round a period, and back from beyond a side. */
    void (*keep_inside)(const struct domain *domain, const struct travellers *points);
};

#define DECLARE_ATLAS_KERNELS(isa) extern const struct atlas_kernels atlas_kernels_##isa;
ISA_LIST(DECLARE_ATLAS_KERNELS)

const struct atlas_kernels *atlas_kernels_find(enum isa isa);

/* The integral of phi by a scheme's own quadrature. */
#pragma once

#include "kernels/grid/field.h"

struct tracer;

struct mass {
    double sum, size; /* of phi and of |phi|; for finite volumes, weighed by their density */
    /* For those: what has come through the sides or from a source, and the sum of its size in each
     * cell. */
    double gained, size_of_gains;
};

/* Over the whole team. */
struct mass tracer_mass(const struct tracer *tracer);

enum { END_NODES = 10 };

/* The weights of one stored line along an axis, in cells: `inner` at every node, plus these for the
 * nodes from each side inwards. */
struct rule {
    double inner, end[2][END_NODES];
    double place; /* of its values, in cells from their nodes */
};

double rule_weight(const struct grid *grid, const struct rule *rule, int axis, int node);
struct mass rule_along_row(const struct grid *grid, const struct rule *rule, const double *line);

/* A rule for each of a jet's powers, or of a cell's points, along each axis. Each line that counts
 * has one of those for every axis, and the first line the first. */
struct quadrature {
    const jb_solver *solver;
    int side, lines;
    struct rule rule[JB_MAX_DIMS][MAX_INNER_POINTS];
};

struct quadrature quadrature_of(const jb_solver *solver);

/* Both are in cells. The first is the product of a line's weights along y and z. */
double quadrature_row_weight(const struct quadrature *self, long row, int line);
struct mass quadrature_of_row(const struct quadrature *self, const struct field *field, long row);

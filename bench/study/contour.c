/* Marching squares. Edge 2 p runs from lattice point p along x, and edge 2 p + 1 along y. */
#include "bench/study/contour.h"

#include <math.h>
#include <stdlib.h>

struct lattice lattice_between(const double lower[2], const double upper[2],
                               const size_t points[2]) {
    const size_t count = points[0] * points[1];
    struct lattice lattice = {.side = points[0],
                              .rows = points[1],
                              .points = allocate(2 * count, sizeof(double)),
                              .values = allocate(count, sizeof(double))};
    for (size_t axis = 0; axis < 2; axis++) {
        const size_t cells = points[axis] - 1;
        lattice.spacing[axis] = cells ? (upper[axis] - lower[axis]) / (double)cells : 1;
        for (size_t p = 0; p < count; p++) {
            const size_t index = axis == 0 ? p % lattice.side : p / lattice.side;
            lattice.points[2 * p + axis] =
                index == cells ? upper[axis] : lower[axis] + (double)index * lattice.spacing[axis];
        }
    }
    return lattice;
}

struct lattice lattice_make(const jb_problem *problem, size_t cells) {
    double lower[2], upper[2];
    for (int axis = 0; axis < 2; axis++)
        jb_problem_extent(problem, axis, &lower[axis], &upper[axis]);
    return lattice_between(lower, upper, (size_t[]){cells + 1, cells + 1});
}

void lattice_release(struct lattice *lattice) {
    free(lattice->points);
    free(lattice->values);
}

struct link {
    size_t next; /* one more than the edge that the line goes on to; 0 for none */
    bool has_previous;
};

/* A line enters a square where, going anticlockwise, the boundary drops below the level. */
static void link_square(const struct lattice *lattice, double level, size_t p, struct link *links) {
    const size_t side = lattice->side, corner[] = {p, p + 1, p + side + 1, p + side};
    const size_t edge[] = {2 * p, 2 * (p + 1) + 1, 2 * (p + side), 2 * p + 1};
    bool above[4];
    double mean = 0;
    for (int i = 0; i < 4; i++) {
        above[i] = lattice->values[corner[i]] > level;
        mean += lattice->values[corner[i]] / 4;
    }
    const int turn = mean > level ? 1 : 3; /* at a saddle, the centre decides what is joined */
    for (int i = 0; i < 4; i++) {
        if (!above[i] || above[(i + 1) % 4])
            continue;
        int out = (i + turn) % 4;
        while (above[out] || !above[(out + 1) % 4])
            out = (out + turn) % 4;
        links[edge[i]].next = edge[out] + 1;
        links[edge[out]].has_previous = true;
    }
}

static void follow(const struct lattice *lattice, double level, size_t edge, struct link *links,
                   numbers *lines) {
    for (size_t next = edge + 1; next; links[edge].next = 0) {
        edge = next - 1;
        next = links[edge].next;
        const size_t p = edge / 2, axis = edge % 2, q = p + (axis ? lattice->side : 1);
        const double fraction =
            (level - lattice->values[p]) / (lattice->values[q] - lattice->values[p]);
        for (size_t i = 0; i < 2; i++)
            PUSH(*lines,
                 lattice->points[2 * p + i] + (i == axis ? fraction * lattice->spacing[i] : 0));
    }
    PUSH(*lines, NAN);
    PUSH(*lines, NAN);
}

void contour_lines(const struct lattice *lattice, double level, numbers *lines) {
    const size_t side = lattice->side, edges = 2 * lattice_count(lattice);
    struct link *links = allocate(edges, sizeof *links);
    for (size_t j = 0; j + 1 < lattice->rows; j++)
        for (size_t i = 0; i + 1 < side; i++)
            link_square(lattice, level, j * side + i, links);
    for (int closed = 0; closed < 2; closed++)
        for (size_t edge = 0; edge < edges; edge++)
            if (links[edge].next && (closed || !links[edge].has_previous))
                follow(lattice, level, edge, links, lines);
    free(links);
}

static bool chord_fits(const double *from, const double *to, double tolerance) {
    const double dx = to[0] - from[0], dy = to[1] - from[1], squared = dx * dx + dy * dy;
    for (const double *point = from + 2; point < to; point += 2) {
        const double x = point[0] - from[0], y = point[1] - from[1];
        const double along = fmin(1, fmax(0, (x * dx + y * dy) / squared));
        if (hypot(x - along * dx, y - along * dy) > tolerance)
            return false;
    }
    return true;
}

numbers simplified_lines(numbers lines, double tolerance) {
    numbers kept = {0};
    const double *anchor = NULL;
    for (size_t i = 0; i < lines.count; i += 2) {
        const double *point = lines.at + i;
        if (anchor && !isnan(*point) && !isnan(point[2]) &&
            chord_fits(anchor, point + 2, tolerance))
            continue;
        PUSH(kept, point[0]);
        PUSH(kept, point[1]);
        anchor = isnan(*point) ? NULL : point;
    }
    return kept;
}

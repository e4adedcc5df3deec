/* Interpolates unit vectors, which know neither a pole nor a seam. The nodes lie far apart: a map
 * changes over thousands of kilometres, while differences of neighbouring float32 positions would
 * be mostly rounding. */
#include "bench/data/chart.h"

#include <math.h>
#include <stdlib.h>

#include "bench/support/arithmetic.h"

enum { STENCIL = 6, LEAST_NODES = 3, MOST_NODES = 257 };
static const double RADIANS = M_PI / 180; /* to a degree */

static int point_of_node(const struct points *points, size_t node, size_t nodes) {
    return nodes > 1 ? (int)((size_t)(points->count - 1) * node / (nodes - 1)) : 0;
}

struct chart chart_through(const struct positions tables[2], const struct mapping *mapping,
                           const double spacing[2]) {
    const struct points *along = tables[0].along;
    struct chart chart = {.mapping = mapping, .stride = INFINITY};
    double rounding = 0;
    for (int axis = 0; axis < 2; axis++) {
        const struct points *points = &along[axis];
        const double wanted = 1 + (points->at[points->count - 1] - points->at[0]) / spacing[axis];
        /* The points between the nodes show how rough the tables are. */
        const int most = min_int(points->count, max_int(STENCIL, (points->count + 1) / 2));
        const size_t count =
            (size_t)min_int(most, (int)fmax(LEAST_NODES, fmin(MOST_NODES, wanted)));
        for (size_t node = 0; node < count; node++)
            PUSH(chart.nodes[axis], points->at[point_of_node(points, node, count)]);
        chart.stride = fmin(chart.stride, (points->count - 1) / (double)(count - 1));
    }
    const size_t columns = chart.nodes[0].count, rows = chart.nodes[1].count;
    chart.normals = take(columns * rows, sizeof *chart.normals);
    for (size_t j = 0; j < rows; j++) {
        double *longitudes = positions_row(&tables[0], point_of_node(&along[1], j, rows)),
               *latitudes = positions_row(&tables[1], point_of_node(&along[1], j, rows));
        for (size_t i = 0; i < columns; i++) {
            const int point = point_of_node(&along[0], i, columns);
            const double east = longitudes[point],
                         north = fabs(latitudes[point]) <= 90.001 ? latitudes[point] : NAN;
            double *normal = chart.normals[j * columns + i];
            normal[0] = cos(RADIANS * north) * cos(RADIANS * east);
            normal[1] = cos(RADIANS * north) * sin(RADIANS * east);
            normal[2] = sin(RADIANS * north);
            rounding = fmax(rounding, fmax(positions_rounding(&tables[0], east),
                                           positions_rounding(&tables[1], north)));
        }
        free(longitudes);
        free(latitudes);
    }
    chart.rounding = rounding * RADIANS * mapping->radius;
    return chart;
}

/* Lagrange's weights for a value and its derivative, on the nodes around a point. */
struct stencil {
    int first, count;
    double value[STENCIL], slope[STENCIL];
};

static struct stencil stencil_at(numbers nodes, double x) {
    struct stencil stencil = {.count = min_int(STENCIL, (int)nodes.count)};
    while (stencil.first + stencil.count < (int)nodes.count &&
           nodes.at[stencil.first + STENCIL / 2] < x)
        stencil.first++;
    const double *at = nodes.at + stencil.first;
    for (int i = 0; i < stencil.count; i++) {
        double value = 1, slope = 0, divisor = 1;
        for (int k = 0; k < stencil.count; k++) {
            if (k == i)
                continue;
            slope = slope * (x - at[k]) + value;
            value *= x - at[k];
            divisor *= at[i] - at[k];
        }
        stencil.value[i] = value / divisor;
        stencil.slope[i] = slope / divisor;
    }
    return stencil;
}

struct tangent chart_at(const struct chart *chart, double x, double y) {
    const struct stencil across = stencil_at(chart->nodes[0], x),
                         up = stencil_at(chart->nodes[1], y);
    double normal[3] = {0}, slope[2][3] = {{0}}, radii[2];
    for (int j = 0; j < up.count; j++)
        for (int i = 0; i < across.count; i++) {
            const double *node = chart->normals[(size_t)(up.first + j) * chart->nodes[0].count +
                                                (size_t)(across.first + i)];
            for (int k = 0; k < 3; k++) {
                normal[k] += across.value[i] * up.value[j] * node[k];
                slope[0][k] += across.slope[i] * up.value[j] * node[k];
                slope[1][k] += across.value[i] * up.slope[j] * node[k];
            }
        }
    const double longitude = atan2(normal[1], normal[0]),
                 latitude = atan2(normal[2], hypot(normal[0], normal[1]));
    const double directions[2][3] = {
        {-sin(longitude), cos(longitude), 0},
        {-sin(latitude) * cos(longitude), -sin(latitude) * sin(longitude), cos(latitude)}};
    mapping_curvature(chart->mapping, sin(latitude), radii);
    struct tangent tangent = {.longitude = longitude / RADIANS, .latitude = latitude / RADIANS};
    for (int to = 0; to < 2; to++) {
        const double radius = chart->mapping->radius * radii[to];
        tangent.metres[to] = radius * RADIANS * (to ? 1 : cos(latitude));
        for (int axis = 0; axis < 2; axis++)
            for (int k = 0; k < 3; k++)
                tangent.jacobian[to][axis] += radius * directions[to][k] * slope[axis][k];
    }
    return tangent;
}

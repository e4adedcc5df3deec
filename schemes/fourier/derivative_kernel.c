/* The vector work of Fourier collocation. */
#include "kernels/simd/panel.h"
#include "schemes/fourier/derivative.h"
#include "schemes/fourier/transform.h"

enum { AT_ONCE = PANEL_VECTORS < 2 ? 1 : 2 };

/* Outputs `first` on and their mirror images, for some of a panel's vectors. */
INLINE void multiply_group(const struct derivative *derivative, const double *folded, int first,
                           double *slopes, ptrdiff_t stride) {
    const int n = derivative->n, half = derivative->half;
    const double *entry = derivative->halves + (ptrdiff_t)first * half * 2;
    vec part[OUTPUTS_IN_GROUP][2][AT_ONCE] = {
        {{{0}}}}; /* the odd part of the slopes, then the even */
    for (int j = 0; j < half; j++, entry += 2L * OUTPUTS_IN_GROUP)
        UNROLLED (kind, 2) {
            vec values[AT_ONCE];
            UNROLLED (v, AT_ONCE)
                values[v] = load(folded + (2L * j + kind) * PANEL + (ptrdiff_t)v * LANES);
            UNROLLED (i, OUTPUTS_IN_GROUP)
                UNROLLED (v, AT_ONCE)
                    part[i][kind][v] += entry[2 * i + kind] * values[v];
        }
    UNROLLED (i, OUTPUTS_IN_GROUP)
        UNROLLED (v, AT_ONCE)
            if (first + i < half) {
                const int mirror = first + i > 0 ? n - first - i : 0;
                store(slopes + mirror * stride + (ptrdiff_t)v * LANES,
                      part[i][1][v] - part[i][0][v]);
                store(slopes + (first + i) * stride + (ptrdiff_t)v * LANES,
                      part[i][1][v] + part[i][0][v]);
            }
}

static void multiply(const struct derivative *derivative, const double *panel, double *slopes,
                     ptrdiff_t stride, double *folded) {
    for (int j = 0; j < derivative->half; j++)
        UNROLLED (v, PANEL_VECTORS) {
            const ptrdiff_t lane = (ptrdiff_t)v * LANES;
            const vec ahead = load(panel + j * stride + lane),
                      behind = load(panel + (j ? derivative->n - j : 0) * stride + lane);
            store(folded + 2L * j * PANEL + lane, ahead + behind);
            store(folded + (2L * j + 1) * PANEL + lane, ahead - behind);
        }
    for (int first = 0; first < derivative->half; first += OUTPUTS_IN_GROUP)
        for (int lane = 0; lane < PANEL; lane += AT_ONCE * LANES)
            multiply_group(derivative, folded + lane, first, slopes + lane, stride);
}

INLINE void copy_panel(double *to, ptrdiff_t to_stride, const double *from, ptrdiff_t from_stride,
                       int n) {
    for (int i = 0; i < n; i++)
        UNROLLED (v, PANEL_VECTORS)
            store(to + i * to_stride + (ptrdiff_t)v * LANES,
                  load(from + i * from_stride + (ptrdiff_t)v * LANES));
}

static void of_panel(const struct derivative *derivative, const double *panel, double *slopes,
                     ptrdiff_t stride, double *scratch) {
    if (!derivative->transform) {
        multiply(derivative, panel, slopes, stride, scratch);
        return;
    }
    copy_panel(scratch, PANEL, panel, stride, derivative->n);
    transform_differentiate(derivative->transform, scratch, scratch + derivative->scratch / 2);
    copy_panel(slopes, stride, scratch, PANEL, derivative->n);
}

static void of_rows(const struct derivative *derivative, const double *const rows[PANEL],
                    double *const slopes[PANEL], double *scratch) {
    double *rest = scratch + derivative->scratch / 2;
    panel_from_rows(scratch, rows, derivative->n);
    if (derivative->transform)
        transform_differentiate(derivative->transform, scratch, rest);
    else
        multiply(derivative, scratch, scratch, PANEL, rest);
    panel_to_rows(scratch, slopes, derivative->n);
}

/* A panel's width at a time, so that each weight is loaded once for it. */
static void combine(const struct stage_row *restrict row) {
    for (ptrdiff_t i = 0; i < row->count; i += PANEL) {
        vec sum[PANEL_VECTORS] = {{0}};
        for (int m = 0; m < row->terms; m++)
            UNROLLED (v, PANEL_VECTORS)
                sum[v] += row->weight[m] * load(row->term[m] + i + (ptrdiff_t)v * LANES);
        for (int axis = 0; axis < row->dims; axis++)
            UNROLLED (v, PANEL_VECTORS) {
                const ptrdiff_t at = i + (ptrdiff_t)v * LANES;
                sum[v] -=
                    row->gain[axis] * load(row->velocity[axis] + at) * load(row->slope[axis] + at);
            }
        UNROLLED (v, PANEL_VECTORS)
            store(row->result + i + (ptrdiff_t)v * LANES, sum[v]);
    }
    for (int i = row->count; i % PANEL != 0;
         i++) /* a transform would mix these in with a neighbour */
        row->result[i] = 0;
}

const struct derivative_kernels PER_ISA(derivative_kernels) = {
    .of_panel = of_panel, .of_rows = of_rows, .combine = combine};

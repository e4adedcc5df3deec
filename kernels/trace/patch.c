/* Chebyshev interpolation on a box (Trefethen, Approximation Theory and Approximation Practice,
 * chapters 2 to 4). */
#include "kernels/trace/patch.h"

#include <string.h>

/* A function that is even or odd about the middle has every other term zero. */
enum { SPARE_TERMS = 2, LAST = PATCH_SIDE - 1 };

#define KERNELS_ENTRY(isa) [ISA_##isa] = &patch_kernels_##isa,

void patch_rule_make(struct patch_rule *rule, int dims, enum isa isa) {
    static const struct patch_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    *rule = (struct patch_rule){.kernels = KERNELS[isa], .dims = dims, .size = 1};
    for (int axis = 0; axis < dims; axis++)
        rule->size *= PATCH_SIDE;
    double cosine[2 * LAST];
    for (int i = 0; i <= LAST; i++)
        cosine[i] = cosine[(2 * LAST - i) % (2 * LAST)] = sin(PI * (LAST - 2 * i) / (2 * LAST));
    for (int k = 0; k < PATCH_SIDE; k++) {
        rule->point[k] = -cosine[k];
        for (int i = 0; i < PATCH_SIDE; i++)
            rule->from_values[k][i] = cosine[k * (LAST - i) % (2 * LAST)] * 2 / LAST /
                                      (k % LAST ? 1 : 2) / (i % LAST ? 1 : 2);
        for (int m = 0; m <= k; m++) /* T[k] = 2 x T[k - 1] - T[k - 2] */
            rule->to_powers[m][k] =
                k < 2 ? m == k
                      : (m ? 2 * rule->to_powers[m - 1][k - 1] : 0) - rule->to_powers[m][k - 2];
    }
}

/* Multiplies every line along an axis by a matrix. */
static void transform(const struct patch_rule *rule, double *patch, int axis, const double *matrix,
                      double *scratch) {
    if (axis == 0) {
        double turned[PATCH_SIDE][PATCH_SIDE];
        for (int i = 0; i < PATCH_SIDE; i++)
            for (int j = 0; j < PATCH_SIDE; j++)
                turned[i][j] = matrix[j * PATCH_SIDE + i];
        rule->kernels->multiply(scratch, patch, turned[0], rule->size / PATCH_SIDE, PATCH_SIDE);
    }
    const int columns = axis == 1 ? PATCH_SIDE : PATCH_SIDE * PATCH_SIDE;
    for (int at = 0; axis > 0 && at < rule->size; at += PATCH_SIDE * columns)
        rule->kernels->multiply(scratch + at, matrix, patch + at, PATCH_SIDE, columns);
    memcpy(patch, scratch, (size_t)rule->size * sizeof *patch);
}

void patch_from_values(const struct patch_rule *rule, double *patch, double *scratch) {
    for (int axis = 0; axis < rule->dims; axis++)
        transform(rule, patch, axis, rule->from_values[0], scratch);
}

bool patch_truncate(const struct patch_rule *rule, const double *patch, double tolerance,
                    int used[JB_MAX_DIMS]) {
    double size[JB_MAX_DIMS][PATCH_SIDE] = {{0}}; /* of all terms of one degree along an axis */
    for (int line = 0; line < rule->size / PATCH_SIDE; line++, patch += PATCH_SIDE) {
        double sum = 0;
        for (int i = 0; i < PATCH_SIDE; i++) {
            size[0][i] += fabs(patch[i]);
            sum += fabs(patch[i]);
        }
        size[1][line % PATCH_SIDE] += sum;
        size[2][line / PATCH_SIDE] += sum;
    }
    for (int axis = 0; axis < rule->dims && axis < JB_MAX_DIMS; axis++) {
        int kept = PATCH_SIDE;
        double dropped = 0;
        while (kept > 1 && (dropped += size[axis][kept - 1]) <= tolerance / rule->dims)
            kept--;
        if (kept > PATCH_SIDE - SPARE_TERMS)
            return false;
        used[axis] = max_int(used[axis], kept);
    }
    return true;
}

/* Powers are ill-conditioned in general, but not for a series that has decayed. */
void patch_to_powers(const struct patch_rule *rule, double *patch, const int used[JB_MAX_DIMS],
                     const double radius[JB_MAX_DIMS], double *scratch) {
    for (int axis = 0; axis < rule->dims && axis < JB_MAX_DIMS; axis++) {
        double matrix[PATCH_SIDE][PATCH_SIDE] = {{0}}, scale = 1;
        for (int m = 0; m < used[axis]; m++) {
            for (int k = m; k < used[axis]; k += 2)
                matrix[m][k] = scale * rule->to_powers[m][k];
            scale /= radius[axis];
        }
        transform(rule, patch, axis, matrix[0], scratch);
    }
}

#include "bench/study/spectrum.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "bench/support/text.h"
#include "jetbench.h"

enum { SIDE = 48, NODES = SIDE * SIDE, MOST = 16, SQUARINGS = 40 };
static const double NEGLIGIBLE = 1e-9;

/* What derivative `from` at the origin puts into derivative `to` at an offset, in one step. */
struct tap {
    int to, from, offset[2];
    double weight;
};

struct response {
    int size;
    bool is_local; /* whether it dies out before it can wrap around the grid */
    LIST(struct tap) taps;
};

typedef double complex matrix[MOST][MOST];

/* Cells are of unit size and the step of unit length, so the shift is the velocity. */
static jb_solver *still_solver(const char *scheme, const double shift[2]) {
    jb_problem *problem;
    jb_solver *solver;
    jb_error error;
    require_ok(jb_problem_create(2, &problem, &error), &error);
    for (int axis = 0; axis < 2; axis++) {
        require_ok(jb_problem_set_extent(problem, axis, 0, SIDE, &error), &error);
        require_ok(jb_problem_set_formula(problem, (jb_role)(JB_VELOCITY_X + axis),
                                          format("%.17g", shift[axis]), &error),
                   &error);
    }
    require_ok(jb_problem_set_formula(problem, JB_INITIAL, "0", &error), &error);
    require_ok(jb_solver_create(problem,
                                &(jb_options){scheme, {SIDE, SIDE}, .weno_eps = 1e30, .threads = 1},
                                &solver, &error),
               &error);
    require_ok(jb_solver_set_limiter(solver, JB_LIMITER_NONE, &error), &error);
    jb_problem_destroy(problem);
    return solver;
}

static struct response impulse_response(const char *scheme, const double shift[2]) {
    struct response response = {0};
    int stored[MOST][JB_MAX_DIMS] = {{0}};
    jb_solver *solver = still_solver(scheme, shift);
    for (int term = 0; term < MOST; term++) {
        const int powers[JB_MAX_DIMS] = {term % 4, term / 4};
        if (jb_solver_stores(solver, powers))
            memcpy(stored[response.size++], powers, sizeof powers);
    }
    jb_solver_destroy(solver);

    jb_error error;
    for (int from = 0; from < response.size; from++) {
        double values[NODES] = {1};
        solver = still_solver(scheme, shift);
        require_ok(jb_solver_write_derivative(solver, stored[from], values, &error), &error);
        jb_solver_advance(solver, 1, 1, NULL); /* growth is what is being measured */
        for (int to = 0; to < response.size; to++) {
            require_ok(jb_solver_read_derivative(solver, stored[to], values, &error), &error);
            for (int node = 0; node < NODES; node++)
                if (values[node] != 0)
                    PUSH(response.taps, (struct tap){to,
                                                     from,
                                                     {(node + SIDE / 2) % SIDE - SIDE / 2,
                                                      (node / SIDE + SIDE / 2) % SIDE - SIDE / 2},
                                                     values[node]});
        }
        jb_solver_destroy(solver);
    }
    response.is_local = true;
    EACH (tap, response.taps)
        if (fabs(tap->weight) > NEGLIGIBLE &&
            (abs(tap->offset[0]) >= SIDE / 2 - 1 || abs(tap->offset[1]) >= SIDE / 2 - 1))
            response.is_local = false;
    return response;
}

/* Gelfand's formula: the radius is the limit of |G^n|^(1/n), here at n = 2^SQUARINGS. */
static double spectral_radius(matrix g, int size) {
    double log_radius = 0;
    for (int k = 0; k <= SQUARINGS; k++) {
        double squares = 0;
        matrix next = {{0}};
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++)
                squares += creal(g[i][j] * conj(g[i][j]));
        if (squares == 0)
            return 0;
        log_radius += ldexp(log(squares) / 2, -k);
        for (int i = 0; i < size; i++)
            for (int m = 0; m < size; m++)
                for (int j = 0; j < size; j++)
                    next[i][j] += g[i][m] * (1 / squares) * g[m][j];
        memcpy(g, next, sizeof next);
    }
    return exp(log_radius);
}

static double radius_at(const struct response *response, const double wavenumber[2]) {
    matrix g = {{0}};
    EACH (tap, response->taps)
        g[tap->to][tap->from] +=
            tap->weight *
            cexp(-I * acos(-1) * (wavenumber[0] * tap->offset[0] + wavenumber[1] * tap->offset[1]));
    return spectral_radius(g, response->size);
}

struct spectral_peak spectral_peak(const char *scheme, double most_shift, int shifts,
                                   int wavenumbers) {
    struct spectral_peak peak = {0};
    if (jb_scheme_describe(scheme).points_in_cell > 1 ||
        jb_scheme_has_quality(scheme, JB_HOLDS_MEANS) ||
        jb_scheme_has_quality(scheme, JB_DEFERS_PHI))
        return (struct spectral_peak){.is_out_of_reach = true};
    /* The schemes treat the axes, and the two directions along each, alike. */
    for (int a = 1; a <= shifts; a++)
        for (int b = 0; b <= a; b++) {
            const double shift[] = {most_shift * a / shifts, most_shift * b / shifts};
            const struct response response = impulse_response(scheme, shift);
            if (!response.is_local)
                return (struct spectral_peak){.is_out_of_reach = true};
            for (int i = 0; i <= wavenumbers; i++)
                for (int j = 1 - wavenumbers; j <= wavenumbers; j++) {
                    const double wavenumber[] = {(double)i / wavenumbers, (double)j / wavenumbers};
                    const double radius = radius_at(&response, wavenumber);
                    if (radius > peak.radius)
                        peak = (struct spectral_peak){.radius = radius,
                                                      .shift = {shift[0], shift[1]},
                                                      .wavenumber = {wavenumber[0], wavenumber[1]}};
                }
        }
    return peak;
}

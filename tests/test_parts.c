/* A scheme that keeps more than its field: a checkpoint, and a change of threads, keep that too. */
#include <omp.h>

#include "kernels/scheme.h"
#include "tests/support.h"

enum { N = 4 };

/* Each step adds the sum of all earlier phis, which only the scheme's state holds. */
struct summing_state {
    struct scheme_state base;
    double sum[N][N];
};

static double *part_row(const struct scheme_state *state, int which, int part, long row) {
    return part ? ((struct summing_state *)state)->sum[row]
                : field_row_at(&state->field[which], row);
}

static void step(const struct scheme_state *state, int thread, int from, double t, double dt) {
    for (int i = 0; thread == 0 && i < N * N; i++) {
        const double phi = part_row(state, from, 0, i / N)[i % N];
        part_row(state, 1 - from, 0, i / N)[i % N] =
            t + dt * (part_row(state, from, 1, i / N)[i % N] += phi);
    }
}

static struct scheme_plan plan(const struct scheme_setup *setup) {
    return (struct scheme_plan){
        .layout = field_layout_make(setup->grid, (struct shape){.dims = 2}, 0, 0), .threads = 2};
}

static jb_status open(__attribute__((unused)) const struct scheme_setup *setup,
                      const struct field field[2], struct arena *arena,
                      const struct scheme_state **state, __attribute__((unused)) jb_error *error) {
    struct summing_state *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return JB_NO_MEMORY;
    self->base = (struct scheme_state){
        .field = {field[0], field[1]}, .step = step, .parts = 2, .part_row = part_row};
    *state = &self->base;
    return JB_OK;
}

const struct scheme summing_scheme = {
    .info = {.name = "summing", .rk = "euler", .dimensions = IN_2D},
    .family = &(const struct scheme_family){.plan = plan, .open = open}};

TEST(a_scheme_names_the_parts_that_it_goes_on_from) {
    jb_problem *problem = wavy(2);
    const jb_options options = {.scheme = "summing", .cells = {N, N}};
    jb_solver *first = solved(problem, options, 1, 2), *second = solved(problem, options, 0, 0);
    assert_int_equal(jb_solver_parts(first), 2);
    for (int part = 0; part < 2; part++) {
        double values[N * N];
        jb_solver_save_part(first, part, values);
        jb_solver_restore_part(second, part, values);
    }
    OK(jb_solver_restore_clock(second, jb_solver_clock(first), &last_error));
    omp_set_max_active_levels(0);
    OK(jb_solver_advance(second, 0.5, 2, &last_error));
    assert_int_equal(jb_solver_describe(second).threads, 1);
    assert_true(distance(second, solved(problem, options, 2, 4)) == 0);
    jb_solver_destroy(first);
    jb_problem_destroy(problem);
}

/* Programs that were compiled against an earlier header allocate these structs and pass these
 * numbers. The values are those of the first release, on a 64-bit system. */
#include "kernels/support/numbers.h"
#include "tests/support.h"

#define AT(type, field, offset) assert_int_equal(offsetof(type, field), offset)

TEST(structs_keep_their_layout) {
    if (sizeof(void *) != 8)
        skip();
    assert_int_equal(sizeof(jb_error), 328);
    AT(jb_error, status, 0), AT(jb_error, column, 4), AT(jb_error, message, 8);
    assert_int_equal(sizeof(jb_scheme_info), 48);
    AT(jb_scheme_info, name, 0), AT(jb_scheme_info, summary, 8), AT(jb_scheme_info, rk, 16),
        AT(jb_scheme_info, order, 24), AT(jb_scheme_info, dimensions, 28),
        AT(jb_scheme_info, cfl, 32), AT(jb_scheme_info, is_jet, 40),
        AT(jb_scheme_info, is_basic, 41), AT(jb_scheme_info, has_weights, 42);
    assert_int_equal(sizeof(jb_data), 104);
    AT(jb_data, points, 0), AT(jb_data, first, 16), AT(jb_data, spacing, 40),
        AT(jb_data, snapshots, 64), AT(jb_data, times, 72), AT(jb_data, values, 80);
    assert_int_equal(sizeof(jb_team), 32);
    AT(jb_team, rank, 0), AT(jb_team, size, 4), AT(jb_team, context, 8), AT(jb_team, shift, 16),
        AT(jb_team, gather, 24);
    assert_int_equal(sizeof(jb_options), 80);
    AT(jb_options, scheme, 0), AT(jb_options, cells, 8), AT(jb_options, rk, 24),
        AT(jb_options, weno_eps, 32), AT(jb_options, weno_p, 40), AT(jb_options, threads, 48),
        AT(jb_options, isa, 56), AT(jb_options, team, 64), AT(jb_options, max_cfl, 72);
    assert_int_equal(sizeof(jb_solver_info), 232);
    AT(jb_solver_info, nodes, 0), AT(jb_solver_info, lower, 16), AT(jb_solver_info, spacing, 40),
        AT(jb_solver_info, first_layer, 64), AT(jb_solver_info, layers, 68),
        AT(jb_solver_info, time, 72), AT(jb_solver_info, threads, 80),
        AT(jb_solver_info, bytes, 88), AT(jb_solver_info, flops, 96),
        AT(jb_solver_info, techniques, 104);
    assert_int_equal(sizeof(jb_clock), 32);
    AT(jb_clock, epoch, 0), AT(jb_clock, dt, 8), AT(jb_clock, steps, 16), AT(jb_clock, scale, 24);
    assert_int_equal(sizeof(jb_errors), 56);
    AT(jb_errors, linf, 0), AT(jb_errors, l2, 8), AT(jb_errors, l1, 16),
        AT(jb_errors, gradient, 24), AT(jb_errors, mass_drift, 32), AT(jb_errors, overshoot, 40),
        AT(jb_errors, reference, 48);
    assert_int_equal(sizeof(jb_shape_errors), 24);
    AT(jb_shape_errors, size, 0), AT(jb_shape_errors, true_size, 8),
        AT(jb_shape_errors, symmetric_difference, 16);
}

static void expect_counting(const int values[], size_t count) {
    for (size_t i = 0; i < count; i++)
        assert_int_equal(values[i], i);
}

TEST(constants_keep_their_values) {
    const int statuses[] = {JB_OK, JB_INVALID, JB_NO_MEMORY, JB_DIVERGED},
              roles[] = {JB_VELOCITY_X,     JB_VELOCITY_Y,     JB_VELOCITY_Z,   JB_INITIAL,
                         JB_EXACT,          JB_SOURCE,         JB_INFLOW_VALUE, JB_INFLOW_SLOPE_X,
                         JB_INFLOW_SLOPE_Y, JB_INFLOW_SLOPE_Z, JB_ROLE_COUNT},
              boundaries[] = {JB_PERIODIC, JB_DIRICHLET, JB_NEUMANN, JB_OUTFLOW, JB_WALL};
    expect_counting(statuses, COUNT_OF(statuses));
    expect_counting(roles, COUNT_OF(roles));
    expect_counting(boundaries, COUNT_OF(boundaries));
}

/* A host's arrays with a team, whose processes are threads here: each gives its own slab, and the
 * bits are those of one process. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"
#include "tests/support.h"

enum { MOST_RANKS = 5, STEPS = 4, MOST_VALUES = 1 << 14 };
static const double DT = 0.01;

struct trial {
    const char *scheme;
    int dims, ranks;
    jb_boundary last[2]; /* the sides of the split axis; with inflow, x has sides too */
    double offset;       /* of each component along its own axis, and of the source along all */
    bool is_rough, has_callback, is_broken;
};

struct meeting {
    pthread_barrier_t barrier;
    const double *offered[MOST_RANKS];
    double phi[MOST_VALUES];
};

struct process {
    const struct trial *trial;
    struct meeting *meeting;
    jb_team team;
    double sent; /* values, in steps */
    jb_speeds speeds;
    int cells[JB_MAX_DIMS];
    jb_status status;
    jb_error error;
};

static void shift(void *context, const double *send, int to, double *receive, int from,
                  size_t count) {
    struct process *self = context;
    self->meeting->offered[self->team.rank] = send;
    self->sent += to >= 0 ? (double)count : 0;
    pthread_barrier_wait(&self->meeting->barrier);
    if (from >= 0)
        memcpy(receive, self->meeting->offered[from], count * sizeof *receive);
    pthread_barrier_wait(&self->meeting->barrier);
}

static void gather(void *context, const double *mine, double *all, size_t count) {
    const struct process *self = context;
    self->meeting->offered[self->team.rank] = mine;
    pthread_barrier_wait(&self->meeting->barrier);
    for (int rank = 0; rank < self->team.size; rank++)
        memcpy(all + rank * count, self->meeting->offered[rank], count * sizeof *all);
    pthread_barrier_wait(&self->meeting->barrier);
}

static bool has_inflow(const struct trial *trial) {
    return trial->last[0] == JB_DIRICHLET;
}

/* Fields 0 to 2 are the velocity, and the others scalars. */
static double field_at(const struct trial *trial, int field, double t, const double x[]) {
    const double along = x[trial->dims - 1], wave = sin(2 * PI * (x[0] + along) + field + 3 * t);
    if (field >= JB_MAX_DIMS)
        return wave + cos(2 * PI * (3 * x[0] - 5 * along + x[1]));
    if (field == trial->dims - 1)
        return (0.4 + 0.1 * wave) * (trial->last[0] == JB_WALL ? sin(PI * along) : 1);
    return 0.5 + 0.1 * wave + trial->is_rough * fabs(along - 0.3);
}

static void call_back(void *context, double t, const double point[], double components[]) {
    const struct trial *trial = ((const struct process *)context)->trial;
    for (int c = 0; c < trial->dims; c++)
        components[c] = field_at(trial, c, t, point);
}

/* This process's part of an array. A side's own axis is `across`. */
static void sample(const struct process *self, const jb_solver_info *grid, int field, double t,
                   const jb_placement *placement, int across, double *values) {
    const int last = self->trial->dims - 1;
    int first[JB_MAX_DIMS] = {0}, end[] = {1, 1, 1}, at[JB_MAX_DIMS];
    for (int axis = 0; axis <= last && axis < JB_MAX_DIMS; axis++) {
        const bool has_sides = grid->nodes[axis] > self->cells[axis];
        end[axis] =
            axis == across ? 1 : grid->nodes[axis] - (int)(2 * placement->offset[axis]) * has_sides;
        if (axis == last && axis != across) {
            first[axis] = grid->first_layer;
            end[axis] =
                self->team.rank + 1 < self->team.size ? first[axis] + grid->layers : end[axis];
        }
    }
    for (at[2] = first[2]; at[2] < end[2]; at[2]++)
        for (at[1] = first[1]; at[1] < end[1]; at[1]++)
            for (at[0] = first[0]; at[0] < end[0]; at[0]++) {
                double x[JB_MAX_DIMS];
                for (int axis = 0; axis < JB_MAX_DIMS; axis++)
                    x[axis] = (at[axis] + placement->offset[axis]) * grid->spacing[axis];
                *values++ = field_at(self->trial, field, t, x);
            }
}

static jb_status make_problem(const struct trial *trial, jb_problem **problem, jb_error *error) {
    TRY(jb_problem_create(trial->dims, problem, error));
    TRY(jb_problem_set_boundary(*problem, trial->dims - 1, trial->last[0], trial->last[1], error));
    if (has_inflow(trial))
        TRY(jb_problem_set_boundary(*problem, 0, JB_DIRICHLET, JB_OUTFLOW, error));
    TRY(jb_problem_leave_to_host(*problem, JB_INFLOW_VALUE, error));
    return jb_problem_leave_to_host(*problem, JB_SOURCE, error);
}

static jb_status push_all(struct process *self, jb_solver *solver, double t,
                          double (*arrays)[MOST_VALUES]) {
    const struct trial *trial = self->trial;
    const jb_solver_info grid = jb_solver_describe(solver);
    const double *const given[] = {arrays[0], arrays[1], arrays[2]}, offset = trial->offset;
    const jb_placement faces[] = {{.offset = {offset}},
                                  {.offset = {0, offset}},
                                  {.offset = {0, 0, offset}}},
                       centres = {.offset = {offset, offset, trial->dims == 3 ? offset : 0}};
    jb_error *error = &self->error;
    for (int c = 0; c < trial->dims && c < JB_MAX_DIMS; c++)
        sample(self, &grid, c, t, &faces[c], -1, arrays[c]);
    arrays[0][0] = trial->is_broken && self->team.rank == 1 ? NAN : arrays[0][0];
    TRY(jb_solver_place(solver, JB_INPUT_VELOCITY, faces, error));
    TRY(trial->has_callback ? jb_solver_set_velocity_callback(solver, call_back, self, error)
                            : jb_solver_push_arrays(solver, JB_INPUT_VELOCITY, t, given, 3, error));
    sample(self, &grid, 3, t, &centres, -1, arrays[0]);
    TRY(jb_solver_place(solver, JB_INPUT_SOURCE, &centres, error));
    TRY(jb_solver_push_arrays(solver, JB_INPUT_SOURCE, t, given, 2, error));
    for (int axis = 0; has_inflow(trial) && axis < trial->dims; axis += trial->dims - 1) {
        sample(self, &grid, 4, t, &(jb_placement){.offset = {0}}, axis, arrays[0]);
        TRY(jb_solver_push_arrays(solver, (jb_input)(JB_INPUT_LOWER_X + 2 * axis), t, given, 2,
                                  error));
    }
    return JB_OK;
}

static jb_status solve(struct process *self, const jb_problem *problem, jb_solver **solver,
                       double (*arrays)[MOST_VALUES]) {
    const struct trial *trial = self->trial;
    const int last = trial->dims - 1, layers = self->cells[last] + (trial->last[0] != JB_PERIODIC);
    jb_solver_info grid = {.nodes = {self->cells[0] + has_inflow(trial), self->cells[1], 1},
                           .first_layer = layers * self->team.rank / self->team.size};
    grid.nodes[last] = layers;
    grid.layers = layers * (self->team.rank + 1) / self->team.size - grid.first_layer;
    for (int axis = 0; axis < JB_MAX_DIMS; axis++)
        grid.spacing[axis] = 1.0 / self->cells[axis];
    sample(self, &grid, 4, 0, &(jb_placement){.offset = {0}}, -1, arrays[0]);
    jb_options options = {.scheme = trial->scheme, .threads = 1, .team = &self->team};
    memcpy(options.cells, self->cells, sizeof options.cells);
    TRY(jb_solver_create_from_array(problem, &options, arrays[0], solver, &self->error));
    self->sent = 0;
    for (int step = 0; step < STEPS; step++) {
        TRY(push_all(self, *solver, step * DT, arrays));
        TRY(jb_solver_advance(*solver, DT, 1, &self->error));
    }
    const double sent = self->sent;
    sample(self, &grid, 5, 0, &(jb_placement){.offset = {0}}, -1, arrays[1]);
    jb_solver_read(*solver, arrays[0]);
    for (int i = 0; i < MOST_VALUES; i++)
        arrays[0][i] += 0.01 * arrays[1][i];
    TRY(jb_solver_write(*solver, arrays[0], &self->error));
    TRY(push_all(self, *solver, STEPS * DT, arrays));
    TRY(jb_solver_advance(*solver, DT, 1, &self->error));
    self->sent = sent;
    jb_solver_read(*solver, self->meeting->phi + (ptrdiff_t)grid.first_layer * grid.nodes[0] *
                                                     (last == 2 ? grid.nodes[1] : 1));
    return jb_solver_speeds(*solver, &self->speeds, &self->error);
}

static void *run_process(void *context) {
    struct process *self = context;
    double(*arrays)[MOST_VALUES] = calloc(JB_MAX_DIMS, sizeof *arrays);
    jb_problem *problem = NULL;
    jb_solver *solver = NULL;
    self->status = arrays ? make_problem(self->trial, &problem, &self->error) : JB_NO_MEMORY;
    if (self->status == JB_OK)
        self->status = solve(self, problem, &solver, arrays);
    jb_solver_destroy(solver);
    jb_problem_destroy(problem);
    free(arrays);
    return NULL;
}

static void run_team(const struct trial *trial, int ranks, int layers, struct meeting *meeting,
                     struct process all[MOST_RANKS]) {
    pthread_t threads[MOST_RANKS];
    assert_int_equal(pthread_barrier_init(&meeting->barrier, NULL, (unsigned)ranks), 0);
    for (int rank = 0; rank < ranks; rank++) {
        all[rank] = (struct process){
            .trial = trial,
            .meeting = meeting,
            .team = {.rank = rank,
                     .size = ranks,
                     .context = &all[rank],
                     .shift = shift,
                     .gather = gather},
            .cells = {trial->dims == 3 ? 12 : 24, trial->dims == 3 ? 9 : layers, layers}};
        assert_int_equal(pthread_create(&threads[rank], NULL, run_process, &all[rank]), 0);
    }
    for (int rank = 0; rank < ranks; rank++)
        pthread_join(threads[rank], NULL);
    pthread_barrier_destroy(&meeting->barrier);
}

/* Returns how many values the first rank sent. */
static double expect_same_bits(const struct trial *trial, int layers) {
    static struct meeting alone, split;
    struct process one[MOST_RANKS], many[MOST_RANKS];
    memset(&alone, 0, sizeof alone);
    memset(&split, 0, sizeof split);
    run_team(trial, 1, layers, &alone, one);
    run_team(trial, trial->ranks, layers, &split, many);
    EXPECT(one->status == JB_OK && many->status == JB_OK, "%s: %s%s", trial->scheme,
           one->error.message, many->error.message);
    for (int i = 0; i < MOST_VALUES; i++)
        EXPECT(alone.phi[i] == split.phi[i], "%s in %d-D on %d ranks: value %d is off by %g",
               trial->scheme, trial->dims, trial->ranks, i, alone.phi[i] - split.phi[i]);
    assert_true(one->speeds.rate == many[1].speeds.rate && alone.phi[1] != 0);
    return many->sent;
}

TEST(slabs_give_the_bits_of_one_process) {
    static const char *const SCHEMES[] = {"jet3", "jet5", "weno5", "dg3", "jet5-avg"};
    static const jb_boundary SIDES[][2] = {
        {JB_PERIODIC, JB_PERIODIC}, {JB_WALL, JB_WALL}, {JB_DIRICHLET, JB_OUTFLOW}};
    for (int i = 0; i < 15; i++) {
        const jb_boundary *sides = SIDES[i % 3];
        const struct trial trial = {.scheme = SCHEMES[i % 5],
                                    .dims = i % 5 == 0 || i == 7 ? 3 : 2,
                                    .ranks = 2 + i % 4,
                                    .last = {sides[0], sides[1]},
                                    .offset = sides[0] == JB_WALL ? 0 : (i / 3 % 3 - 1) * 0.5,
                                    .is_rough = i % 2,
                                    .has_callback = i == 4 || i == 6};
        expect_same_bits(&trial, 37);
    }
}

TEST(so_do_those_of_finite_volumes_and_of_lagrange) {
    static const char *const SCHEMES[] = {"tvd", "ppm", "mpdata-fct", "lagrange3", "lagrange5"};
    static const jb_boundary SIDES[][2] = {
        {JB_PERIODIC, JB_PERIODIC}, {JB_WALL, JB_WALL}, {JB_DIRICHLET, JB_OUTFLOW}};
    for (int i = 0; i < 30; i++) {
        const jb_boundary *sides = SIDES[i % 3];
        const struct trial trial = {.scheme = SCHEMES[i % 5],
                                    .dims = 2 + i / 15,
                                    .ranks = 2 + i / 3 % 3,
                                    .last = {sides[0], sides[1]},
                                    .offset = sides[0] == JB_WALL ? 0 : (i / 2 % 3 - 1) * 0.5,
                                    .is_rough = i % 2,
                                    .has_callback = i % 7 == 4};
        expect_same_bits(&trial, 37);
    }
}

TEST(a_smooth_flow_needs_only_halos_however_long_the_grid) {
    const struct trial smooth = {.scheme = "jet3", .dims = 2, .ranks = 4, .offset = -0.5};
    struct trial slow = smooth;
    slow.scheme = "fd5";
    assert_true(expect_same_bits(&smooth, 60) == expect_same_bits(&smooth, 120));
    assert_true(expect_same_bits(&slow, 60) == expect_same_bits(&slow, 120));
}

TEST(an_array_that_one_process_gets_wrong_fails_on_all) {
    static struct meeting meeting;
    struct process all[MOST_RANKS];
    run_team(&(struct trial){.scheme = "jet3", .dims = 2, .is_broken = true}, 3, 24, &meeting, all);
    for (int rank = 0; rank < 3; rank++) {
        assert_int_equal(all[rank].status, JB_INVALID);
        assert_non_null(
            strstr(all[rank].error.message, rank == 1 ? "not finite" : "another process"));
    }
}

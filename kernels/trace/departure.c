/* Runs of nodes are short enough that their blocks stay in cache from the first stage to the last.
 */
#include "kernels/trace/departure.h"

#include "kernels/support/error.h"
#include "kernels/trace/coarse_feet.h"

static const double MOST_STORED_BYTES = 5e8;

struct departure_workspace {
    double *foot[FOOT_BLOCKS];
    double stored_dt; /* for which the feet of the thread's rows are stored */
    bool is_aside, is_coarse;
    struct coarse_feet *coarse; /* NULL until feet are coarse for the first time */
    jb_feet_info count;
    double irregular; /* as in jb_operations */
    /* Nodes whose feet lie beyond an open side, waiting to be traced to it. */
    int waiting, node[PATH_BATCH][JB_MAX_DIMS];
    /* Where feet are stored, each step has the same batches of those. */
    enum path_memory memory;
    int batches;
};

bool departures_store_feet(const struct scheme_setup *setup, const struct departure_plan *plan) {
    const double doubles =
        grid_node_count(setup->grid) * setup->grid->dims * shape_terms(plan->traced);
    return plan->may_store_feet && setup->transport.velocity.is_steady &&
           !setup->transport.source.open && setup->tableau->stages > 1 &&
           doubles * sizeof(double) <= MOST_STORED_BYTES;
}

static void follow_waiting(const struct departures *self, const struct departure_step *step) {
    const struct grid *grid = self->setup->grid;
    struct departure_workspace *work = self->workspaces[step->thread];
    const int count = work->waiting;
    if (count == 0)
        return;
    work->waiting = 0;
    double points[PATH_BATCH][JB_MAX_DIMS];
    for (int i = 0; i < count; i++)
        grid_place_node(grid, work->node[i], points[i]);
    const struct path_batch *batch =
        open_sides_trace(self->sides, step->thread,
                         &(struct path_request){.points = points[0],
                                                .count = count,
                                                .t = step->t,
                                                .dt = step->dt,
                                                .memory = work->memory,
                                                .batch = work->batches++});
    for (int i = 0; i < count; i++)
        self->rules->enter(step, batch, i, work->node[i]);
    /* One node takes as long as a vector of them. */
    work->irregular += work->is_aside ? 0 : count * MAX_LANES * step->state->operations.own;
}

static void queue_entering(const struct departures *self, const struct departure_step *step,
                           const struct node_run *run, double *const foot[],
                           node_groups near_edge) {
    const struct grid *grid = self->setup->grid;
    struct departure_workspace *work = self->workspaces[step->thread];
    for (int i = 0; i < run->count; i++) {
        if (!(near_edge & node_group(i))) {
            i += MAX_LANES - 1;
            continue;
        }
        const ptrdiff_t at = block_index(self->traced.request.kernels, i, 0);
        bool is_beyond = false;
        for (int axis = 0; axis < JB_MAX_DIMS && axis < grid->dims; axis++) {
            const double cells = run->first[axis] + (axis ? 0 : i) + foot[axis][at];
            is_beyond |= (cells < self->inside[axis].least) | (cells > self->inside[axis].greatest);
        }
        if (!is_beyond)
            continue;
        int *node = work->node[work->waiting++];
        memcpy(node, run->first, sizeof run->first);
        node[0] += i;
        if (work->waiting == PATH_BATCH)
            follow_waiting(self, step);
    }
}

/* The first row that may still wait for data from an open side. */
static long first_waiting_row(const struct grid *grid, const struct departure_workspace *work,
                              long next) {
    const int *node = work->node[0];
    return work->waiting ? grid_row_of(grid, &(struct node_run){.first = {0, node[1], node[2]}})
                         : next;
}

void departures_prepare(const struct departures *self, int thread,
                        const struct step_conditions *conditions) {
    self->workspaces[thread]->is_aside = conditions->is_aside;
}

void departures_feet(const struct departures *self, int thread, const struct node_run *run,
                     const double shift[], double *const foot[FOOT_BLOCKS]) {
    struct departure_workspace *work = self->workspaces[thread];
    if (!work->is_coarse) {
        traced_feet_of_nodes(&self->traced, thread, run, shift, foot);
        return;
    }
    work->count.found += run->count;
    for (int done = 0; done < run->count;) {
        struct node_run part = {.first = {run->first[0] + done, run->first[1], run->first[2]},
                                .count = run->count - done};
        double *its[FOOT_BLOCKS];
        for (int b = 0; b < FOOT_BLOCKS; b++)
            its[b] =
                foot[b] ? foot[b] + (ptrdiff_t)done * self->traced.request.kernels->terms : NULL;
        if (coarse_feet_of_nodes(work->coarse, &part, shift, its)) {
            work->count.expanded += part.count;
        } else {
            part.count = min_int(part.count, self->traced.request.capacity);
            traced_feet_of_nodes(&self->traced, thread, &part, shift, its);
        }
        done += part.count;
    }
}

void departures_step(const struct departures *self, const struct departure_step *step) {
    const struct grid *grid = self->setup->grid;
    const struct field *to = &step->state->field[1 - step->from];
    struct departure_workspace *work = self->workspaces[step->thread];
    double *foot[FOOT_BLOCKS];
    memcpy(foot, work->foot, sizeof foot);
    const bool uses_store = self->feet && !work->is_aside,
               has_feet = uses_store && step->dt == work->stored_dt;
    work->stored_dt = uses_store ? step->dt : work->stored_dt;
    work->memory = has_feet ? PATHS_RECALL : uses_store ? PATHS_STORE : PATHS_FORGET;
    work->batches = 0;
    const int capacity = has_feet || (work->is_coarse && !self->rules->trace)
                             ? self->long_run
                             : self->traced.request.capacity;

    traced_feet_set_step(&self->traced, step->thread, step->t + step->dt, -step->dt);
    if (work->is_coarse)
        coarse_feet_set_step(work->coarse, step->t + step->dt, -step->dt);
    const struct share rows = share_of(grid_rows(grid), step->thread, self->setup->threads);
    long finished = rows.begin;
    for (long row = rows.begin; row < rows.end; row++) {
        for (int column = 0; column < grid->nodes[0]; column += capacity) {
            const struct node_run run = grid_run(grid, row, column, capacity);
            for (int axis = 0; uses_store && axis < grid->dims; axis++)
                foot[axis] = self->feet + (size_t)(row * grid->dims + axis) * self->row_doubles +
                             block_index(self->traced.request.kernels, column, 0);
            if (!has_feet && self->rules->trace)
                self->rules->trace(step, &run, foot);
            else if (!has_feet)
                departures_feet(self, step->thread, &run, NULL, foot);
            const node_groups near_edge = self->rules->arrive(step, &run, foot);
            if (near_edge && self->sides)
                queue_entering(self, step, &run, foot, near_edge);
        }
        const long ready = first_waiting_row(grid, work, row + 1);
        field_wrap_rows(to, finished, ready);
        finished = ready;
    }
    follow_waiting(self, step);
    field_wrap_rows(to, finished, rows.end);
    const double irregular =
        (work->coarse ? coarse_feet_take_operations(work->coarse) : 0) +
        (self->sides ? open_sides_take_operations(self->sides, step->thread) : 0);
    work->irregular += work->is_aside ? 0 : irregular;
}

/* As many nodes as keep so many blocks for each axis in 64 kB, in equal parts of a row. That is
 * more than L1 holds, but a stage uses only some of them, and shorter runs lose more to calls. */
static int block_capacity(const struct scheme_setup *setup, struct shape shape, int for_each_axis) {
    const int cached_doubles = 8192, blocks = setup->grid->dims * for_each_axis;
    const int nodes = setup->grid->nodes[0];
    const int most = max_int(2 * MAX_LANES, cached_doubles / (blocks * shape_terms(shape)) /
                                                MAX_LANES * MAX_LANES);
    return round_up(divide_up(nodes, divide_up(nodes, most)), MAX_LANES);
}

jb_status departures_open(struct departures *self, const struct scheme_setup *setup,
                          const struct departure_plan *plan, const struct departure_rules *rules,
                          struct arena *arena, jb_error *error) {
    const struct grid *grid = setup->grid;
    const struct sampler_request request = {
        .kernels = block_kernels_find(plan->traced, setup->isa),
        .grid = grid,
        .capacity = block_capacity(setup, plan->traced, setup->tableau->stages + 3),
        .threads = setup->threads};
    *self = (struct departures){
        .setup = setup,
        .rules = rules,
        .takes_shifts = plan->takes_shifts,
        .row_doubles = block_doubles(request.kernels, round_up(grid->nodes[0], MAX_LANES)),
        .long_run = max_int(request.capacity, block_capacity(setup, plan->traced, 3)),
        .workspaces =
            arena_take(arena, (size_t)setup->threads, sizeof(struct departure_workspace *))};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        self->inside[axis] = (struct range){
            .least = is_open(grid->domain.side[axis][0]) ? 0 : -INFINITY,
            .greatest = is_open(grid->domain.side[axis][1]) ? (double)grid->cells[axis] : INFINITY};
    if (domain_is_open(&grid->domain))
        TRY(open_sides_open(setup, block_kernels_find(plan->stored, setup->isa),
                            departures_store_feet(setup, plan), arena, &self->sides, error));
    TRY(traced_feet_open(&self->traced, &setup->transport, plan->tableau, request, arena, error));
    for (int thread = 0; thread < setup->threads; thread++) {
        struct departure_workspace *work = arena_take(arena, 1, sizeof *work);
        if (arena->failed)
            return error_no_memory(error);
        self->workspaces[thread] = work;
        for (int b = 0; b < FOOT_BLOCKS; b++)
            if (b < grid->dims || (b == FOOT_GAIN && self->traced.source))
                work->foot[b] = arena_take(arena, block_doubles(request.kernels, self->long_run),
                                           sizeof(double));
    }
    if (departures_store_feet(setup, plan))
        self->feet = arena_take(arena, (size_t)(grid_rows(grid) * grid->dims),
                                self->row_doubles * sizeof(double));
    return arena->failed ? error_no_memory(error) : JB_OK;
}

jb_status departures_set_feet(const struct departures *self, jb_feet feet, struct arena *arena,
                              jb_error *error) {
    for (int thread = 0; feet == JB_FEET_COARSE && thread < self->setup->threads; thread++)
        if (!self->workspaces[thread]->coarse)
            TRY(coarse_feet_open(&self->traced, &self->setup->transport, self->takes_shifts, arena,
                                 &self->workspaces[thread]->coarse, error));
    for (int thread = 0; thread < self->setup->threads; thread++) {
        self->workspaces[thread]->stored_dt = 0;
        self->workspaces[thread]->is_coarse = feet == JB_FEET_COARSE;
    }
    return JB_OK;
}

void departures_count_feet(const struct departures *self, jb_feet_info *total) {
    for (int thread = 0; thread < self->traced.request.threads; thread++) {
        total->found += self->workspaces[thread]->count.found;
        total->expanded += self->workspaces[thread]->count.expanded;
    }
}

double departures_irregular_operations(const struct departures *self) {
    double sum = 0;
    for (int thread = 0; thread < self->traced.request.threads; thread++)
        sum += self->workspaces[thread]->irregular;
    return sum;
}

unsigned departures_techniques(const struct departures *self) {
    const bool stays_at_nodes = self->setup->tableau->stages == 1;
    return (self->traced.velocity->techniques &
            (stays_at_nodes ? TECHNIQUE_AXIS_TABLES | TECHNIQUE_NODE_TABLES : ~0U)) |
           (self->feet ? TECHNIQUE_STORED_FEET : 0);
}

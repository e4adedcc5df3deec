/* Runs of nodes are short enough that their blocks stay in cache from the first stage to the last.
 */
#include "kernels/trace/departure.h"

#include "kernels/support/error.h"
#include "kernels/trace/slack.h"

struct departure_workspace {
    bool is_aside;
    double irregular; /* as in jb_operations */
    /* Whether the present row has grid feet that will not do for this tracer, and where. */
    bool has_doubts, *is_doubtful;
    /* Nodes whose feet lie beyond an open side, waiting to be traced to it. */
    int waiting, node[PATH_BATCH][JB_MAX_DIMS];
    long finished; /* the first row without its halos */
    /* Where feet are stored, each step has the same batches of those. */
    enum path_memory memory;
    int batches;
};

static struct departure_workspace *workspace_of(const struct tracer_step *step) {
    return step->state->departures->workspaces[step->thread];
}

static void follow_waiting(const struct tracer_step *step) {
    const struct departures *self = step->state->departures;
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

static void queue_entering(const struct tracer_step *step, const struct node_run *run,
                           double *const foot[], node_groups near_edge) {
    const struct departures *self = step->state->departures;
    const struct grid *grid = self->setup->grid;
    struct departure_workspace *work = self->workspaces[step->thread];
    for (int i = 0; i < run->count; i++) {
        if (!(near_edge & node_group(i))) {
            i += MAX_LANES - 1;
            continue;
        }
        const ptrdiff_t at = block_index(self->feet->traced.request.kernels, i, 0);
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
            follow_waiting(step);
    }
}

/* Fills the halos of the rows before `next` that wait for no data from an open side. */
static void finish_rows(const struct tracer_step *step, long next) {
    struct departure_workspace *work = workspace_of(step);
    const int *node = work->node[0];
    const long ready = work->waiting
                           ? grid_row_of(step->state->departures->setup->grid,
                                         &(struct node_run){.first = {0, node[1], node[2]}})
                           : next;
    field_wrap_rows(&step->state->field[1 - step->from], work->finished, ready);
    work->finished = ready;
}

void departures_prepare(const struct departures *self, int thread,
                        const struct step_conditions *conditions) {
    self->workspaces[thread]->is_aside = conditions->is_aside;
}

void departures_feet(const struct departures *self, int thread, const struct node_run *run,
                     const double shift[], double *const foot[FOOT_BLOCKS]) {
    const struct departure_workspace *work = self->workspaces[thread];
    feet_of_nodes(self->feet, thread, run, shift, work->has_doubts ? work->is_doubtful : NULL,
                  foot);
}

#define SLACK_ENTRY(isa) [ISA_##isa] = slack_doubt_##isa,

static void judge_grid_feet(const struct tracer_step *step, long row, struct feet_errors errors) {
    static slack_kernel *const DOUBT[ISA_COUNT] = {ISA_LIST(SLACK_ENTRY)};
    const struct scheme_setup *setup = step->state->departures->setup;
    const struct node_run run = grid_run(setup->grid, row, 0, 1);
    struct departure_workspace *work = workspace_of(step);
    work->has_doubts = DOUBT[setup->isa](
        &(struct slack_job){.grid = setup->grid,
                            .phi = &step->state->field[step->from],
                            .order = setup->scheme->info.order,
                            .node = run.first,
                            .loss_of_map = step->state->departures->feet->plan.loss_of_map,
                            .errors = errors,
                            .is_doubtful = work->is_doubtful});
}

static bool have_same_feet(const struct tracer_step *one, const struct tracer_step *other,
                           const struct node_run *run) {
    const struct departure_workspace *a = workspace_of(one), *b = workspace_of(other);
    const int first = run->first[0] / MAX_LANES;
    return !(a->has_doubts || b->has_doubts) ||
           memcmp(a->is_doubtful + first, b->is_doubtful + first,
                  (size_t)divide_up(run->count, MAX_LANES)) == 0;
}

static void advance_run(const struct tracer_step steps[], int tracers, const struct node_run *run,
                        bool has_feet, double *const foot[]) {
    for (int first = 0, end = 1; first < tracers; first = end++) {
        const struct departures *self = steps[first].state->departures;
        while (end < tracers && have_same_feet(&steps[first], &steps[end], run))
            end++;
        if (!has_feet && self->rules->trace)
            self->rules->trace(&steps[first], run, foot);
        else if (!has_feet)
            departures_feet(self, steps->thread, run, NULL, foot);
        const node_groups near_edge = self->rules->arrive(steps + first, end - first, run, foot);
        for (int k = first; near_edge && self->sides && k < end; k++)
            queue_entering(&steps[k], run, foot, near_edge);
    }
}

static void begin_tracer(const struct tracer_step *step, const struct feet_pass *pass, long row) {
    struct departure_workspace *work = workspace_of(step);
    work->memory = pass->is_stored ? PATHS_RECALL : pass->uses_store ? PATHS_STORE : PATHS_FORGET;
    work->batches = 0;
    work->finished = row;
    work->has_doubts = false;
    if (step->state->departures->rules->begin)
        step->state->departures->rules->begin(step);
}

static void end_tracer(const struct tracer_step *step, long row) {
    const struct departures *self = step->state->departures;
    struct departure_workspace *work = workspace_of(step);
    follow_waiting(step);
    finish_rows(step, row);
    const double irregular =
        feet_take_operations(self->feet, step->thread) +
        (self->sides ? open_sides_take_operations(self->sides, step->thread) : 0);
    work->irregular += work->is_aside ? 0 : irregular;
    if (self->rules->end)
        self->rules->end(step);
}

void departures_step(const struct tracer_step steps[], int tracers) {
    const struct departures *self = steps->state->departures;
    const struct grid *grid = self->setup->grid;
    const int thread = steps->thread;
    const struct share rows = share_of(grid_rows(grid), thread, self->setup->threads);
    const struct feet_pass pass = feet_begin_step(self->feet, thread, steps->t, steps->dt,
                                                  rows.begin, workspace_of(steps)->is_aside);
    const int capacity =
        self->rules->trace && !pass.is_stored ? self->feet->traced.request.capacity : pass.capacity;
    for (int k = 0; k < tracers; k++)
        begin_tracer(&steps[k], &pass, rows.begin);
    for (long row = rows.begin; row < rows.end; row++) {
        if (pass.is_on_grid) {
            const struct feet_errors errors = grid_feet_find_row(self->feet->grid, thread, row);
            for (int k = 0; k < tracers; k++)
                judge_grid_feet(&steps[k], row, errors);
        }
        for (int column = 0; column < grid->nodes[0]; column += capacity) {
            const struct node_run run = grid_run(grid, row, column, capacity);
            double *foot[FOOT_BLOCKS];
            feet_place(self->feet, thread, &pass, row, column, foot);
            advance_run(steps, tracers, &run, pass.is_stored, foot);
        }
        for (int k = 0; k < tracers; k++)
            finish_rows(&steps[k], row + 1);
    }
    for (int k = 0; k < tracers; k++)
        end_tracer(&steps[k], rows.end);
}

jb_status departures_open(struct departures *self, const struct scheme_setup *setup,
                          const struct departure_plan *plan, const struct departure_rules *rules,
                          struct arena *arena, jb_error *error) {
    const struct grid *grid = setup->grid;
    *self = (struct departures){.setup = setup,
                                .rules = rules,
                                .feet = setup->lender ? setup->lender->feet : NULL,
                                .workspaces = arena_take(arena, (size_t)setup->threads,
                                                         sizeof(struct departure_workspace *))};
    for (int axis = 0; axis < grid->dims && axis < JB_MAX_DIMS; axis++)
        self->inside[axis] = (struct range){
            .least = is_open(grid->domain.side[axis][0]) ? 0 : -INFINITY,
            .greatest = is_open(grid->domain.side[axis][1]) ? (double)grid->cells[axis] : INFINITY};
    if (domain_is_open(&grid->domain) && rules->enter)
        TRY(open_sides_open(setup, block_kernels_find(plan->stored, setup->isa),
                            feet_are_stored(setup, plan), arena, &self->sides, error));
    for (int thread = 0; thread < setup->threads; thread++) {
        struct departure_workspace *work = arena_take(arena, 1, sizeof *work);
        if (arena->failed)
            return error_no_memory(error);
        self->workspaces[thread] = work;
        work->is_doubtful =
            arena_take(arena, (size_t)divide_up(grid->nodes[0], MAX_LANES), sizeof(bool));
    }
    return self->feet ? JB_OK : feet_open(setup, plan, arena, &self->feet, error);
}

double departures_irregular_operations(const struct departures *self) {
    double sum = 0;
    for (int thread = 0; thread < self->feet->traced.request.threads; thread++)
        sum += self->workspaces[thread]->irregular;
    return sum;
}

/* A velocity's plain values at the nodes, for the snapshots in use. */
#include "kernels/gridded/spline_sampler.h"
#include "kernels/support/error.h"

static const double MOST_TABLE_BYTES = 5e8;
/* Data with fewer points for each node are summed at every stage in less time than it takes to read
 * six tables. */
static const double FEWEST_POINTS_A_NODE = 0.5;

static ptrdiff_t table_index(const struct spline_sampler *self, int snapshot, int component,
                             const struct node_run *run) {
    const struct grid *grid = self->request.grid;
    return (((ptrdiff_t)(snapshot < self->room ? snapshot : snapshot % self->room) *
                 self->components +
             component) *
                (grid_rows(grid) + 2 * grid_halo_rows(grid)) +
            grid_halo_rows(grid) + grid_row_of(grid, run)) *
               grid->nodes[0] +
           run->first[0];
}

static const double *tabulated(const struct spline_sampler *self, int snapshot, int component,
                               const struct node_run *run) {
    return self->table ? self->table + table_index(self, snapshot, component, run)
                       : spline_value_at(self->spline, snapshot, component, run->first);
}

void spline_table_sum(const struct sampler *sampler, int thread, int clock,
                      const struct node_run *run, int component, struct block_sum *sum) {
    const struct spline_sampler *self = spline_sampler_of(sampler);
    const struct time_window *window = &self->workspaces[thread]->clock[clock].window;
    sum_start_at_constant(sum, 0);
    for (int s = 0; s < window->count; s++)
        if (window->weight[s] != 0) /* as all but one are at a snapshot's own time */
            sum_add(sum, window->weight[s], tabulated(self, window->first + s, component, run));
}

void spline_table_sample(const struct spline_sampler *self, int thread, int clock,
                         const struct node_run *run, struct flow_values *values) {
    const struct block_kernels *kernels = self->request.kernels;
    for (int c = 0; c < self->components; c++) {
        struct block_sum sum;
        spline_table_sum(&self->base, thread, clock, run, c, &sum);
        if (sum.count != 1)
            kernels->sum(values->space[c], &sum, block_vectors(kernels, run->count));
        values->block[c] = sum.count == 1 ? sum.block[0] : values->space[c];
        values->gain[c] = sum.count == 1 ? sum.weight[0] : 1;
    }
}

static void tabulate(const struct spline_sampler *self, int snapshot) {
    enum { MOST_AT_ONCE = 32 * MAX_LANES };
    const struct grid *grid = self->request.grid;
    const long halo = grid_halo_rows(grid);
    const int at_once = min_int(MOST_AT_ONCE, round_up(self->request.capacity, MAX_LANES));
    spline_clock_set(&self->workspaces[0]->clock[0],
                     (struct time_window){.first = snapshot, .count = 1, .weight = {1}});
    for (long row = -halo; row < grid_rows(grid) + halo; row++)
        for (int column = 0; column < grid->nodes[0]; column += at_once) {
            const struct node_run run = grid_run(grid, row, column, at_once);
            double space[MAX_COMPONENTS][MOST_AT_ONCE];
            struct flow_values values = {.space = {space[0], space[1], space[2]}};
            spline_sample_nodes(self, 0, 0, &run, &values);
            for (int c = 0; c < self->components; c++)
                memcpy(self->table + table_index(self, snapshot, c, &run), space[c],
                       (size_t)run.count * sizeof(double));
        }
}

static void make_table(struct spline_sampler *self, int room) {
    const struct grid *grid = self->request.grid;
    const size_t nodes = (size_t)(grid_rows(grid) + 2 * grid_halo_rows(grid)) * grid->nodes[0];
    self->table = arena_take(self->arena, nodes * (size_t)(room * self->components) + MAX_LANES,
                             sizeof(double));
    self->room = room;
    self->tabulated.count = 0;
}

jb_status spline_tabulate(const struct spline *spline, struct range times, jb_error *error) {
    const struct stretch wanted = spline_snapshots_for(spline, times);
    spline->tabulation->times = times;
    for (struct spline_sampler *self = spline->tabulation->first; self; self = self->next) {
        if (wanted.count > self->room || !self->table)
            make_table(self, min_int(2 * wanted.count, spline->snapshots));
        if (!self->table)
            return error_no_memory(error);
        const struct stretch old = self->tabulated;
        if (stretch_has(old, wanted.first) && stretch_has(old, wanted.first + wanted.count - 1))
            continue;
        for (int s = wanted.first; s < wanted.first + wanted.count; s++)
            if (!stretch_has(old, s))
                tabulate(self, s);
        self->tabulated = wanted;
    }
    return JB_OK;
}

void spline_table_open(struct spline_sampler *self, double points_a_node) {
    const struct spline *spline = self->spline;
    const struct grid *grid = self->request.grid;
    const int room = min_int(spline->snapshots, SNAPSHOTS_AT_A_TIME);
    const double nodes = (double)grid->nodes[0] * grid->nodes[1] * grid->nodes[2];
    if (spline->at_nodes) {
        self->room = grid->is_uneven ? 0 : SPLINE_SIDE;
    } else if (room == 1 ||
               (points_a_node >= FEWEST_POINTS_A_NODE &&
                nodes * room * self->components * sizeof(double) <= MOST_TABLE_BYTES)) {
        make_table(self, room);
    }
}

jb_status spline_table_join(struct spline_sampler *self, jb_error *error) {
    struct tabulation *tabulation = self->spline->tabulation;
    self->next = tabulation->first;
    tabulation->first = self;
    /* It may be asked at once: if it is steady, or if it replaces another in the midst of a call.
     */
    return spline_tabulate(self->spline, tabulation->times, error);
}

void spline_forget_tables(const struct spline *spline, const struct arena *arena) {
    for (struct spline_sampler **link = spline ? &spline->tabulation->first : NULL; link && *link;)
        if ((*link)->arena == arena)
            *link = (*link)->next;
        else
            link = &(*link)->next;
}

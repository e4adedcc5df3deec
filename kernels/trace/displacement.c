/* Each term of the series follows the one before at the distance of its reach, so all live in small
 * rings. A thread recomputes the layers of its neighbours that it needs, and gets their bits. */
#include "kernels/trace/displacement.h"

#include "kernels/support/error.h"
#include "kernels/support/legendre.h"

enum { MOST_TERMS = 2 * MOST_TIME_POWERS, MOST_TIMES = 2 * MOST_TIME_POWERS + 1 };

struct displacement_workspace {
    double dt;
    /* [m - 1] holds d_m, but the last has their sum and its errors in its place. */
    struct layers term[MOST_TERMS];
    double *states; /* a ring of them, for the layers from the last term's to the first's */
    struct flow_values velocity[MOST_TIMES], source[MOST_TIMES];
};

struct displacement {
    struct grid grid; /* the solver's, with a halo as wide as the series reaches */
    const struct difference_kernels *kernels;
    const struct block_kernels *plain;
    const struct sampler *velocity, *source;
    struct series series;
    int terms, last_reach, lead; /* the last is the length of the ring of states */
    /* A flow is sampled at Gauss's points in time, and w_j is the sum of power[j] times those. One
     * that may do anything in between is also sampled at Lobatto's, which shows the defect. */
    int velocity_times, source_times;
    double sampled_at[MOST_TIMES], power[MOST_TIME_POWERS][MOST_TIMES], defect[MOST_TIMES];
    struct displacement_workspace **workspaces;
};

static ptrdiff_t state_doubles(const struct displacement *self) {
    return (ptrdiff_t)round_up(self->series.count, MAX_LANES) * self->series.components *
           series_slots(self->series.powers);
}

static double *state_at(const struct displacement *self, int thread, int layer, int row) {
    return self->workspaces[thread]->states +
           ((ptrdiff_t)wrap(layer, self->lead) * grid_rows_in_layer(&self->grid) + row) *
               state_doubles(self);
}

/* Adds the flow at one of the times. Snapshots serve several of those, and are read only once. */
static void add_sample(const struct displacement *self, int q, const struct block_sum *sum,
                       double scale, bool has_defect, struct sampled_powers *sampled) {
    for (int i = 0; i < sum->count; i++) {
        int s = 0;
        while (s < sampled->count && sampled->line[s] != sum->block[i])
            s++;
        if (s == sampled->count) {
            sampled->line[sampled->count++] = sum->block[i];
            memset(sampled->weight[s], 0, sizeof sampled->weight[s]);
            sampled->defect[s] = 0;
        }
        sampled->defect[s] += has_defect ? scale * sum->weight[i] * self->defect[q] : 0;
        for (int j = 0; j < self->series.powers; j++)
            sampled->weight[s][j] += scale * sum->weight[i] * self->power[j][q];
    }
}

/* A sampler's components are those of w from `first` on. */
static void sample_row(const struct displacement *self, int thread, const struct sampler *sampler,
                       int first, const struct node_run *run, double *state, double *first_term) {
    struct displacement_workspace *work = self->workspaces[thread];
    const bool is_gain = first > 0;
    struct flow_values *values = is_gain ? work->source : work->velocity;
    const int times = is_gain ? self->source_times : self->velocity_times;
    for (int q = 0; !sampler->as_sum && q < times; q++)
        sampler->at_nodes(sampler, thread, q, run, &values[q]);
    for (int c = 0; c < (is_gain ? 1 : self->grid.dims); c++) {
        struct sampled_powers sampled;
        sampled.count = 0;
        for (int q = 0; q < times; q++) {
            struct block_sum sum;
            sum_start_at_constant(&sum, 0);
            if (sampler->as_sum)
                sampler->as_sum(sampler, thread, q, run, c, &sum);
            else
                sum_add(&sum, values[q].gain[c], values[q].block[c]);
            add_sample(self, q, &sum, is_gain ? work->dt : -work->dt / self->grid.spacing[c],
                       times > self->series.powers, &sampled);
        }
        self->kernels->start(&self->series, &sampled, first + c, state,
                             first_term + (first + c) * self->series.pitch);
    }
}

static void sample_layer(const struct displacement *self, int thread, int layer) {
    const struct layers *first = self->workspaces[thread]->term;
    struct node_run run = {.count = self->grid.nodes[0]};
    run.first[self->grid.slab.axis] = wrap(layer, self->grid.slab.total);
    for (int row = 0; row < grid_rows_in_layer(&self->grid); row++) {
        double *state = state_at(self, thread, layer, row),
               *term = layers_at(first, layer) + row * first->row;
        run.first[1] = self->grid.dims == 3 ? row : run.first[1];
        sample_row(self, thread, self->velocity, 0, &run, state, term);
        if (self->source)
            sample_row(self, thread, self->source, self->grid.dims, &run, state, term);
    }
}

/* d_{m+1} in a layer, or if that is the last term, the sum. */
static void find_term(const struct displacement *self, int thread, int m, int layer) {
    const struct layers *from = &self->workspaces[thread]->term[m - 1], *to = from + 1;
    struct term_job job = {.m = m, .row = from->row};
    for (int row = 0; row < grid_rows_in_layer(&self->grid); row++) {
        job.state = state_at(self, thread, layer, row);
        job.result = layers_at(to, layer) + row * to->row;
        layers_around(from, layer, row * from->row, job.term);
        self->kernels->next_term(&self->series, &job);
    }
}

/* Has term[m] hold what a stencil around the layer needs. */
static void provide(const struct displacement *self, int thread, int m, int layer) {
    struct layers *term = &self->workspaces[thread]->term[m];
    for (const int last = layers_last_for(term, layer); term->next <= last;) {
        if (m == 0) {
            sample_layer(self, thread, term->next);
        } else {
            provide(self, thread, m - 1, term->next);
            find_term(self, thread, m, term->next);
        }
        layers_complete_next(term);
    }
}

void displacement_provide(const struct displacement *self, int thread, int layer) {
    provide(self, thread, self->terms - 1, layer);
}

const struct layers *displacement_of(const struct displacement *self, int thread) {
    return &self->workspaces[thread]->term[self->terms - 1];
}

void displacement_set_step(const struct displacement *self, int thread, double t, double dt,
                           int layer) {
    struct displacement_workspace *work = self->workspaces[thread];
    for (int q = 0; q < self->velocity_times; q++)
        self->velocity->set_clock(self->velocity, thread, q, t + self->sampled_at[q] * dt);
    for (int q = 0; q < self->source_times; q++)
        self->source->set_clock(self->source, thread, q, t + self->sampled_at[q] * dt);
    work->dt = dt;
    for (int m = self->terms - 1; m >= 0; m--) {
        layers_start(&work->term[m], layer);
        layer = work->term[m].first;
    }
}

/* ---- Setting up ---- */

#define KERNELS_ENTRY(isa) [ISA_##isa] = &difference_kernels_##isa,

const struct difference_kernels *difference_kernels_find(enum isa isa) {
    static const struct difference_kernels *const KERNELS[ISA_COUNT] = {ISA_LIST(KERNELS_ENTRY)};
    return KERNELS[isa];
}

static int powers_for(const struct scheme_setup *setup) {
    return min_int(MOST_TIME_POWERS,
                   max_int(FEWEST_TIME_POWERS, setup->scheme->info.order / 2 + 1));
}

/* Of the differences of term[m - 1]. */
static int reach_of(const struct displacement *self, int m) {
    return m < self->terms ? series_reach(self->series.powers, m) : self->last_reach;
}

/* How far the first term runs ahead of the last. Beside a side, a stencil lies all to one side. */
static int lead_of(const struct scheme_setup *setup) {
    const int powers = powers_for(setup);
    int lead = setup->grid->slab.is_periodic ? 0 : series_reach(powers, 1);
    for (int m = 1; m < 2 * powers; m++)
        lead += series_reach(powers, m);
    return lead;
}

int displacement_reach(const struct scheme_setup *setup) {
    return lead_of(setup) + powers_for(setup);
}

double displacement_operations(const struct displacement *self) {
    const int dims = self->grid.dims;
    double each =
        2.0 * self->series.powers * self->series.powers + 4 * dims * reach_of(self, 1) + 10;
    for (int m = 1; m < self->terms; m++)
        each +=
            dims * (3 * reach_of(self, m) + 2 * min_int(self->series.powers, self->terms - m)) + 2;
    return self->series.components * each +
           self->velocity_times * self->velocity->node_flops.count +
           (self->source ? self->source_times * self->source->node_flops.count : 0);
}

/* Gauss's points, and the powers in Lagrange's polynomials on those. */
static void place_samples(struct displacement *self) {
    const int count = self->series.powers;
    for (int q = 0; q < count; q++)
        self->sampled_at[q] = (1 + gauss_point(count, q)) / 2;
    for (int q = 0; q < count; q++) {
        self->power[0][q] = 1;
        for (int other = 0; other < count; other++)
            for (int j = count - 1; other != q && j >= 0; j--)
                self->power[j][q] = ((j ? self->power[j - 1][q] : 0) -
                                     self->sampled_at[other] * self->power[j][q]) /
                                    (self->sampled_at[q] - self->sampled_at[other]);
    }
}

/* Lobatto's rule has the order of Gauss's with one point more, and errs about as much the other
 * way. So the defect is half their difference. */
static void place_checks(struct displacement *self) {
    const int count = self->series.powers;
    for (int q = 0; q <= count; q++) {
        const double x = lobatto_point(count, q);
        self->sampled_at[count + q] = (1 + x) / 2;
        self->defect[count + q] = -0.5 * lobatto_weight(count, x);
    }
    for (int q = 0; q < count; q++)
        for (int j = 0; j < count; j++)
            self->defect[q] += 0.5 * self->power[j][q] / (j + 1);
}

/* Between its snapshots, data is a polynomial in time, and needs no check. */
static int times_for(const struct flow *flow, int powers) {
    return !flow->open ? 0 : flow->spline || flow->is_steady ? powers : 2 * powers + 1;
}

static struct displacement_workspace *make_workspace(const struct displacement *self,
                                                     struct arena *arena) {
    struct displacement_workspace *work = arena_take(arena, 1, sizeof *work);
    if (!work)
        return NULL;
    const int error_lines = self->source ? 2 * ERROR_LINES : ERROR_LINES;
    for (int m = 1; m <= self->terms; m++) {
        work->term[m - 1] =
            (struct layers){.grid = &self->grid,
                            .kernels = self->plain,
                            .reach = reach_of(self, m),
                            .length = 2 * reach_of(self, m) + 1,
                            .lines = self->series.components + (m == self->terms ? error_lines : 0),
                            .components = self->series.components};
        layers_open(&work->term[m - 1], arena);
    }
    work->states = field_storage(arena, (double)state_doubles(self) * self->lead *
                                            grid_rows_in_layer(&self->grid));
    for (int c = 0; c < self->series.components; c++)
        for (int q = 0; q < (c < self->grid.dims ? self->velocity_times : self->source_times); q++)
            *(c < self->grid.dims ? &work->velocity[q].space[c] : work->source[q].space) =
                field_storage(arena, (double)self->series.pitch);
    return work;
}

jb_status displacement_open(const struct scheme_setup *setup, int reach, struct arena *arena,
                            const struct displacement **opened, jb_error *error) {
    const struct transport *transport = &setup->transport;
    const int dims = setup->grid->dims;
    struct displacement *self = arena_take(arena, 1, sizeof *self);
    if (!self)
        return error_no_memory(error);
    *self =
        (struct displacement){.grid = *setup->grid,
                              .kernels = difference_kernels_find(setup->isa),
                              .plain = block_kernels_find((struct shape){.dims = dims}, setup->isa),
                              .series = {.dims = dims,
                                         .components = dims + (transport->source.open != NULL),
                                         .powers = powers_for(setup),
                                         .count = setup->grid->nodes[0],
                                         .pitch = layers_pitch(setup->grid)},
                              .velocity_times = times_for(&transport->velocity, powers_for(setup)),
                              .source_times = times_for(&transport->source, powers_for(setup)),
                              .terms = 2 * powers_for(setup),
                              .last_reach = reach,
                              .lead = dims > 1 ? lead_of(setup) + 1 : 1,
                              .workspaces = arena_take(arena, (size_t)setup->threads,
                                                       sizeof(struct displacement_workspace *))};
    *opened = NULL;
    for (int axis = 0; axis < dims; axis++)
        if (is_bounded(&self->grid.domain, axis) && self->grid.nodes[axis] <= 2 * reach_of(self, 1))
            return JB_OK;
    self->grid.slab.halo = self->grid.slab.team ? displacement_reach(setup) : 0;
    place_samples(self);
    place_checks(self);
    struct sampler_request request = {.kernels = self->plain,
                                      .grid = &self->grid,
                                      .capacity = self->grid.nodes[0],
                                      .threads = setup->threads,
                                      .clocks = self->velocity_times,
                                      .stays_at_nodes = true};
    TRY(flow_open(&transport->velocity, &request, arena, &self->velocity, error));
    request.clocks = self->source_times;
    TRY(flow_open(&transport->source, &request, arena, &self->source, error));
    for (int thread = 0; thread < setup->threads && !arena->failed; thread++)
        self->workspaces[thread] = make_workspace(self, arena);
    if (arena->failed)
        return error_no_memory(error);
    *opened = self;
    return JB_OK;
}

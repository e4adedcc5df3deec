/* Runs the tapes of formulas. */
#include "kernels/flow/formula_sampler.h"

#include <string.h>

#include "kernels/taylor/flops.h"

static const struct formula_sampler *formula_of(const struct sampler *sampler) {
    return (const struct formula_sampler *)sampler;
}

static double *scalars_of(const struct formula_sampler *self, int thread, int clock) {
    return self->workspaces[thread].scalars + (ptrdiff_t)clock * self->node_count;
}

static void set_clock(const struct sampler *sampler, int thread, int clock, double t) {
    const struct formula_sampler *self = formula_of(sampler);
    double *scalars = scalars_of(self, thread, clock);
    for (int i = 0; i < self->timed_count; i++) {
        const struct node *node = &self->nodes[self->timed[i]];
        scalars[self->timed[i]] =
            node->kind == NODE_VARIABLE ? t : node_value(node, scalars[node->a], scalars[node->b]);
    }
}

static const double *whole_block(const struct formula_sampler *self, const struct table_data *table,
                                 const struct node_run *run) {
    const size_t row =
        (size_t)(grid_row_of(self->request.grid, run) + grid_halo_rows(self->request.grid));
    return table->whole + row * self->row_doubles +
           (ptrdiff_t)run->first[0] * self->request.kernels->terms;
}

static void load_table(const struct formula_sampler *self, const struct table_data *table,
                       const struct node_run *run, double *result, int vectors) {
    const struct block_kernels *kernels = self->request.kernels;
    if (table->whole) {
        memcpy(result, whole_block(self, table, run),
               block_doubles(kernels, run->count) * sizeof *result);
        return;
    }
    struct axis_series factor[JB_MAX_DIMS];
    for (int axis = 0; axis < kernels->shape.dims; axis++)
        factor[axis] = (struct axis_series){table->factor[axis].at + run->first[axis],
                                            table->factor[axis].pitch};
    kernels->separable(result, factor, vectors);
}

/* What a tape runs on: nodes, or positions of which some may still be sums. */
struct tape_input {
    const struct node_run *run;
    const struct block_sum *sums;
    double guard;
    int vectors;
};

static inline __attribute__((always_inline)) void
run_tape(const struct formula_sampler *self, const struct tape *tape, const double *scalars,
         double **registers, struct tape_input input, struct flow_values *values) {
    const struct block_kernels *kernels = self->request.kernels;
    for (int c = 0; c < tape->components; c++) {
        values->block[c] = registers[FIRST_RESULT + c] = values->space[c];
        values->gain[c] = scalars[tape->result[c].gain];
    }
    for (const struct operation *op = tape->operations, *end = op + tape->length; op < end; op++) {
        const struct operand *a = &op->operand[0], *b = &op->operand[1];
        double *result = registers[op->result[0]];
        struct block_sum sum;
        if (op->code == OP_MULTIPLY) {
            kernels->multiply(result, registers[a->reg], scalars[a->offset], registers[b->reg],
                              scalars[b->offset], input.vectors);
        } else if (op->code == OP_SINCOS) {
            const bool is_unsummed =
                input.sums && a->reg < JB_MAX_DIMS && tape->is_angle_only[a->reg];
            if (!is_unsummed) {
                sum_start_at_constant(&sum, 0);
                sum_add(&sum, 1, registers[a->reg]);
            }
            kernels->sincos(result, registers[op->result[1]],
                            is_unsummed ? &input.sums[a->reg] : &sum, scalars[a->scale],
                            scalars[a->offset], input.vectors);
        } else if (op->code == OP_SUM) {
            sum_start_at_constant(&sum, scalars[a->offset] + scalars[b->offset]);
            for (const struct operand *term = a; term <= b; term++)
                if (term->reg != NO_REGISTER)
                    sum_add(&sum, scalars[term->scale], registers[term->reg]);
            kernels->sum(result, &sum, input.vectors);
        } else if (op->code == OP_APPLY) {
            const struct node *node = &self->nodes[op->index];
            const bool is_guarded =
                node->function == FUNCTION_POWER || node->function == FUNCTION_LOG;
            kernels->apply(
                result, node->function, node->value,
                &(struct block_operand){registers[a->reg], scalars[a->scale], scalars[a->offset]},
                is_guarded ? input.guard : 0, input.vectors);
        } else if (op->code == OP_GATE) {
            kernels->gate(result, registers[a->reg], registers[b->reg], input.vectors);
        } else if (input.run) {
            load_table(self, &self->tables[op->index], input.run, result, input.vectors);
        }
    }
}

struct evaluation {
    const struct formula_sampler *self;
    int thread, clock;
};

static void evaluate(const void *context, double *const position[], double guard, int vectors,
                     struct flow_values *values) {
    const struct evaluation *at = context;
    const struct formula_sampler *self = at->self;
    double **registers = self->workspaces[at->thread].registers;
    for (int axis = 0; axis < self->request.kernels->shape.dims; axis++)
        registers[axis] = position[axis];
    if (self->request.time_is_input)
        registers[VARIABLE_T] = position[VARIABLE_T];
    run_tape(self, &self->at_points, scalars_of(self, at->thread, at->clock), registers,
             (struct tape_input){.guard = guard, .vectors = vectors}, values);
}

static bool all_finite(const struct formula_sampler *self, const struct flow_values *values,
                       int vectors) {
    for (int c = 0; c < self->at_points.components; c++)
        if (!self->request.kernels->is_finite(values->block[c], vectors))
            return false;
    return true;
}

static void at_points(const struct sampler *sampler, int thread, int clock,
                      double *const position[], int vectors, struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    const struct evaluation context = {self, thread, clock};
    evaluate(&context, position, SINGULAR_GUARD, vectors, values);
    if (self->at_points.may_be_singular && self->length > 0 && !all_finite(self, values, vectors))
        singular_repair(&(struct singular_flow){&self->request, self->at_points.components,
                                                self->length, evaluate, &context},
                        &self->workspaces[thread].singular, position, vectors, values);
}

static void at_sums(const struct sampler *sampler, int thread, int clock,
                    const struct block_sum sums[], double *const position[], int vectors,
                    struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    const struct tape *tape = &self->at_points;
    double **registers = self->workspaces[thread].registers;
    for (int axis = 0; axis < self->request.kernels->shape.dims; axis++)
        if (!tape->is_angle_only[axis] || tape->may_be_singular)
            self->request.kernels->sum(registers[axis] = position[axis], &sums[axis], vectors);
    if (tape->may_be_singular)
        at_points(sampler, thread, clock, position, vectors, values);
    else
        run_tape(self, tape, scalars_of(self, thread, clock), registers,
                 (struct tape_input){.sums = sums, .vectors = vectors}, values);
}

static inline void read_axis_tables(const struct table_data *table, double gain,
                                    const struct node_run *run, int component,
                                    struct flow_values *values) {
    for (int axis = 1; axis < JB_MAX_DIMS && table->factor[axis].at; axis++)
        gain *= table->factor[axis].at[run->first[axis]];
    values->block[component] = table->factor[0].at + run->first[0];
    values->gain[component] = gain;
}

static void at_nodes(const struct sampler *sampler, int thread, int clock,
                     const struct node_run *run, struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    const struct tape *tape = &self->at_nodes;
    const double *scalars = scalars_of(self, thread, clock);
    const int vectors = block_vectors(self->request.kernels, run->count);
    if (tape->length > 0)
        run_tape(self, tape, scalars, self->workspaces[thread].registers,
                 (struct tape_input){run, NULL, SINGULAR_GUARD, vectors}, values);
    for (int c = 0; c < tape->components; c++) {
        if (tape->result[c].table < 0)
            continue;
        const struct table_data *table = &self->tables[tape->result[c].table];
        values->gain[c] = scalars[tape->result[c].gain];
        if (table->whole)
            values->block[c] = whole_block(self, table, run);
        else
            read_axis_tables(table, values->gain[c], run, c, values);
    }
    /* A table may hold a pole that the whole formula cancels. */
    if (self->at_points.may_be_singular &&
        !(isfinite(values->gain[0] + values->gain[1] + values->gain[2]) &&
          all_finite(self, values, vectors))) {
        block_set_nodes(self->request.kernels, self->request.grid, run,
                        self->workspaces[thread].position);
        at_points(sampler, thread, clock, self->workspaces[thread].position, vectors, values);
    }
}

/* For the commonest flows and plain values, nothing is left to do but scale a table along x. */
static void at_nodes_from_tables(const struct sampler *sampler, int thread, int clock,
                                 const struct node_run *run, struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    const double *scalars = scalars_of(self, thread, clock);
    for (int c = 0; c < MAX_COMPONENTS && c < self->at_nodes.components; c++)
        read_axis_tables(&self->tables[self->at_nodes.result[c].table],
                         scalars[self->at_nodes.result[c].gain], run, c, values);
}

/* Any function but sine and cosine may be the C library's, so its cost is an estimate. */
static struct flops tape_flops(const struct tape *tape, struct shape shape) {
    enum { SINCOS_VALUE_FLOPS = 37, FUNCTION_VALUE_FLOPS = 50 };
    const int terms = shape_kept_terms(shape);
    const double cost[] = {
        [OP_SUM] = 4 * terms,
        [OP_MULTIPLY] = 2 * shape_products(shape, 0, 0, MAX_ORDER, false) - terms + 2,
        [OP_SINCOS] =
            SINCOS_VALUE_FLOPS + 4 * shape_products(shape, 1, 0, MAX_ORDER, true) - 2 * (terms - 1),
        [OP_APPLY] = FUNCTION_VALUE_FLOPS + 4 * shape_products(shape, 1, 0, MAX_ORDER, true),
        [OP_GATE] = terms,
        [OP_TABLE] = terms};
    struct flops flops = {.count = 0};
    for (int i = 0; i < tape->length; i++) {
        flops.count += cost[tape->operations[i].code];
        flops.is_estimate |= tape->operations[i].code == OP_APPLY;
    }
    return flops;
}

struct sampler formula_sampler_for(const struct formula_sampler *self) {
    struct sampler sampler = {
        .set_clock = set_clock,
        .at_points = at_points,
        .at_sums = at_sums,
        .at_nodes = at_nodes,
        .point_flops = tape_flops(&self->at_points, self->request.kernels->shape),
        .node_flops = tape_flops(&self->at_nodes, self->request.kernels->shape)};
    for (int i = 0; i < self->at_nodes.table_count; i++)
        sampler.techniques |= self->tables[i].whole ? TECHNIQUE_NODE_TABLES : TECHNIQUE_AXIS_TABLES;
    if (self->at_nodes.length == 0 && !(sampler.techniques & TECHNIQUE_NODE_TABLES) &&
        !self->at_points.may_be_singular)
        sampler.at_nodes = at_nodes_from_tables;
    for (int i = 0; i < self->at_points.length && !self->at_points.may_be_singular; i++) {
        const struct operation *op = &self->at_points.operations[i];
        if (op->code == OP_SINCOS && op->operand[0].reg < JB_MAX_DIMS &&
            self->at_points.is_angle_only[op->operand[0].reg])
            sampler.techniques |= TECHNIQUE_FUSED_ANGLES;
    }
    return sampler;
}

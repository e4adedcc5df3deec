/* Runs the tapes of formulas. */
#include "kernels/flow/formula_sampler.h"

#include <string.h>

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

static void add_operands(const struct block_kernels *kernels, double *result,
                         const struct block_operand operand[2], int vectors) {
    struct block_sum sum;
    sum_start_at_constant(&sum, operand[0].offset + operand[1].offset);
    for (int k = 0; k < 2; k++)
        if (operand[k].block)
            sum_add(&sum, operand[k].scale, operand[k].block);
    kernels->sum(result, &sum, vectors);
}

static void run_tape(const struct formula_sampler *self, const struct tape *tape,
                     const double *scalars, double **registers, const struct node_run *run,
                     double guard, int vectors, struct flow_values *values) {
    const struct block_kernels *kernels = self->request.kernels;
    for (int c = 0; c < tape->components; c++) {
        values->block[c] = registers[FIRST_RESULT + c] = values->space[c];
        values->gain[c] = scalars[tape->result[c].gain];
    }
    for (const struct operation *op = tape->operations; op < tape->operations + tape->length;
         op++) {
        const struct node *node = &self->nodes[op->index];
        double *result = registers[op->result[0]];
        struct block_operand in[2];
        for (int k = 0; k < 2; k++)
            in[k] =
                (struct block_operand){registers[op->operand[k].reg], scalars[op->operand[k].scale],
                                       scalars[op->operand[k].offset]};
        switch (op->code) {
        case OP_SUM:
            add_operands(kernels, result, in, vectors);
            break;
        case OP_MULTIPLY:
            kernels->multiply(result, in[0].block, in[0].offset, in[1].block, in[1].offset,
                              vectors);
            break;
        case OP_SINCOS:
            kernels->sincos(result, registers[op->result[1]], in, vectors);
            break;
        case OP_APPLY:
            kernels->apply(
                result, node->function, node->value, in,
                node->function == FUNCTION_POWER || node->function == FUNCTION_LOG ? guard : 0,
                vectors);
            break;
        case OP_GATE:
            kernels->gate(result, in[0].block, in[1].block, vectors);
            break;
        case OP_TABLE:
            if (run)
                load_table(self, &self->tables[op->index], run, result, vectors);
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
    run_tape(self, &self->at_points, scalars_of(self, at->thread, at->clock), registers, NULL,
             guard, vectors, values);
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

static void at_nodes(const struct sampler *sampler, int thread, int clock,
                     const struct node_run *run, struct flow_values *values) {
    const struct formula_sampler *self = formula_of(sampler);
    const struct tape *tape = &self->at_nodes;
    const double *scalars = scalars_of(self, thread, clock);
    const int vectors = block_vectors(self->request.kernels, run->count);
    if (tape->length > 0)
        run_tape(self, tape, scalars, self->workspaces[thread].registers, run, SINGULAR_GUARD,
                 vectors, values);
    for (int c = 0; c < tape->components; c++) {
        if (tape->result[c].table < 0)
            continue;
        const struct table_data *table = &self->tables[tape->result[c].table];
        double gain = scalars[tape->result[c].gain];
        if (table->whole) {
            values->block[c] = whole_block(self, table, run);
        } else {
            values->block[c] = table->factor[0].at + run->first[0];
            for (int axis = 1; axis < self->request.grid->dims; axis++)
                gain *= table->factor[axis].at[run->first[axis]];
        }
        values->gain[c] = gain;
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

const struct sampler FORMULA_SAMPLER = {set_clock, at_points, at_nodes};

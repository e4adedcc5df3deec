/* A formula compiled to a short list of operations on blocks of Taylor polynomials.
 *
 * Whatever is the same for a whole block (constants and functions of t) stays out of the tape: it
 * is a scalar, named by its node in the graph, that an operation applies in passing. */
#pragma once

#include "jetbench.h"
#include "kernels/formula/graph.h"
#include "kernels/support/arena.h"

enum { MAX_COMPONENTS = JB_MAX_DIMS };

/* Registers: the variables, then the results, then scratch. */
enum {
    NO_REGISTER = -1,
    FIRST_RESULT = VARIABLE_COUNT,
    FIRST_SCRATCH = FIRST_RESULT + MAX_COMPONENTS
};

/* scale * register + offset; with NO_REGISTER, the offset alone. */
struct operand {
    int reg, scale, offset;
};

/* A subexpression that is fixed at the nodes of a grid: the product of one factor for each axis,
 * or else `whole`, which costs too much to recompute. */
struct table {
    int factor[JB_MAX_DIMS], whole;
};

enum opcode { OP_SUM, OP_MULTIPLY, OP_SINCOS, OP_APPLY, OP_GATE, OP_TABLE };

struct operation {
    enum opcode code;
    int result[2]; /* only OP_SINCOS has a second */
    struct operand operand[2];
    int index; /* OP_APPLY: the function's node; OP_TABLE: the table */
};

enum tape_mode {
    AT_POINTS,      /* position is an input */
    AT_EVENTS,      /* so is time, which differs from point to point */
    AT_NODES,       /* position comes from tables */
    AT_NODES_VALUES /* likewise, and a result that is a table needs no operation */
};

struct tape {
    struct operation *operations;
    struct table *tables;
    int length, table_count, registers, components;
    bool may_be_singular;
    bool is_angle_only[JB_MAX_DIMS]; /* the coordinate is read by one OP_SINCOS at most, and nothing
                                        else */
    struct tape_result {
        int gain;  /* the component is this scalar times ... */
        int table; /* ... this table, or its result register if -1 */
    } result[MAX_COMPONENTS];
};

/* Adds the tape's scalars to the graph. */
jb_status tape_compile(struct tape *tape, struct graph *graph, const int roots[], int components,
                       enum tape_mode mode, struct arena *arena, jb_error *error);

/* Formulas as one graph of operations. Building it folds constants, shares equal subexpressions,
 * and sorts the factors of each product by what they depend on, so that a flow such as
 * g(t) f(x) h(y) shows its structure however it was typed. */
#pragma once

#include <stdbool.h>

#include "kernels/taylor/series.h"

enum variable { VARIABLE_X, VARIABLE_Y, VARIABLE_Z, VARIABLE_T, VARIABLE_COUNT };
enum { ON_SPACE = 7, ON_TIME = 1 << VARIABLE_T };

/* A factor's group: the first four are those of one variable alone. */
enum group { GROUP_X, GROUP_Y, GROUP_Z, GROUP_T, GROUP_CONSTANT, GROUP_MIXED, GROUP_COUNT };

/* A gate is a product with a factor `a` of 0 or 1, in which 0 cancels even a NaN. */
enum node_kind { NODE_CONSTANT, NODE_VARIABLE, NODE_SUM, NODE_PRODUCT, NODE_FUNCTION, NODE_GATE };

/* Every graph starts with these nodes; variable v is NODE_X + v. */
enum { NO_NODE = -1, NODE_ZERO, NODE_ONE, NODE_X };

struct node {
    enum node_kind kind;
    int a, b; /* operands, which precede the node; NODE_ZERO where unused */
    enum function function;
    double value;            /* a constant, a variable's number or an exponent */
    unsigned depends;        /* bit v for variable v */
    int factor[GROUP_COUNT]; /* the node is the product of these */
};

/* Once an allocation fails, `failed` stays set and the builders return NODE_ZERO. */
struct graph {
    struct node *nodes;
    int count, capacity;
    bool failed;
};

struct graph graph_make(void);
struct graph graph_copy(const struct graph *graph);
void graph_release(struct graph *graph);

/* Adds the nodes of another graph, and replaces some of that one's by their numbers here. Each may
 * be NO_NODE. */
void graph_import(struct graph *graph, const struct graph *other, int nodes[], int count);

int graph_constant(struct graph *graph, double value);
int graph_add(struct graph *graph, int a, int b);
int graph_subtract(struct graph *graph, int a, int b);
int graph_multiply(struct graph *graph, int a, int b);
int graph_divide(struct graph *graph, int a, int b);
int graph_power(struct graph *graph, int base, int exponent);
int graph_apply(struct graph *graph, enum function function, int argument);

/* Conditions are 1 or 0. Only the chosen branch of a choice needs to be defined. */
int graph_less(struct graph *graph, int a, int b);
int graph_differ(struct graph *graph, int a, int b);
int graph_choose(struct graph *graph, int condition, int yes, int no);
int graph_atan2(struct graph *graph, int y, int x);

/* Rewrites sin(a)^2 and cos(a)^2 through cos(2a), where the graph takes sin or cos of 2a anyway. */
int graph_use_double_angles(struct graph *graph, int root);

/* Splits a node into a function of t alone and a steady rest. False if it is no such product. */
bool graph_split_time(struct graph *graph, int node, int *timed, int *steady);

/* The value of a node that is neither constant nor variable, from those of its operands. */
double node_value(const struct node *node, double a, double b);

static inline bool graph_is_constant(const struct graph *graph, int node) {
    return graph->nodes[node].kind == NODE_CONSTANT;
}

#include "kernels/formula/graph.h"

#include <stdlib.h>
#include <string.h>

#include "kernels/support/numbers.h"

enum { MAX_NODES = 20000, MAX_MULTIPLIED_POWER = 64 };

static enum group group_of(unsigned depends) {
    for (int variable = 0; variable < VARIABLE_COUNT; variable++)
        if (depends == 1U << variable)
            return (enum group)variable;
    return depends ? GROUP_MIXED : GROUP_CONSTANT;
}

static int find(const struct graph *graph, struct node wanted) {
    for (int i = 0; i < graph->count; i++) {
        const struct node *node = &graph->nodes[i];
        if (node->kind == wanted.kind && node->a == wanted.a && node->b == wanted.b &&
            node->function == wanted.function && node->value == wanted.value)
            return i;
    }
    return NO_NODE;
}

static bool make_room(struct graph *graph) {
    if (graph->count < graph->capacity)
        return true;
    const int capacity = 2 * graph->capacity + 64;
    struct node *nodes =
        graph->count < MAX_NODES ? realloc(graph->nodes, (size_t)capacity * sizeof *nodes) : NULL;
    if (!nodes)
        return false;
    graph->nodes = nodes;
    graph->capacity = capacity;
    return true;
}

/* A product of operands with no group in common inherits their factors. */
static bool inherit_factors(const struct graph *graph, struct node *product) {
    for (int group = 0; group < GROUP_COUNT; group++) {
        const int a = graph->nodes[product->a].factor[group],
                  b = graph->nodes[product->b].factor[group];
        if (a != NODE_ONE && b != NODE_ONE)
            return false;
        product->factor[group] = a != NODE_ONE ? a : b;
    }
    return true;
}

static int intern(struct graph *graph, struct node node) {
    if (graph->failed)
        return NODE_ZERO;
    if (node.kind != NODE_CONSTANT && node.kind != NODE_VARIABLE) {
        const struct node *a = &graph->nodes[node.a], *b = &graph->nodes[node.b];
        node.depends = a->depends | b->depends;
        if (!node.depends)
            return graph_constant(graph, node_value(&node, a->value, b->value));
    }
    const int known = find(graph, node);
    if (known != NO_NODE)
        return known;
    if (!make_room(graph)) {
        graph->failed = true;
        return NODE_ZERO;
    }
    if (node.kind != NODE_PRODUCT || !inherit_factors(graph, &node)) {
        for (int group = 0; group < GROUP_COUNT; group++)
            node.factor[group] = NODE_ONE;
        node.factor[group_of(node.depends)] = graph->count;
    }
    graph->nodes[graph->count] = node;
    return graph->count++;
}

struct graph graph_make(void) {
    struct graph graph = {0};
    graph_constant(&graph, 0);
    graph_constant(&graph, 1);
    for (int variable = 0; variable < VARIABLE_COUNT; variable++)
        intern(&graph,
               (struct node){.kind = NODE_VARIABLE, .value = variable, .depends = 1U << variable});
    return graph;
}

void graph_import(struct graph *graph, const struct graph *other, int nodes[], int count) {
    int *here = calloc((size_t)other->count, sizeof *here);
    graph->failed |= !here;
    for (int i = 0; here && i < other->count; i++) {
        struct node node = other->nodes[i];
        node.a = here[node.a];
        node.b = here[node.b];
        here[i] = intern(graph, node);
    }
    for (int i = 0; here && i < count; i++)
        nodes[i] = nodes[i] == NO_NODE ? NO_NODE : here[nodes[i]];
    free(here);
}

struct graph graph_copy(const struct graph *graph) {
    struct node *nodes = malloc((size_t)graph->count * sizeof *nodes);
    if (!nodes)
        return (struct graph){.failed = true};
    memcpy(nodes, graph->nodes, (size_t)graph->count * sizeof *nodes);
    return (struct graph){nodes, graph->count, graph->count, graph->failed};
}

void graph_release(struct graph *graph) {
    free(graph->nodes);
    *graph = (struct graph){0};
}

double node_value(const struct node *node, double a, double b) {
    if (node->kind == NODE_FUNCTION)
        return function_value(node->function, node->value, a);
    if (node->kind == NODE_GATE && a == 0)
        return 0;
    return node->kind == NODE_SUM ? a + b : a * b;
}

int graph_constant(struct graph *graph, double value) {
    return intern(graph, (struct node){.kind = NODE_CONSTANT, .value = value});
}

/* Ordering the operands makes a + b and b + a one node. */
static int commutative(struct graph *graph, enum node_kind kind, int neutral, int a, int b) {
    if (a == neutral || b == neutral)
        return a == neutral ? b : a;
    return intern(graph, (struct node){.kind = kind, .a = min_int(a, b), .b = max_int(a, b)});
}

static int times(struct graph *graph, int a, int b) {
    return commutative(graph, NODE_PRODUCT, NODE_ONE, a, b);
}

static int join_factors(struct graph *graph, const int factor[GROUP_COUNT]) {
    const int plane = times(graph, factor[GROUP_X], factor[GROUP_Y]);
    const int space = times(graph, times(graph, plane, factor[GROUP_Z]), factor[GROUP_MIXED]);
    return times(graph, times(graph, factor[GROUP_CONSTANT], factor[GROUP_T]), space);
}

int graph_add(struct graph *graph, int a, int b) {
    return commutative(graph, NODE_SUM, NODE_ZERO, a, b);
}

int graph_subtract(struct graph *graph, int a, int b) {
    return graph_add(graph, a, graph_multiply(graph, graph_constant(graph, -1), b));
}

int graph_multiply(struct graph *graph, int a, int b) {
    int factor[GROUP_COUNT];
    for (int group = 0; group < GROUP_COUNT; group++)
        factor[group] = times(graph, graph->nodes[a].factor[group], graph->nodes[b].factor[group]);
    return factor[GROUP_CONSTANT] == NODE_ZERO ? NODE_ZERO : join_factors(graph, factor);
}

bool graph_split_time(struct graph *graph, int node, int *timed, int *steady) {
    struct node product = graph->nodes[node];
    *timed = product.factor[GROUP_T];
    product.factor[GROUP_T] = NODE_ONE;
    *steady = join_factors(graph, product.factor);
    return !(graph->nodes[*steady].depends & ON_TIME);
}

static int real_power(struct graph *graph, int base, double exponent) {
    return intern(graph, (struct node){.kind = NODE_FUNCTION,
                                       .function = FUNCTION_POWER,
                                       .a = base,
                                       .value = exponent});
}

int graph_divide(struct graph *graph, int a, int b) {
    if (graph_is_constant(graph, a) && graph_is_constant(graph, b))
        return graph_constant(graph, graph->nodes[a].value / graph->nodes[b].value);
    int factor[GROUP_COUNT];
    for (int group = 0; group < GROUP_COUNT; group++)
        factor[group] = real_power(graph, graph->nodes[b].factor[group], -1);
    return graph_multiply(graph, a, join_factors(graph, factor));
}

int graph_power(struct graph *graph, int base, int exponent) {
    if (!graph_is_constant(graph, exponent))
        return graph_apply(graph, FUNCTION_EXP,
                           graph_multiply(graph, exponent, graph_apply(graph, FUNCTION_LOG, base)));
    const double value = graph->nodes[exponent].value;
    if (graph_is_constant(graph, base) || value != floor(value) ||
        fabs(value) > MAX_MULTIPLIED_POWER)
        return real_power(graph, base, value);
    /* Repeated squaring, unlike pow, has every derivative at a base of zero. */
    int result = NODE_ONE;
    for (int bits = (int)fabs(value); bits; bits /= 2) {
        if (bits % 2)
            result = graph_multiply(graph, result, base);
        if (bits > 1)
            base = graph_multiply(graph, base, base);
    }
    return value < 0 ? graph_divide(graph, NODE_ONE, result) : result;
}

int graph_apply(struct graph *graph, enum function function, int argument) {
    return intern(graph, (struct node){.kind = NODE_FUNCTION, .function = function, .a = argument});
}

int graph_less(struct graph *graph, int a, int b) {
    return graph_apply(graph, FUNCTION_STEP, graph_subtract(graph, b, a));
}

int graph_differ(struct graph *graph, int a, int b) {
    return graph_less(graph, NODE_ZERO,
                      graph_apply(graph, FUNCTION_ABS, graph_subtract(graph, a, b)));
}

static int gate(struct graph *graph, int condition, int value) {
    if (condition == NODE_ZERO || condition == NODE_ONE)
        return condition == NODE_ONE ? value : NODE_ZERO;
    return intern(graph, (struct node){.kind = NODE_GATE, .a = condition, .b = value});
}

int graph_choose(struct graph *graph, int condition, int yes, int no) {
    const int if_true = gate(graph, condition, yes);
    return graph_add(graph, if_true, gate(graph, graph_subtract(graph, NODE_ONE, condition), no));
}

/* Each octant divides by the larger coordinate. */
int graph_atan2(struct graph *graph, int y, int x) {
    const int half_turn = graph_constant(graph, PI), back = graph_constant(graph, -PI);
    const int turn = graph_choose(graph, graph_less(graph, y, NODE_ZERO), back, half_turn);
    const int behind = gate(graph, graph_less(graph, x, NODE_ZERO), turn);
    const int flat =
        graph_add(graph, graph_apply(graph, FUNCTION_ATAN, graph_divide(graph, y, x)), behind);
    const int upright = graph_multiply(graph, graph_constant(graph, 0.5), turn);
    const int steep = graph_subtract(graph, upright,
                                     graph_apply(graph, FUNCTION_ATAN, graph_divide(graph, x, y)));
    const int width = graph_apply(graph, FUNCTION_ABS, x),
              height = graph_apply(graph, FUNCTION_ABS, y);
    const int angle = graph_choose(graph, graph_less(graph, height, width), flat, steep);
    return gate(graph, graph_less(graph, NODE_ZERO, graph_add(graph, width, height)), angle);
}

/* sin(a)^2 = -(cos(2a) - 1) / 2 and cos(a)^2 = (cos(2a) + 1) / 2; NO_NODE if that saves nothing. */
static int square_by_double_angle(struct graph *graph, struct node base) {
    if (base.kind != NODE_FUNCTION ||
        (base.function != FUNCTION_SIN && base.function != FUNCTION_COS))
        return NO_NODE;
    const int doubled = graph_multiply(graph, graph_constant(graph, 2), base.a);
    const struct node sine = {.kind = NODE_FUNCTION, .function = FUNCTION_SIN, .a = doubled};
    const struct node cosine = {.kind = NODE_FUNCTION, .function = FUNCTION_COS, .a = doubled};
    if (find(graph, sine) == NO_NODE && find(graph, cosine) == NO_NODE)
        return NO_NODE;
    const double sign = base.function == FUNCTION_SIN ? -1 : 1;
    const int shifted = graph_add(graph, intern(graph, cosine), graph_constant(graph, sign));
    return graph_multiply(graph, graph_constant(graph, sign / 2), shifted);
}

/* The rewritten square is accurate absolutely but not relatively, so the rewrite stops at any
 * function: a root or a quotient would magnify the difference. */
int graph_use_double_angles(struct graph *graph, int root) {
    int *rewritten = malloc(((size_t)root + 1) * sizeof *rewritten);
    if (!rewritten) {
        graph->failed = true;
        return NODE_ZERO;
    }
    for (int i = 0; i <= root; i++) {
        const struct node node = graph->nodes[i];
        rewritten[i] = i;
        if (node.kind != NODE_SUM && node.kind != NODE_PRODUCT)
            continue;
        const int a = rewritten[node.a], b = rewritten[node.b];
        const bool is_square = node.kind == NODE_PRODUCT && node.a == node.b;
        const int square =
            is_square ? square_by_double_angle(graph, graph->nodes[node.a]) : NO_NODE;
        if (square != NO_NODE)
            rewritten[i] = square;
        else if (a != node.a || b != node.b)
            rewritten[i] =
                node.kind == NODE_SUM ? graph_add(graph, a, b) : graph_multiply(graph, a, b);
    }
    root = rewritten[root];
    free(rewritten);
    return root;
}

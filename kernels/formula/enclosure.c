/* Bounds each node of a graph from the bounds of its operands (Moore, 1966). */
#include "kernels/formula/enclosure.h"

#include <float.h>

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

#define ANY_VALUE ((struct range){.least = -INFINITY, .greatest = INFINITY})

/* A function that is nearly constant in places, or that repeats, can pass for flat between samples.
 * A kink or a root cannot: it shows from afar. */
static bool can_hide_features(const struct node *node) {
    if (node->kind != NODE_FUNCTION)
        return false;
    if (node->function == FUNCTION_POWER)
        return node->value < 0;
    return node->function != FUNCTION_ABS && !function_is_singular(node->function);
}

static bool is_watched(const struct node *node, enum enclosure_purpose purpose) {
    return can_hide_features(node) &&
           (purpose == FOR_FEATURES ||
            purpose == (node->depends == ON_TIME ? FOR_FEATURES_IN_TIME : FOR_FEATURES_IN_SPACE));
}

jb_status enclosure_open(struct enclosure *enclosure, const struct graph *graph, const int roots[],
                         int count, enum enclosure_purpose purpose, struct arena *arena,
                         jb_error *error) {
    enum { UNUSED, USED, NEEDED };
    const size_t nodes = (size_t)graph->count;
    int *use = arena_take(arena, nodes, sizeof *use);
    *enclosure = (struct enclosure){.nodes = graph->nodes,
                                    .needed = arena_take(arena, nodes, sizeof(int)),
                                    .watched = arena_take(arena, nodes, sizeof(int)),
                                    .bounds = arena_take(arena, nodes, sizeof(struct range))};
    if (arena->failed)
        return error_no_memory(error);
    for (int i = 0; i < count; i++)
        use[roots[i]] = purpose == FOR_VALUES ? NEEDED : USED;
    for (int i = graph->count - 1; i >= 0; i--) {
        const struct node *node = &graph->nodes[i];
        const bool watches = use[i] != UNUSED && is_watched(node, purpose);
        if (watches)
            enclosure->watched[enclosure->watched_count++] = i;
        use[node->a] = max_int(use[node->a], watches ? NEEDED : use[i]);
        use[node->b] = max_int(use[node->b], use[i]);
    }
    for (int i = 0; i < graph->count; i++) {
        enclosure->bounds[i] = range_between(graph->nodes[i].value, graph->nodes[i].value);
        if (use[i] == NEEDED && graph->nodes[i].kind != NODE_CONSTANT)
            enclosure->needed[enclosure->needed_count++] = i;
    }
    return JB_OK;
}

/* Zero times infinity is 0 here: the infinite end is never attained. */
static struct range product(struct range a, struct range b) {
    const double ends[] = {a.least * b.least, a.least * b.greatest, a.greatest * b.least,
                           a.greatest * b.greatest};
    struct range bounds = EMPTY_RANGE;
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        bounds = range_with(bounds, isnan(ends[i]) ? 0 : ends[i]);
    return bounds;
}

static struct range absolute(struct range a) {
    const struct range ends = range_between(fabs(a.least), fabs(a.greatest));
    return a.least < 0 && a.greatest > 0 ? range_with(ends, 0) : ends;
}

/* Whether the range holds `point` plus some multiple of `period`. */
static bool holds_repeat(struct range a, double point, double period) {
    return !(point + period * ceil((a.least - point) / period) > a.greatest);
}

static struct range at_ends(const struct node *node, struct range a) {
    return range_between(node_value(node, a.least, 0), node_value(node, a.greatest, 0));
}

static struct range function_bounds(const struct node *node, struct range a) {
    switch (node->function) {
    case FUNCTION_SIN:
    case FUNCTION_COS: {
        const double crest = node->function == FUNCTION_SIN ? PI / 2 : 0;
        const struct range ends = at_ends(node, a);
        return (struct range){.least = holds_repeat(a, crest + PI, 2 * PI) ? -1 : ends.least,
                              .greatest = holds_repeat(a, crest, 2 * PI) ? 1 : ends.greatest};
    }
    case FUNCTION_TAN:
        return holds_repeat(a, PI / 2, PI) ? ANY_VALUE : at_ends(node, a);
    case FUNCTION_ABS:
    case FUNCTION_COSH:
        return at_ends(node, absolute(a));
    case FUNCTION_ASIN:
    case FUNCTION_ACOS:
        return at_ends(node, range_between(fmax(a.least, -1), fmin(a.greatest, 1)));
    case FUNCTION_POWER:
    case FUNCTION_LOG:
        if (node->function == FUNCTION_LOG || node->value != floor(node->value))
            return at_ends(node, range_between(fmax(a.least, 0), fmax(a.greatest, 0)));
        if (fmod(node->value, 2) == 0)
            return at_ends(node, absolute(a));
        return node->value < 0 && a.least < 0 && a.greatest >= 0 ? ANY_VALUE : at_ends(node, a);
    default: /* the rest never fall */
        return at_ends(node, a);
    }
}

static void bound_nodes(const struct enclosure *enclosure, const struct box *box) {
    for (int i = 0; i < enclosure->needed_count; i++) {
        const struct node *node = &enclosure->nodes[enclosure->needed[i]];
        const struct range a = enclosure->bounds[node->a], b = enclosure->bounds[node->b];
        struct range bounds;
        if (node->kind == NODE_VARIABLE)
            bounds = box->along[(int)node->value];
        else if (node->kind == NODE_SUM)
            bounds = range_sum(a, b);
        else if (node->kind == NODE_FUNCTION)
            bounds = function_bounds(node, a);
        else
            bounds = node->a == node->b ? product(absolute(a), absolute(a)) : product(a, b);
        enclosure->bounds[enclosure->needed[i]] =
            bounds.least <= bounds.greatest ? bounds : ANY_VALUE;
    }
}

struct range enclosure_of_values(const struct enclosure *enclosure, const struct box *box,
                                 int root) {
    bound_nodes(enclosure, box);
    return enclosure->bounds[root];
}

/* A scale for a function's argument on which one unit holds about one bend of the function. It
 * stands still where the function is constant to round-off. */
static double bends_up_to(enum function function, double x) {
    const double flat_beyond = 40;
    switch (function) {
    case FUNCTION_EXP: /* for a Gaussian, the root is the distance in widths */
        return x > 0 ? fmin(x, 20 * flat_beyond) / 4 : -sqrt(fmin(-x, flat_beyond)) / 2;
    case FUNCTION_SINH:
    case FUNCTION_COSH:
        return fmax(-flat_beyond, fmin(x, flat_beyond)) / 4;
    case FUNCTION_TANH:
    case FUNCTION_ERF:
        return asinh(fmax(-flat_beyond, fmin(x, flat_beyond))) / 2;
    case FUNCTION_ATAN:
        return asinh(x) / 2;
    case FUNCTION_STEP:
        return 2 * (x > 0);
    case FUNCTION_FLOOR:
        return 2 * floor(x);
    default: /* an angle */
        return x / 2;
    }
}

static bool is_resolved(enum function function, struct range argument) {
    if (function == FUNCTION_POWER) { /* a quotient: its peak is where the divisor is least */
        const struct range divisor = absolute(argument);
        return divisor.greatest <= 16 * divisor.least;
    }
    return bends_up_to(function, argument.greatest) - bends_up_to(function, argument.least) <= 1;
}

unsigned enclosure_unresolved(const struct enclosure *enclosure, const struct box *box) {
    unsigned variables = 0;
    bound_nodes(enclosure, box);
    for (int i = 0; i < enclosure->watched_count; i++) {
        const struct node *node = &enclosure->nodes[enclosure->watched[i]];
        if (!is_resolved(node->function, enclosure->bounds[node->a]))
            variables |= node->depends;
    }
    return variables;
}

double enclosure_noise(const struct enclosure *enclosure, const struct box *box) {
    double angle = 0;
    bound_nodes(enclosure, box);
    for (int i = 0; i < enclosure->watched_count; i++) {
        const struct node *node = &enclosure->nodes[enclosure->watched[i]];
        if (node->function == FUNCTION_SIN || node->function == FUNCTION_COS)
            angle = fmax(angle, absolute(enclosure->bounds[node->a]).least);
    }
    return DBL_EPSILON * angle;
}

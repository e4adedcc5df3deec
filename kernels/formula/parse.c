/* Recursive descent over
 *     value   = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
 *     sum     = product {("+" | "-") product}
 *     product = signed {("*" | "/") signed}
 *     signed  = ("+" | "-") signed | atom [("^" | "**") signed]
 *     atom    = number | name | name "(" value {"," value} ")" | "(" value ")"
 * so -x^2 is -(x^2), and 2^3^2 is 2^9. */
#include "kernels/formula/parse.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "kernels/support/error.h"
#include "kernels/support/numbers.h"

#define DIGITS "0123456789"
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"

enum call { CALL_FUNCTION, CALL_SQRT, CALL_MIN, CALL_MAX, CALL_ATAN2, CALL_IF };
enum { HELD_ARGUMENTS = 8, ANY_NUMBER = JB_MAX_FORMULA_LENGTH };

#define UNARY(name, function)                                                                      \
    { name, CALL_FUNCTION, function, 1, 1 }

static const struct builtin {
    const char *name;
    enum call call;
    enum function function;
    int fewest, most; /* arguments */
} BUILTINS[] = {UNARY("sin", FUNCTION_SIN),
                UNARY("cos", FUNCTION_COS),
                UNARY("tan", FUNCTION_TAN),
                UNARY("asin", FUNCTION_ASIN),
                UNARY("acos", FUNCTION_ACOS),
                UNARY("atan", FUNCTION_ATAN),
                UNARY("sinh", FUNCTION_SINH),
                UNARY("cosh", FUNCTION_COSH),
                UNARY("tanh", FUNCTION_TANH),
                UNARY("exp", FUNCTION_EXP),
                UNARY("log", FUNCTION_LOG),
                UNARY("erf", FUNCTION_ERF),
                UNARY("abs", FUNCTION_ABS),
                UNARY("floor", FUNCTION_FLOOR),
                {"sqrt", CALL_SQRT, 0, 1, 1},
                {"min", CALL_MIN, 0, 2, ANY_NUMBER},
                {"max", CALL_MAX, 0, 2, ANY_NUMBER},
                {"atan2", CALL_ATAN2, 0, 2, 2},
                {"if", CALL_IF, 0, 3, 3}};

/* Control characters stand for the comparisons of two letters. */
enum { AT_MOST = 1, AT_LEAST, EQUAL, UNEQUAL };

/* Other spellings, as other languages and word processors write them. */
static const struct {
    char symbol;
    const char *spelling;
} SYNONYMS[] = {{AT_MOST, "<="}, {AT_MOST, "\u2264"}, {AT_LEAST, ">="}, {AT_LEAST, "\u2265"},
                {EQUAL, "=="},   {UNEQUAL, "!="},     {'^', "**"},      {'-', "\u2212"},
                {'-', "\u2013"}, {'*', "\u00d7"},     {'*', "\u00b7"},  {'*', "\u22c5"},
                {' ', "\u00a0"}};
static const char GREEK_PI[] = "\u03c0";

/* After a failure the parser unwinds, building nothing of meaning. */
struct parser {
    struct graph *graph;
    const struct scope *scope;
    const char *text, *at;
    int depth, choices; /* of brackets, and of if() among them */
    jb_error error;
};

static bool failed(const struct parser *parser) {
    return parser->error.status != JB_OK;
}

static int fail_at(struct parser *parser, const char *where, const char *message) {
    if (!failed(parser)) {
        error_describe(&parser->error, JB_INVALID, "%s", message);
        parser->error.column = (int)(where - parser->text) + 1;
    }
    return NODE_ZERO;
}

/* The next symbol, in its ASCII spelling, and how many bytes it takes. */
static char symbol_at(const char *at, size_t *length) {
    for (size_t i = 0; i < COUNT_OF(SYNONYMS); i++) {
        *length = strlen(SYNONYMS[i].spelling);
        if (strncmp(at, SYNONYMS[i].spelling, *length) == 0)
            return SYNONYMS[i].symbol;
    }
    *length = 1;
    return *at;
}

static void skip_space(struct parser *parser) {
    size_t length;
    while (*parser->at && strchr(" \t\r\n", symbol_at(parser->at, &length)))
        parser->at += length;
}

static bool accept(struct parser *parser, char symbol) {
    skip_space(parser);
    size_t length;
    if (failed(parser) || symbol_at(parser->at, &length) != symbol)
        return false;
    parser->at += length;
    return true;
}

/* For a comma that follows an operand. */
static bool is_between_digits(const char *comma) {
    return strchr(DIGITS, comma[-1]) && strspn(comma + 1, DIGITS) > 0;
}

/* Explains why a complete operand is followed by something other than an operator. */
static int fail_after_operand(struct parser *parser) {
    const char *at = parser->at;
    if (*at == '\0')
        return fail_at(parser, at, "a ')' is missing");
    if (*at == ')')
        return fail_at(parser, at, "this ')' closes nothing");
    if (*at == ',')
        return fail_at(parser, at,
                       is_between_digits(at)
                           ? "unexpected ','; write decimals with a point, as in 0.5"
                           : "unexpected ','; only a function takes a list");
    if (strchr(LETTERS DIGITS "(", *at) || strncmp(at, GREEK_PI, strlen(GREEK_PI)) == 0)
        return fail_at(parser, at, "an operator is missing; write products with '*'");
    return fail_at(parser, at, "unexpected character");
}

static int parse_value(struct parser *parser);

static int parse_bracketed(struct parser *parser) {
    const int node = parse_value(parser);
    return accept(parser, ')') ? node : fail_after_operand(parser);
}

static int build_call(struct graph *graph, const struct builtin *builtin, const int argument[],
                      int count) {
    int result = argument[0];
    switch (builtin->call) {
    case CALL_FUNCTION:
        return graph_apply(graph, builtin->function, result);
    case CALL_SQRT:
        return graph_power(graph, result, graph_constant(graph, 0.5));
    case CALL_ATAN2:
        return graph_atan2(graph, result, argument[1]);
    case CALL_IF:
        return graph_choose(graph, graph_differ(graph, result, NODE_ZERO), argument[1],
                            argument[2]);
    default:
        for (const int *next = argument + 1; next < argument + count; next++) {
            const int beats = builtin->call == CALL_MIN ? graph_less(graph, *next, result)
                                                        : graph_less(graph, result, *next);
            result = graph_choose(graph, beats, *next, result);
        }
        return result;
    }
}

static int parse_call(struct parser *parser, const struct builtin *builtin) {
    int argument[HELD_ARGUMENTS] = {0}, count = 0;
    parser->choices += builtin->call == CALL_IF;
    do {
        /* "0,5" inside max() could be one number or two. */
        if (count > 0 && builtin->most > builtin->fewest && is_between_digits(parser->at - 1))
            return fail_at(
                parser, parser->at - 1,
                "put a space after this ','; or if it is a decimal comma, write a point");
        if (count == HELD_ARGUMENTS) { /* of min or max, for which their result can stand */
            argument[0] = build_call(parser->graph, builtin, argument, count);
            count = 1;
        }
        argument[count++] = parse_value(parser);
    } while (count < builtin->most && accept(parser, ','));
    parser->choices -= builtin->call == CALL_IF;
    skip_space(parser);
    if (count < builtin->fewest && *parser->at == ')')
        return fail_at(parser, parser->at,
                       builtin->fewest == 2 ? "a second argument is missing"
                                            : "write if(condition, value, otherwise)");
    if (!failed(parser) && *parser->at == ',' && !is_between_digits(parser->at)) {
        char message[64];
        snprintf(message, sizeof message, "%s takes only %d argument%s", builtin->name,
                 builtin->most, builtin->most > 1 ? "s" : "");
        return fail_at(parser, parser->at, message);
    }
    return accept(parser, ')') ? build_call(parser->graph, builtin, argument, count)
                               : fail_after_operand(parser);
}

static int parse_number(struct parser *parser) {
    const char *start = parser->at;
    /* The host program's locale may have a decimal comma. */
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    if (!plain) {
        error_no_memory(&parser->error);
        return NODE_ZERO;
    }
    locale_t host = uselocale(plain);
    char *end;
    const double value = strtod(start, &end);
    uselocale(host);
    freelocale(plain);
    if (end == start || (size_t)(end - start) > strspn(start, DIGITS ".eE+-"))
        return fail_at(parser, start, "this is not a decimal number");
    parser->at = end;
    return graph_constant(parser->graph, value);
}

static const struct builtin *find_builtin(const char *name) {
    for (size_t i = 0; i < COUNT_OF(BUILTINS); i++)
        if (strcasecmp(name, BUILTINS[i].name) == 0)
            return &BUILTINS[i];
    return NULL;
}

static int find_binding(const struct scope *scope, const char *name) {
    for (int i = 0; i < scope->count; i++)
        if (strcmp(name, scope->bindings[i].name) == 0)
            return scope->bindings[i].node;
    return NO_NODE;
}

/* Letter case may differ where that leaves no doubt. T, though, is more often a period than t. */
static int find_binding_loosely(const struct scope *scope, const char *name) {
    int found = find_binding(scope, name), matches = 0;
    if (found != NO_NODE || strcmp(name, "T") == 0)
        return found;
    for (int i = 0; i < scope->count; i++)
        if (strcasecmp(name, scope->bindings[i].name) == 0) {
            found = scope->bindings[i].node;
            matches++;
        }
    return matches == 1 ? found : NO_NODE;
}

static int fail_unknown(struct parser *parser, const char *where, const char *name, bool is_call) {
    const char *known[MAX_NAMES];
    const size_t count = is_call ? COUNT_OF(BUILTINS) : (size_t)parser->scope->count;
    for (size_t i = 0; i < count; i++)
        known[i] = is_call ? BUILTINS[i].name : parser->scope->bindings[i].name;
    jb_error unknown;
    error_unknown(&unknown, is_call ? "function" : "variable", name, known, count);
    return fail_at(parser, where, unknown.message);
}

static int parse_name(struct parser *parser) {
    const char *start = parser->at;
    const size_t length = strspn(start, LETTERS DIGITS);
    char name[MAX_NAME_LENGTH + 2];
    snprintf(name, sizeof name, "%.*s", (int)length, start);
    parser->at += length;

    const int bound = find_binding_loosely(parser->scope, name);
    if (bound != NO_NODE)
        return bound;
    const struct builtin *builtin = find_builtin(name);
    const bool is_call = accept(parser, '(');
    if (!builtin)
        return fail_unknown(parser, start, name, is_call);
    if (!is_call)
        return fail_at(parser, parser->at, "a '(' must follow the name of a function");
    return parse_call(parser, builtin);
}

static int parse_atom(struct parser *parser) {
    if (accept(parser, '('))
        return parse_bracketed(parser);
    const char *at = parser->at;
    if (*at == '\0')
        return fail_at(parser, at, "the formula ends where a value should follow");
    if (strncmp(at, GREEK_PI, strlen(GREEK_PI)) == 0) {
        parser->at += strlen(GREEK_PI);
        return graph_constant(parser->graph, PI);
    }
    if (strchr(DIGITS ".", *at))
        return parse_number(parser);
    if (strchr(LETTERS, *at))
        return parse_name(parser);
    return fail_at(parser, at, "expected a number, a name or '('");
}

/* Catches 1/0 and log(-1) where they stand, not as a NaN in the middle of a run. A branch of
 * if() is exempt, as it may never be taken. */
static int require_finite(struct parser *parser, const char *where, int node) {
    const struct node *nodes = parser->graph->nodes;
    if (parser->choices == 0 && !isfinite(nodes[nodes[node].factor[GROUP_CONSTANT]].value))
        return fail_at(parser, where, "this is infinite or undefined");
    return node;
}

static int parse_signed(struct parser *parser) {
    skip_space(parser);
    const char *start = parser->at;
    if (parser->depth > JB_MAX_FORMULA_NESTING)
        return fail_at(parser, start, "the formula nests more than 64 deep");
    parser->depth++;
    int node;
    if (accept(parser, '-')) {
        node = graph_subtract(parser->graph, NODE_ZERO, parse_signed(parser));
    } else if (accept(parser, '+')) {
        node = parse_signed(parser);
    } else {
        node = parse_atom(parser);
        if (accept(parser, '^'))
            node = graph_power(parser->graph, node, parse_signed(parser));
    }
    parser->depth--;
    return require_finite(parser, start, node);
}

static int parse_product(struct parser *parser) {
    int node = parse_signed(parser);
    for (;;) {
        const char *where = parser->at;
        if (accept(parser, '*'))
            node = graph_multiply(parser->graph, node, parse_signed(parser));
        else if (accept(parser, '/'))
            node = graph_divide(parser->graph, node, parse_signed(parser));
        else
            return node;
        node = require_finite(parser, where, node);
    }
}

static int parse_sum(struct parser *parser) {
    int node = parse_product(parser);
    for (;;) {
        if (accept(parser, '+'))
            node = graph_add(parser->graph, node, parse_product(parser));
        else if (accept(parser, '-'))
            node = graph_subtract(parser->graph, node, parse_product(parser));
        else
            return node;
    }
}

static int parse_value(struct parser *parser) {
    struct graph *graph = parser->graph;
    const int left = parse_sum(parser);
    for (const char *symbol = (const char[]){'<', '>', AT_MOST, AT_LEAST, EQUAL, UNEQUAL, 0};
         *symbol; symbol++) {
        if (!accept(parser, *symbol))
            continue;
        const int right = parse_sum(parser);
        if (*parser->at == '<' || *parser->at == '>')
            return fail_at(parser, parser->at, "comparisons do not chain; write (a < b) * (b < c)");
        const int strict = *symbol == EQUAL || *symbol == UNEQUAL ? graph_differ(graph, left, right)
                           : *symbol == '<' || *symbol == AT_LEAST ? graph_less(graph, left, right)
                                                                   : graph_less(graph, right, left);
        return *symbol == '<' || *symbol == '>' || *symbol == UNEQUAL
                   ? strict
                   : graph_subtract(graph, NODE_ONE, strict);
    }
    return left;
}

jb_status formula_parse(struct graph *graph, const struct scope *scope, const char *text, int *node,
                        jb_error *error) {
    if (strnlen(text, JB_MAX_FORMULA_LENGTH + 1) > JB_MAX_FORMULA_LENGTH)
        return FAILURE(error, JB_INVALID, "the formula is longer than %d bytes",
                       JB_MAX_FORMULA_LENGTH);
    struct parser parser = {.graph = graph, .scope = scope, .text = text, .at = text};
    const int root = require_finite(&parser, text, parse_value(&parser));
    if (*parser.at)
        fail_after_operand(&parser);
    if (graph->failed)
        return FAILURE(error, JB_NO_MEMORY, "the formulas are too large");
    if (!failed(&parser))
        *node = root;
    else if (error)
        *error = parser.error;
    return parser.error.status;
}

jb_status scope_bind(struct scope *scope, const char *name, int node, jb_error *error) {
    const size_t length = strlen(name);
    if (strspn(name, LETTERS) == 0 || strspn(name, LETTERS DIGITS) != length ||
        length > MAX_NAME_LENGTH)
        return FAILURE(
            error, JB_INVALID,
            "'%.40s' is not a name: use a letter, then letters, digits or '_', %d at most", name,
            MAX_NAME_LENGTH);
    if (find_builtin(name) || find_binding(scope, name) != NO_NODE)
        return FAILURE(error, JB_INVALID, "the name '%s' is taken", name);
    if (scope->count == MAX_NAMES)
        return FAILURE(error, JB_INVALID, "more than %d names", MAX_NAMES);
    struct binding *binding = &scope->bindings[scope->count++];
    memcpy(binding->name, name, length + 1);
    binding->node = node;
    return JB_OK;
}

void scope_start(struct scope *scope, struct graph *graph, int dims) {
    scope->count = 0;
    for (int axis = 0; axis < dims; axis++)
        scope->bindings[scope->count++] = (struct binding){{(char)('x' + axis)}, NODE_X + axis};
    scope->bindings[scope->count++] = (struct binding){"t", NODE_X + VARIABLE_T};
    scope->bindings[scope->count++] = (struct binding){"pi", graph_constant(graph, PI)};
}

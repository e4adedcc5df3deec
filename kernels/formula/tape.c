#include "kernels/formula/tape.h"

#include "kernels/support/error.h"

/* What the compiler knows of a node. */
struct lowered {
    bool needed, costly;
    struct operand operand;
    int sine; /* the register of this node's sine; that of its cosine follows */
};

struct compiler {
    struct tape *tape;
    struct graph *graph;
    enum tape_mode mode;
    struct lowered *of;
    int registers; /* each written once, until assign_registers */
};

static const struct operand NOTHING = {NO_REGISTER, NODE_ZERO, NODE_ZERO};

static struct operand plain(int reg) {
    return (struct operand){reg, NODE_ONE, NODE_ZERO};
}

static int emit(struct compiler *compiler, enum opcode code, struct operand a, struct operand b,
                int index) {
    const int first = compiler->registers++;
    const int second = code == OP_SINCOS ? compiler->registers++ : NO_REGISTER;
    compiler->tape->operations[compiler->tape->length++] =
        (struct operation){code, {first, second}, {a, b}, index};
    return first;
}

static bool is_scalar(const struct compiler *compiler, const struct node *node) {
    return !(node->depends & (compiler->mode == AT_EVENTS ? ON_SPACE | ON_TIME : ON_SPACE));
}

static bool is_separable(const struct node *node) {
    return node->factor[GROUP_MIXED] == NODE_ONE;
}

/* A product's constant stays outside, so that its multiples share a table. */
static bool is_tabulated(const struct compiler *compiler, int index) {
    const struct node *node = &compiler->graph->nodes[index];
    return compiler->mode >= AT_NODES && !(node->depends & ON_TIME) && !is_scalar(compiler, node) &&
           node->factor[GROUP_CONSTANT] == NODE_ONE &&
           (is_separable(node) || compiler->of[index].costly);
}

static void mark_needed(struct compiler *compiler, const int roots[], int count) {
    const struct node *nodes = compiler->graph->nodes;
    struct lowered *of = compiler->of;
    for (int i = 0; i < count; i++) {
        const unsigned space = nodes[i].depends & ON_SPACE;
        const bool on_several_axes = space & (space - 1);
        of[i].costly = (nodes[i].kind == NODE_FUNCTION && on_several_axes) ||
                       of[nodes[i].a].costly || of[nodes[i].b].costly;
    }
    for (int c = 0; c < compiler->tape->components; c++)
        of[roots[c]].needed = true;
    for (int i = count - 1; i >= 0; i--)
        if (of[i].needed && !is_tabulated(compiler, i))
            of[nodes[i].a].needed = of[nodes[i].b].needed = true;
}

static int emit_table(struct compiler *compiler, int index) {
    const struct node *node = &compiler->graph->nodes[index];
    struct tape *tape = compiler->tape;
    tape->tables[tape->table_count] =
        (struct table){{node->factor[GROUP_X], node->factor[GROUP_Y], node->factor[GROUP_Z]},
                       is_separable(node) ? NO_NODE : index};
    return emit(compiler, OP_TABLE, NOTHING, NOTHING, tape->table_count++);
}

/* Brings an operand to the form scale * (register + offset), which OP_MULTIPLY takes. */
static struct operand factor_out_scale(struct compiler *compiler, struct operand a) {
    if (a.offset == NODE_ZERO)
        return a;
    if (!graph_is_constant(compiler->graph, a.scale) || a.scale == NODE_ZERO)
        return plain(emit(compiler, OP_SUM, a, NOTHING, 0));
    a.offset = graph_divide(compiler->graph, a.offset, a.scale);
    return a;
}

static struct operand in_register(struct compiler *compiler, struct operand a) {
    return a.scale == NODE_ONE && a.offset == NODE_ZERO
               ? a
               : plain(emit(compiler, OP_SUM, a, NOTHING, 0));
}

static struct operand lower_product(struct compiler *compiler, struct operand a, struct operand b) {
    struct graph *graph = compiler->graph;
    if (a.reg == NO_REGISTER)
        return lower_product(compiler, b, a);
    if (b.reg == NO_REGISTER)
        return (struct operand){a.reg, graph_multiply(graph, a.scale, b.offset),
                                graph_multiply(graph, a.offset, b.offset)};
    a = factor_out_scale(compiler, a);
    b = factor_out_scale(compiler, b);
    return (struct operand){emit(compiler, OP_MULTIPLY, a, b, 0),
                            graph_multiply(graph, a.scale, b.scale), NODE_ZERO};
}

static struct operand lower(struct compiler *compiler, int index) {
    const struct node node = compiler->graph->nodes[index];
    if (is_scalar(compiler, &node))
        return (struct operand){NO_REGISTER, NODE_ZERO, index};
    if (is_tabulated(compiler, index))
        return plain(emit_table(compiler, index));
    if (node.kind == NODE_VARIABLE)
        return plain(index - NODE_X);

    const struct operand a = compiler->of[node.a].operand, b = compiler->of[node.b].operand;
    if (node.kind == NODE_PRODUCT)
        return lower_product(compiler, a, b);
    if (node.kind == NODE_GATE) {
        const struct operand condition = in_register(compiler, a);
        return plain(emit(compiler, OP_GATE, condition, in_register(compiler, b), 0));
    }
    if (node.kind == NODE_SUM) {
        if (a.reg != NO_REGISTER && b.reg != NO_REGISTER)
            return plain(emit(compiler, OP_SUM, a, b, 0));
        struct operand shifted = a.reg == NO_REGISTER ? b : a;
        shifted.offset = graph_add(compiler->graph, a.offset, b.offset);
        return shifted;
    }
    compiler->tape->may_be_singular |= function_is_singular(node.function);
    if (node.function != FUNCTION_SIN && node.function != FUNCTION_COS)
        return plain(emit(compiler, OP_APPLY, a, NOTHING, index));
    int *sine = &compiler->of[node.a].sine;
    if (!*sine)
        *sine = emit(compiler, OP_SINCOS, a, NOTHING, 0);
    return plain(*sine + (node.function == FUNCTION_COS));
}

/* The table that `reg` holds, if a caller can read it where it lies; else -1. */
static int readable_table(const struct compiler *compiler, int reg) {
    const struct tape *tape = compiler->tape;
    for (int i = 0; i < tape->length; i++) {
        const struct operation *operation = &tape->operations[i];
        if (operation->code == OP_TABLE && operation->result[0] == reg &&
            (compiler->mode == AT_NODES_VALUES || tape->tables[operation->index].whole != NO_NODE))
            return operation->index;
    }
    return -1;
}

/* Notes in `home` the result register, if any, in which a component ends. */
static void place_result(struct compiler *compiler, int component, struct operand value,
                         int *home) {
    if (value.reg == NO_REGISTER && compiler->mode >= AT_NODES)
        value = (struct operand){emit_table(compiler, NODE_ONE), value.offset, NODE_ZERO};
    const int table = value.offset == NODE_ZERO ? readable_table(compiler, value.reg) : -1;
    if (table < 0) {
        if (value.offset != NODE_ZERO || value.reg < FIRST_SCRATCH || home[value.reg])
            value = plain(emit(compiler, OP_SUM, value, NOTHING, 0));
        home[value.reg] = FIRST_RESULT + component;
    }
    compiler->tape->result[component] = (struct tape_result){value.scale, table};
}

/* Walking backwards, a value takes a free register at its last use and returns it where it is
 * computed. Few registers keep a block in L1. An operation whose result nobody reads is dropped. */
static void assign_registers(struct tape *tape, int *home, int *spare) {
    int spare_count = 0, kept = tape->length;
    tape->registers = FIRST_SCRATCH;
    for (int i = tape->length - 1; i >= 0; i--) {
        struct operation operation = tape->operations[i];
        if (!home[operation.result[0]] &&
            (operation.code != OP_SINCOS || !home[operation.result[1]]))
            continue;
        int *const used[] = {&operation.result[0], &operation.result[1], &operation.operand[0].reg,
                             &operation.operand[1].reg};
        for (int k = 0; k < 4; k++) {
            const int value = *used[k];
            if (value < FIRST_SCRATCH)
                continue;
            if (!home[value])
                home[value] = spare_count ? spare[--spare_count] : tape->registers++;
            *used[k] = home[value];
        }
        for (int k = 0; k < 2; k++)
            if (operation.result[k] >= FIRST_SCRATCH)
                spare[spare_count++] = operation.result[k];
        tape->operations[--kept] = operation;
    }
    tape->operations += kept;
    tape->length -= kept;
}

static void find_angles(struct tape *tape) {
    for (int axis = 0; axis < JB_MAX_DIMS; axis++) {
        int readers = 0;
        for (const struct operation *op = tape->operations; op < tape->operations + tape->length;
             op++)
            if (op->operand[0].reg == axis || op->operand[1].reg == axis)
                readers += op->code == OP_SINCOS ? 1 : 2;
        tape->is_angle_only[axis] = readers <= 1;
    }
}

jb_status tape_compile(struct tape *tape, struct graph *graph, const int roots[], int components,
                       enum tape_mode mode, struct arena *arena, jb_error *error) {
    const int count = graph->count;
    /* A node takes at most three operations or registers, and so does placing a result. */
    const size_t most = 3 * (size_t)(count + components) + FIRST_SCRATCH;
    *tape = (struct tape){
        .operations = arena_take(arena, most, sizeof *tape->operations),
        .tables = arena_take(arena, (size_t)count + MAX_COMPONENTS, sizeof *tape->tables),
        .components = components};
    struct arena scratch = {0};
    struct compiler compiler = {
        tape, graph, mode, arena_take(&scratch, (size_t)count, sizeof *compiler.of), FIRST_SCRATCH};
    int *home = arena_take(&scratch, most, sizeof *home),
        *spare = arena_take(&scratch, most, sizeof *spare);
    const bool ready = !arena->failed && !scratch.failed;
    if (ready) {
        mark_needed(&compiler, roots, count);
        for (int i = 0; i < count; i++)
            if (compiler.of[i].needed)
                compiler.of[i].operand = lower(&compiler, i);
        for (int c = 0; c < components; c++)
            place_result(&compiler, c, compiler.of[roots[c]].operand, home);
        assign_registers(tape, home, spare);
        find_angles(tape);
    }
    arena_release(&scratch);
    return ready && !graph->failed ? JB_OK : error_no_memory(error);
}

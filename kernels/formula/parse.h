/* From the text of a formula to a node of a graph. */
#pragma once

#include "jetbench.h"
#include "kernels/formula/graph.h"

enum { MAX_NAME_LENGTH = 31, MAX_NAMES = 128 };

/* The names that a formula may use, functions aside. */
struct scope {
    int count;
    struct binding {
        char name[MAX_NAME_LENGTH + 1];
        int node;
    } bindings[MAX_NAMES];
};

/* Binds pi, t and the first `dims` of x, y and z. */
void scope_start(struct scope *scope, struct graph *graph, int dims);
jb_status scope_bind(struct scope *scope, const char *name, int node, jb_error *error);

jb_status formula_parse(struct graph *graph, const struct scope *scope, const char *text, int *node,
                        jb_error *error);

/* Data on open sides, for a method of lines. They are imposed after each whole step: imposed on the
 * stages they would lower the order (Carpenter, Gottlieb, Abarbanel and Don, 1995). */
#pragma once

#include "kernels/scheme.h"

/* A point of a side at which the flow enters. */
struct entry {
    int axis, side;
    const int *node;
    bool is_slope; /* on a Neumann side, `given` is the rise of phi over one cell, going inwards */
    double given;
};

typedef void entry_taker(const void *context, const struct field *field, const struct entry *entry);

struct inflow;

/* The sides' points are the outermost nodes of `points`. NULL if no side is open. */
jb_status inflow_open(const struct scheme_setup *setup, const struct grid *points,
                      struct arena *arena, struct inflow **opened, jb_error *error);

/* Hands over each of this process's entries at time t. For one thread to call. */
void inflow_impose(struct inflow *inflow, double t, entry_taker *take, const void *context,
                   const struct field *field);

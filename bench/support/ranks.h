/* The processes that mpirun started, if any. Without it each function acts for the one process. */
#pragma once

#include "jetbench.h"

/* Starts MPI only under a launcher. Returns whether there are several ranks. */
bool ranks_start(void);
/* Returns the exit status for this rank. */
int ranks_finish(int status);

const jb_team *ranks_team(void); /* NULL for one process */
bool ranks_is_first(void);
int ranks_on_this_machine(void);
/* This rank's share of the cores, within any quota; 0 leaves it to OMP_NUM_THREADS. */
int ranks_default_threads(void);

/* Every rank must call these, and all get the same answer. */
double ranks_sum(double value);
double ranks_greatest(double value);

/* Moves values from a rank to the first one. */
void ranks_collect(int from, double *values, size_t count);

/* The bytes and messages that halos have taken since the last call; `traffic` may be NULL. */
void ranks_take_traffic(double traffic[2]);

/* Before a fatal message. When many ranks fail alike, the lowest speaks and ends the others. */
void ranks_wait_for_turn(void);

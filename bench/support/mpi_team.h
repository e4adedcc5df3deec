/* The processes that mpirun started, if any. Without it each function acts for the one process. */
#pragma once

#include "jetbench.h"

/* Starts MPI only under a launcher. Returns whether there are several ranks. */
bool team_start(void);
/* Returns the exit status for this rank. */
int team_finish(int status);

const jb_team *mpi_team(void); /* NULL for one process */
bool team_is_first(void);
int team_size_on_this_machine(void);
/* This rank's share of the cores, within any quota; 0 leaves it to OMP_NUM_THREADS. */
int team_default_threads(void);

/* Every rank must call these, and all get the same answer. */
double team_sum(double value);
double team_greatest(double value);

/* Moves values from a rank to the first one. */
void team_collect(int from, double *values, size_t count);

/* The bytes and messages that halos have taken since the last call; `traffic` may be NULL. */
void team_take_traffic(double traffic[2]);

/* Before a fatal message. When many ranks fail alike, the lowest speaks and ends the others. */
void team_wait_for_turn(void);

/* What the environment says of the launcher that started this process, if one did. */
#pragma once

#include <stdbool.h>

/* Whether it offers MPI a way to find the other tasks. */
bool launcher_serves_mpi(void);

/* Ends the program if the launcher started more tasks than have joined the team: each would solve
 * the whole problem alone, and write the same files. */
void launcher_require_team(int size);

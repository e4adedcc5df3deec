/* What the environment says of the launcher that started this process, if one did. */
#pragma once

#include <stdbool.h>

/* Whether it offers MPI a way to find the other tasks. */
bool launcher_serves_mpi(void);

struct launcher {
    const char *variable; /* that tells of it; NULL if none does */
    long value;
    bool is_rank; /* it then says only that there are more tasks than that */
};

/* Call it before MPI starts, which sets some of those variables itself. */
struct launcher launcher_find(void);

/* Ends the program if the launcher started more tasks than have joined the team: each would solve
 * the whole problem alone, and write the same files. */
void launcher_require_team(struct launcher launcher, int size);

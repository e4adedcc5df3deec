#include "bench/support/mpi_team.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "bench/support/cgroup.h"
#include "bench/support/launcher.h"
#include "bench/support/memory.h"
#include "bench/support/message.h"
#include "build_facts.h"

static jb_team team = {.size = 1};
static int neighbours = 1; /* ranks on this machine */
static double sent[2];     /* bytes and messages */

#if BUILD_HAS_MPI
#include <mpi.h>

/* MPI's default error handler ends every rank, so its calls need no checks. */
static bool is_running;

static void shift(void *context, const double *send, int to, double *receive, int from,
                  size_t count) {
    (void)context;
    const size_t most = 1 << 28; /* counts are ints */
    for (size_t done = 0; done < count; done += most) {
        const int part = (int)(count - done < most ? count - done : most);
        MPI_Sendrecv(to < 0 ? NULL : send + done, to < 0 ? 0 : part, MPI_DOUBLE,
                     to < 0 ? MPI_PROC_NULL : to, 0, from < 0 ? NULL : receive + done,
                     from < 0 ? 0 : part, MPI_DOUBLE, from < 0 ? MPI_PROC_NULL : from, 0,
                     MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
    sent[0] += to < 0 ? 0 : (double)(count * sizeof *send);
    sent[1] += to >= 0;
}

static void gather(void *context, const double *mine, double *all, size_t count) {
    (void)context;
    MPI_Allgather(mine, (int)count, MPI_DOUBLE, all, (int)count, MPI_DOUBLE, MPI_COMM_WORLD);
}

/* A rank that exits early takes the others with it, or they would wait for it for ever. */
static void abort_if_running(void) {
    if (is_running && team.size > 1)
        MPI_Abort(MPI_COMM_WORLD, EXIT_USAGE);
    if (is_running)
        MPI_Finalize();
}

bool team_start(void) {
    if (!launcher_serves_mpi())
        return false;
    int provided;
    MPI_Comm machine;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    is_running = true;
    team = (jb_team){.shift = shift, .gather = gather};
    MPI_Comm_rank(MPI_COMM_WORLD, &team.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &team.size);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_size(machine, &neighbours);
    MPI_Comm_free(&machine);
    if (atexit(abort_if_running) != 0)
        fatal("out of memory");
    return team.size > 1;
}

int team_finish(int status) {
    const int for_this_rank = team_is_first() ? status : EXIT_FINE; /* mpirun reports the worst */
    if (is_running) {
        MPI_Barrier(MPI_COMM_WORLD);
        MPI_Finalize();
    }
    is_running = false;
    return for_this_rank;
}

/* A rank waits for the lower ones, which may be about to fail alike. One that speaks tells the
 * others first, and they then wait to be ended, however long MPI takes over that. */
void team_wait_for_turn(void) {
    enum { SPOKEN = 1, SECONDS_EACH = 6, MOST_SECONDS = 30 };
    if (!is_running)
        return;
    int has_heard = 0;
    for (int left = (int)fmin(SECONDS_EACH * team.rank, MOST_SECONDS + team.rank % 30);
         left > 0 || has_heard; left--) {
        sleep(1);
        MPI_Iprobe(MPI_ANY_SOURCE, SPOKEN, MPI_COMM_WORLD, &has_heard, MPI_STATUS_IGNORE);
    }
    /* NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker): no rank need ever receive these */
    for (int rank = 0; rank < team.size; rank++) {
        MPI_Request request;
        MPI_Isend(NULL, 0, MPI_INT, rank, SPOKEN, MPI_COMM_WORLD, &request);
        MPI_Request_free(&request);
    }
    /* NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker) */
}
#else
void team_wait_for_turn(void) {}

bool team_start(void) {
    return false;
}

int team_finish(int status) {
    return status;
}
#endif

const jb_team *mpi_team(void) {
    return team.size > 1 ? &team : NULL;
}

bool team_is_first(void) {
    return team.rank == 0;
}

int team_size_on_this_machine(void) {
    return neighbours;
}

int team_default_threads(void) {
    static double cores;
    if (getenv("OMP_NUM_THREADS"))
        return 0;
    if (cores == 0) /* threads beyond a quota would spin away the time of the others */
        cores = fmin((double)sysconf(_SC_NPROCESSORS_ONLN), cgroup_limits("/proc/self").cores);
    return (int)fmax(1, fmin(omp_get_max_threads(), floor(cores / neighbours)));
}

static double combined(double value, bool adds) {
    if (team.size == 1)
        return value;
    double *all = allocate((size_t)team.size, sizeof *all);
    team.gather(NULL, &value, all, 1);
    value = all[0];
    for (int rank = 1; rank < team.size; rank++)
        value = adds ? value + all[rank] : fmax(value, all[rank]);
    free(all);
    return value;
}

double team_sum(double value) {
    return combined(value, true);
}

double team_greatest(double value) {
    return combined(value, false);
}

void team_collect(int from, double *values, size_t count) {
    const double halos[] = {sent[0], sent[1]};
    if (from > 0 && (team.rank == from || team_is_first()))
        team.shift(NULL, values, team_is_first() ? -1 : 0, values, team_is_first() ? from : -1,
                   count);
    memcpy(sent, halos, sizeof sent);
}

void team_take_traffic(double traffic[2]) {
    if (traffic)
        memcpy(traffic, sent, sizeof sent);
    sent[0] = sent[1] = 0;
}

/* Reads the variables that Open MPI, PMI, PMIx and Slurm set for their tasks. */
#include "bench/support/launcher.h"

#include <stdlib.h>

#include "bench/support/text.h"
#include "build_facts.h"

/* The innermost launcher comes first: under mpirun, Slurm counts only mpirun's daemons. */
static const struct launcher KNOWN[] = {
    {.variable = "OMPI_COMM_WORLD_SIZE"},          {.variable = "PMI_SIZE"},
    {.variable = "SLURM_STEP_NUM_TASKS"}, /* SLURM_NTASKS is also set in a batch script */
    {.variable = "PMIX_RANK", .is_rank = true},    {.variable = "PMI_RANK", .is_rank = true},
    {.variable = "SLURM_PROCID", .is_rank = true},
};

static bool works_alone(void) {
    const char *alone = getenv("JETBENCH_ALONE");
    return alone && *alone && !same(alone, "0");
}

bool launcher_serves_mpi(void) {
    return !works_alone() &&
           (getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMIX_RANK") || getenv("PMI_RANK"));
}

static const char *remedy(const char *variable) {
    if (!BUILD_HAS_MPI)
        return "This jetbench was built without MPI: install Open MPI (Debian: libopenmpi-dev) and "
               "build again";
    return starts_with(variable, "SLURM") || getenv("SLURM_STEP_ID")
               ? "Use 'srun --mpi=pmix', or Open MPI's mpirun"
               : "Use the mpirun of the Open MPI that jetbench was built with";
}

struct launcher launcher_find(void) {
    const bool is_typed_in_slurms_shell = getenv("SLURM_PTY_PORT") && !launcher_serves_mpi();
    struct launcher found = {.variable = NULL};
    if (works_alone() || is_typed_in_slurms_shell)
        return found;
    for (size_t i = 0; i < COUNT_OF(KNOWN); i++) {
        const char *value = getenv(KNOWN[i].variable);
        if (!value || !*value)
            continue;
        found = KNOWN[i];
        found.value = strtol(value, NULL, 10);
        if (!found.is_rank || found.value > 0)
            break;
    }
    return found;
}

void launcher_require_team(struct launcher launcher, int size) {
    const long tasks = launcher.value + launcher.is_rank;
    if (launcher.variable && (launcher.is_rank ? tasks > size : tasks != size))
        fatal("the launcher started %s%ld tasks (%s=%ld), but this one is in a team of %d. %s. "
              "If each task has files of its own, set JETBENCH_ALONE=1",
              launcher.is_rank ? "at least " : "", tasks, launcher.variable, launcher.value, size,
              remedy(launcher.variable));
}

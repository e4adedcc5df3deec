/* Runs another program, and collects what it prints. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for CPU   \
                       sets */
#include "bench/support/process.h"

#include <errno.h>
#include <omp.h>
#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

int current_core(void) {
#ifdef __linux__
    return sched_getcpu();
#else
    return ANY_CORE;
#endif
}

/* In the child. Under OMP_PROC_BIND its parent is bound to one of OpenMP's places, so any core
 * means those of all the places. */
static void bind_to(int core) {
#ifdef __linux__
    cpu_set_t cores;
    CPU_ZERO(&cores);
    if (core != ANY_CORE)
        CPU_SET(core, &cores);
    for (int place = 0; core == ANY_CORE && place < omp_get_num_places(); place++) {
        int *ids = take((size_t)omp_get_place_num_procs(place), sizeof *ids);
        omp_get_place_proc_ids(place, ids);
        for (int i = 0; i < omp_get_place_num_procs(place); i++)
            CPU_SET(ids[i], &cores);
    }
    if (CPU_COUNT(&cores) > 0)
        sched_setaffinity(0, sizeof cores, &cores); /* if refused, the child has what it had */
#else
    (void)core;
#endif
}

struct child child_start(names arguments, struct launch launch) {
    char **terminated = take(arguments.count + 1, sizeof *terminated);
    memcpy(terminated, arguments.at, arguments.count * sizeof *terminated);
    int channel[2];
    const pid_t child = pipe(channel) == 0 ? fork() : -1;
    if (child < 0)
        fatal("cannot start %s: %s", terminated[0], strerror(errno));
    if (child == 0) {
        close(channel[0]);
        bind_to(launch.core);
        alarm((unsigned)launch.seconds); /* which outlasts exec */
        if ((!launch.folder || chdir(launch.folder) == 0) && dup2(channel[1], STDOUT_FILENO) >= 0 &&
            (!launch.with_errors || dup2(channel[1], STDERR_FILENO) >= 0))
            execvp(terminated[0], terminated);
        _exit(PROGRAM_NOT_FOUND);
    }
    close(channel[1]);
    return (struct child){.name = terminated[0], .process = child, .output = channel[0]};
}

int child_finish(struct child child, text *output) {
    char chunk[4096];
    for (ssize_t count; (count = read(child.output, chunk, sizeof chunk)) != 0;) {
        if (count > 0)
            append_bytes(output, chunk, (size_t)count);
        else if (errno != EINTR)
            break;
    }
    close(child.output);
    int status;
    while (waitpid(child.process, &status, 0) < 0)
        if (errno != EINTR)
            fatal("lost track of %s: %s", child.name, strerror(errno));
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int run_program(names arguments, const char *folder, bool with_errors, text *output) {
    const struct launch launch = {.folder = folder, .with_errors = with_errors, .core = ANY_CORE};
    return child_finish(child_start(arguments, launch), output);
}

#include "bench/support/process.h"

#include <errno.h>
#include <sys/wait.h>
#include <unistd.h>

int run_program(names arguments, const char *folder, bool with_errors, text *output) {
    char **terminated = take(arguments.count + 1, sizeof *terminated);
    memcpy(terminated, arguments.at, arguments.count * sizeof *terminated);
    int channel[2];
    const pid_t child = pipe(channel) == 0 ? fork() : -1;
    if (child < 0)
        fatal("cannot start %s: %s", terminated[0], strerror(errno));
    if (child == 0) {
        close(channel[0]);
        if ((!folder || chdir(folder) == 0) && dup2(channel[1], STDOUT_FILENO) >= 0 &&
            (!with_errors || dup2(channel[1], STDERR_FILENO) >= 0))
            execvp(terminated[0], terminated);
        _exit(PROGRAM_NOT_FOUND);
    }
    close(channel[1]);
    char chunk[4096];
    for (ssize_t count; (count = read(channel[0], chunk, sizeof chunk)) != 0;) {
        if (count > 0)
            append_bytes(output, chunk, (size_t)count);
        else if (errno != EINTR)
            break;
    }
    close(channel[0]);
    int status;
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            fatal("lost track of %s: %s", terminated[0], strerror(errno));
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

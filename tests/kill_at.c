/* Preloaded into the program, this counts its writes, flushes and renames, and kills it at the one
 * that KILL_AT names. A program that lives to the end prints its count. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

long syscall(long number, ...);

static long calls;

static void count(void) {
    const char *fatal = getenv("KILL_AT");
    if (++calls == (fatal ? strtol(fatal, NULL, 10) : 0))
        raise(SIGKILL);
}

__attribute__((destructor)) static void report(void) {
    fprintf(stderr, "%ld\n", calls);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): those of the C library are
 * reserved */
ssize_t pwrite(int file, const void *bytes, size_t size, off_t at) {
    count();
    return syscall(SYS_pwrite64, file, bytes, size, at);
}

int fsync(int file) {
    count();
    return (int)syscall(SYS_fsync, file);
}

int rename(const char *from, const char *to) {
    count();
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */

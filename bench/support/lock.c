/* Locks are those of fcntl, which work over NFS, on a hidden file that names the holder. */
#include "bench/support/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "bench/support/drafts.h"
#include "bench/support/files.h"

static bool is_still_at(int file, const char *path) {
    struct stat opened, named;
    return fstat(file, &opened) == 0 && stat(path, &named) == 0 && opened.st_dev == named.st_dev &&
           opened.st_ino == named.st_ino;
}

/* Returns the locked file, or -1 on a file system without locks. */
static int acquire(const char *path, const char *guarded) {
    for (;;) {
        const int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (file < 0)
            fatal("cannot write %s: %s", guarded, strerror(errno));
        if (fcntl(file, F_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0) {
            char holder[300] = "";
            if (errno == EACCES || errno == EAGAIN)
                fatal("%s is in use by %s", guarded,
                      read(file, holder, sizeof holder - 1) > 0 ? holder : "another process");
            inform("%s cannot be locked; let no other jetbench write it", guarded);
            close(file);
            return -1;
        }
        if (is_still_at(file, path))
            return file;
        close(file); /* its holder has ended and removed it */
    }
}

static bool hold(const char *path, const char *guarded) {
    const int file = acquire(path, guarded);
    remove_at_the_end(path);
    struct utsname system = {0};
    uname(&system);
    if (file >= 0 && (ftruncate(file, 0) != 0 ||
                      dprintf(file, "process %ld on %s", (long)getpid(), system.nodename) < 0))
        fatal("cannot write %s: %s", path, strerror(errno));
    return file >= 0;
}

void lock_folder(const char *folder) {
    const names drafted = NAMES("results.h5", "results.partial.h5", "report");
    if (hold(format("%s/.lock", folder), folder))
        EACH (name, drafted)
            remove_old_drafts(format("%s/%s", folder, *name));
}

void lock_file(const char *path) {
    if (hold(path_beside(path, format(".%.200s.lock", base_name(path))), path))
        remove_old_drafts(path);
}

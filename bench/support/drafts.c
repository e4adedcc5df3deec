/* Drafts are hidden files beside their originals. A list of them outlives any signal that can be
 * caught. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): syscall   \
                     */
#include "bench/support/drafts.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "bench/support/files.h"

static void remove_tree(int parent, const char *name);

/* Closes the folder. Linux can list it in a way that is safe in a signal handler. */
static void remove_entries(int folder) {
#ifdef __linux__
    _Alignas(struct dirent64) char entries[4096];
    for (long bytes; (bytes = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0;)
        for (long at = 0; at < bytes;) {
            const struct dirent64 *entry = (const void *)(entries + at);
            remove_tree(folder, entry->d_name);
            at += entry->d_reclen;
        }
    close(folder);
#else
    DIR *entries = fdopendir(folder);
    for (const struct dirent *entry; entries && (entry = readdir(entries));)
        remove_tree(folder, entry->d_name);
    entries ? closedir(entries) : close(folder);
#endif
}

/* It tries again, since a child may still be adding to a folder. */
static void remove_tree(int parent, const char *name) {
    enum { ATTEMPTS = 4 };
    if (same(name, ".") || same(name, ".."))
        return;
    for (int attempt = 0; attempt < ATTEMPTS && unlinkat(parent, name, 0) != 0; attempt++) {
        const int folder = openat(parent, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
        if (folder < 0)
            return;
        remove_entries(folder);
        unlinkat(parent, name, AT_REMOVEDIR);
    }
}

/* Newest first, so a lock outlasts the drafts that it guards. A handler may walk it at any time. */
static struct leftover {
    const char *path;
    struct leftover *next;
} * _Atomic leftovers;
static const char *_Atomic last_words;
static pthread_t writing_thread;

static void remove_leftovers(void) {
    for (; leftovers; leftovers = leftovers->next)
        remove_tree(AT_FDCWD, leftovers->path);
}

static void end_by_signal(int number) {
    if (!pthread_equal(pthread_self(), writing_thread)) { /* which must not write on meanwhile */
        pthread_kill(writing_thread, number);
        return;
    }
    remove_leftovers();
    if (last_words && number != SIGPIPE && write(STDERR_FILENO, last_words, strlen(last_words)) < 0)
        last_words = NULL;
    signal(number, SIG_DFL);
    raise(number);
}

/* A signal that is ignored, as under nohup, or that has a handler, is left as it is. */
static void watch_for_the_end(void) {
    static const int ENDINGS[] = {SIGTERM, SIGINT,  SIGHUP,  SIGQUIT, SIGPIPE,
                                  SIGALRM, SIGXCPU, SIGUSR1, SIGUSR2};
    if (atexit(remove_leftovers) != 0)
        fatal("out of memory");
    writing_thread = pthread_self();
    struct sigaction action = {.sa_handler = end_by_signal, .sa_flags = SA_RESTART}, before;
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(ENDINGS); i++)
        if (sigaction(ENDINGS[i], NULL, &before) == 0 && before.sa_handler == SIG_DFL)
            sigaction(ENDINGS[i], &action, NULL);
}

void remove_at_the_end(const char *path) {
    if (!leftovers)
        watch_for_the_end();
    leftovers = take_copy(&(struct leftover){.path = path, .next = leftovers}, sizeof *leftovers);
}

void say_if_stopped(const char *words) {
    last_words = words;
}

const char *draft_of(const char *path) {
    static names drafts;
    EACH (draft, drafts)
        if (starts_with(path, *draft) && strchr("/", path[strlen(*draft)]))
            return path;
    const char *draft =
        path_beside(path, format(".%.200s.%ld.draft", base_name(path), (long)getpid()));
    if (!listed(drafts, draft)) {
        PUSH(drafts, draft);
        remove_at_the_end(draft);
    }
    return draft;
}

/* Only an attempt tells: permissions say nothing of a read-only or virtual file system. */
static bool can_create(const char *path) {
    const char *draft = draft_of(path);
    const int file = open(draft, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    return file >= 0 && close(file) == 0 && unlink(draft) == 0;
}

void require_writable_folder(const char *folder) {
    if (!*folder)
        fatal("the name of the output folder is empty");
    char *path = format("%s/", folder);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (!is_folder(path) && mkdir(path, 0777) != 0 && !is_folder(path))
            fatal("cannot create the folder %s: %s", path,
                  is_file(path) ? "a file has that name" : strerror(errno));
        *slash = '/';
    }
    if (!can_create(format("%sprobe", path)))
        fatal("cannot write to the folder %s: %s", folder, strerror(errno));
}

void require_writable_file(const char *path) {
    struct stat status;
    if (!*base_name(path) || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        fatal("cannot write '%s': that is not the name of a regular file", path);
    if (!can_create(path))
        fatal("cannot write %s: %s", path, strerror(errno));
}

bool flush_to_disk(const char *path) {
    const int file = open(path, O_RDONLY);
    const bool flushed = file >= 0 && (fsync(file) == 0 || errno == EINVAL);
    return file >= 0 && close(file) == 0 && flushed;
}

static names folder_entries(const char *path) {
    DIR *folder = opendir(path);
    if (!folder)
        fatal("cannot read %s: %s", path, strerror(errno));
    names entries = {0};
    for (const struct dirent *entry; (entry = readdir(folder));)
        PUSH(entries, format("%s", entry->d_name));
    closedir(folder);
    return entries;
}

void publish(const char *draft, const char *path) {
    if (same(draft, path))
        return;
    if (!is_folder(draft)) {
        if (!flush_to_disk(draft) || rename(draft, path) != 0)
            fatal("cannot write %s: %s", path, strerror(errno));
        return;
    }
    require_writable_folder(path);
    const names entries = folder_entries(draft);
    EACH (name, entries)
        if (**name != '.')
            publish(format("%s/%s", draft, *name), format("%s/%s", path, *name));
}

void write_text(const char *path, const char *string) {
    const size_t count = strlen(string);
    const char *draft = draft_of(path);
    FILE *file = fopen(draft, "wb");
    const bool written = file && fwrite(string, 1, count, file) == count;
    if (!file || fclose(file) != 0 || !written)
        fatal("cannot write %s: %s", path, strerror(errno));
    publish(draft, path);
}

/* Earlier releases made drafts of drafts. */
static bool is_draft_of(const char *name, const char *original) {
    if (*name != '.' || !ends_with(name + 1, ".draft"))
        return false;
    char *inner = format("%.*s", (int)(strlen(name + 1) - strlen(".draft")), name + 1),
         *process = strrchr(inner, '.');
    if (!process || process[1 + strspn(process + 1, "0123456789")])
        return false;
    *process = '\0';
    return same(inner, original) || is_draft_of(inner, original);
}

void remove_old_drafts(const char *path) {
    const names entries = folder_entries(path_beside(path, "."));
    const char *original = format("%.200s", base_name(path));
    EACH (name, entries)
        if (is_draft_of(*name, original))
            remove_tree(AT_FDCWD, path_beside(path, *name));
}

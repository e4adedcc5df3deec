#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): syscall   \
                     */
#include "bench/support/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef __APPLE__
#define st_ctim st_ctimespec
#define st_mtim st_mtimespec
#endif

bool read_file(const char *path, size_t limit, text *content) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    *content = (text){0};
    char chunk[1 << 16];
    for (size_t count;
         content->count <= limit && (count = fread(chunk, 1, sizeof chunk, file)) > 0;)
        append_bytes(content, chunk, count);
    const int cause = ferror(file) ? errno : content->count > limit ? EFBIG : 0;
    fclose(file);
    errno = cause;
    return cause == 0;
}

const char *file_fingerprint(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file)
        return NULL;
    /* Word by word: by bytes, the program's own file takes half of its start-up. */
    uint64_t words[1 << 13] = {0}, print = FINGERPRINT_START;
    for (size_t bytes; (bytes = fread(words, 1, sizeof words, file)) > 0;)
        for (size_t i = 0; i * sizeof *words < bytes; i++)
            print = (print ^ print >> 32 ^ words[i]) * 0x9e3779b97f4a7c15;
    fclose(file);
    return fingerprint_of_bytes(&print, sizeof print);
}

bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

static bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

const char *file_stamp(const char *path) {
    struct stat status;
    return stat(path, &status) != 0
               ? ""
               : format("%lld bytes at %lld.%09ld", (long long)status.st_size,
                        (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
}

bool is_unchanged_since(const char *path, const char *other) {
    struct stat a, b;
    if (stat(path, &a) != 0 || stat(other, &b) != 0)
        return false;
    return a.st_ctim.tv_sec != b.st_mtim.tv_sec ? a.st_ctim.tv_sec < b.st_mtim.tv_sec
                                                : a.st_ctim.tv_nsec < b.st_mtim.tv_nsec;
}

const char *base_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *with_ending(const char *path, const char *ending) {
    const char *dot = strrchr(base_name(path), '.');
    return dot && !same(dot, ending) ? format("%.*s%s", (int)(dot - path), path, ending)
                                     : format("%s%s", path, ending);
}

const char *path_beside(const char *neighbour, const char *path) {
    return *path == '/'
               ? path
               : format("%.*s%s", (int)(base_name(neighbour) - neighbour), neighbour, path);
}

names paths_matching_beside(const char *neighbour, const char *pattern) {
    const char *path = path_beside(neighbour, pattern);
    text escaped = {0}; /* the neighbour's folder is no pattern */
    for (const char *at = path; *at; at++)
        append(&escaped, strlen(at) > strlen(pattern) && strchr("*?[\\", *at) ? "\\%c" : "%c", *at);
    names paths = {0};
    glob_t found = {0};
    if (!is_file(path) && glob(text_of(&escaped), 0, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++)
            PUSH(paths, format("%s", found.gl_pathv[i]));
    globfree(&found);
    if (paths.count == 0)
        PUSH(paths, path);
    return paths;
}

names paths_matching(const char *pattern) {
    return paths_matching_beside("", pattern);
}

const char *absolute_path(const char *path) {
    char *folder = realpath(path_beside(path, "."), NULL);
    const char *absolute = folder ? format("%s/%s", folder, base_name(path)) : path;
    free(folder);
    return absolute;
}

void require_distinct(const char *output, const char *other) {
    struct stat a, b;
    if (!output || !other)
        return;
    const bool are_linked = stat(output, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
                            a.st_ino == b.st_ino;
    if (are_linked || same(absolute_path(output), absolute_path(other)))
        fatal("writing %s would destroy %s; choose another name", output, other);
}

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

const char *builtin_content(const char *path) {
    for (const struct builtin_file *file = BUILTIN_FILES; file->path; file++)
        if (same(file->path, path))
            return file->content;
    return NULL;
}

names builtin_names(const char *folder) {
    names found = {0};
    for (const struct builtin_file *file = BUILTIN_FILES; file->path; file++) {
        const char *name = base_name(file->path);
        if (same(file->path, format("%s%s", folder, name)) && ends_with(name, ".ini"))
            PUSH(found, trimmed(name, strlen(name) - strlen(".ini")));
    }
    return found;
}

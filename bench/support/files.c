/* Reads files, and works with their paths. */
#include "bench/support/files.h"

#include <errno.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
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

bool is_folder(const char *path) {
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

/* Reading files, and their paths. */
#pragma once

#include "bench/support/text.h"

/* False, with errno set, on failure; EFBIG if the file is longer than `limit`. */
bool read_file(const char *path, size_t limit, text *content);
const char *file_fingerprint(const char *path); /* NULL if it cannot be read */
bool is_file(const char *path);
bool is_folder(const char *path);
/* Whether it has been in its place, as it is, since before the other was last written. */
bool is_unchanged_since(const char *path, const char *other);
/* Its size and the time when it was written, to know it again by; "" if it is not there. */
const char *file_stamp(const char *path);

/* `path` itself if it is absolute, else as seen from the folder that holds `neighbour`. */
const char *path_beside(const char *neighbour, const char *path);
/* The files that a shell pattern matches, in order; or the pattern alone, if it matches none or is
 * itself a file's name. The second takes it as path_beside does. */
names paths_matching(const char *pattern);
names paths_matching_beside(const char *neighbour, const char *pattern);
const char *absolute_path(const char *path);
/* Ends the program if writing `output` would destroy `other`. Either may be NULL. */
void require_distinct(const char *output, const char *other);
const char *base_name(const char *path);
const char *with_ending(const char *path, const char *ending); /* in place of its own */

/* A file built into the program, such as "configs/cases/vortex.ini". */
struct builtin_file {
    const char *path, *content;
};
extern const struct builtin_file BUILTIN_FILES[]; /* ends with a NULL path */

const char *builtin_content(const char *path);
/* The built-in .ini files directly in a folder such as "configs/", without the ending. */
names builtin_names(const char *folder);

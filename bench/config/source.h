/* The text of a config file, as UTF-8 with plain newlines however it was saved. */
#pragma once

#include "bench/support/text.h"

enum { MAX_CONFIG_BYTES = 1 << 20 };

struct source {
    const char *path; /* for a built-in file, its path in the project */
    const char *content;
    bool is_builtin;
};

typedef LIST(struct source) sources;

bool source_decode(const char *path, const char *bytes, size_t count, struct source *source);

/* Finds a file by its path, relative to `parent` if there is one, or else a built-in one in
 * `folder` by its name. `kind` is what messages call it, and `where` is put before them. */
bool source_find(const char *name, const struct source *parent, const char *folder,
                 const char *kind, const char *where, struct source *source);

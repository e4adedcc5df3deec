/* INI files, read with inih, with every value able to point at its place in the file. */
#pragma once

#include "bench/config/source.h"

/* Where a stretch of a value stands; a continued value has several. */
struct ini_piece {
    size_t offset; /* in the value */
    int line;
    const char *line_start, *start;
};

struct ini_entry {
    const char *path;
    const char *name; /* as written */
    const char *key;  /* in lower case, with '_' for '-' */
    const char *value;
    int line;
    LIST(struct ini_piece) pieces;
};

/* "[Study  Table 1]" has the kind "study" and the name "Table 1". */
struct ini_section {
    const char *path, *kind, *name;
    int line;
    LIST(struct ini_entry) entries;
};

typedef LIST(struct ini_section) ini_sections;

/* Adds the file's sections. A repeated section or key is an error. */
bool ini_read(const struct source *source, ini_sections *sections);

const struct ini_entry *ini_find(const struct ini_section *section, const char *key);
bool ini_check_keys(const struct ini_section *section, names known);

/* "path:line: " */
const char *ini_where(const struct ini_entry *entry);

/* Prints the message, then the line with a mark under byte `offset` of the value. */
void ini_point_at(const struct ini_entry *entry, size_t offset, const char *message);

#define REFUSE_ENTRY(entry, ...) REFUSE("%s%s", ini_where(entry), format(__VA_ARGS__))
#define REFUSE_SECTION(section, ...)                                                               \
    REFUSE("%s:%d: %s", (section)->path, (section)->line, format(__VA_ARGS__))

const char *lower_case_key(const char *name);

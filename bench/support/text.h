/* Strings in the pool of memory.h. */
#pragma once

#include <stdint.h>
#include <string.h>

#include "bench/support/memory.h"
#include "bench/support/message.h"

typedef LIST(char) text;

PRINTF_LIKE(2) void append(text *to, const char *format, ...);
void append_bytes(text *to, const char *bytes, size_t count);
const char *text_of(const text *from);

PRINTF_LIKE(1) char *format(const char *format, ...);

static inline bool same(const char *a, const char *b) {
    return strcmp(a, b) == 0;
}

bool starts_with(const char *string, const char *prefix);
bool ends_with(const char *string, const char *suffix);
char *trimmed(const char *start, size_t length);

/* The trimmed pieces between any of the separators, without the empty ones. */
names split(const char *string, const char *separators);
const char *joined(names list, const char *separator);
bool listed(names list, const char *name);

/* "unknown KIND 'word'", followed by the nearest candidate or else by all of them. */
const char *unknown(const char *kind, const char *word, names candidates);

/* Safe as a file's name. */
const char *slug(const char *name);

/* Characters, not bytes. */
size_t display_width(const char *string, size_t bytes);

/* With U+FFFD for each byte that is not part of a UTF-8 character. */
const char *valid_utf8(const char *bytes);
#define REPLACEMENT_CHARACTER "\ufffd"

/* "12.3 ms", "4.1 min" and "1.20 MB". */
const char *duration_text(double seconds);
const char *bytes_text(double bytes);

/* The fewest digits that read back as the same number. */
const char *exact_text(double value);

/* Sixteen hexadecimal digits that change when the string does. */
const char *fingerprint(const char *string);
const char *fingerprint_of_bytes(const void *bytes, size_t count);
/* The same as a number, taken a part at a time. */
#define FINGERPRINT_START 0xcbf29ce484222325
uint64_t fingerprint_with(uint64_t so_far, const void *bytes, size_t count);

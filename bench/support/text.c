#include "bench/support/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "jetbench.h"

static void reserve(text *to, size_t more) {
    if (to->count + more < to->capacity)
        return;
    to->capacity = to->count * 2 + more + 1;
    char *grown = take(to->capacity, 1);
    to->at = to->count ? memcpy(grown, to->at, to->count) : grown;
}

__attribute__((nonnull)) static void append_formatted(text *to, const char *pattern,
                                                      va_list arguments) {
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, pattern, again);
    va_end(again);
    if (length < 0)
        fatal("a message is too long to format");
    reserve(to, (size_t)length);
    to->count += (size_t)vsnprintf(to->at + to->count, (size_t)length + 1, pattern, arguments);
}

void append(text *to, const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    append_formatted(to, pattern, arguments);
    va_end(arguments);
}

char *format(const char *pattern, ...) {
    text result = {0};
    va_list arguments;
    va_start(arguments, pattern);
    append_formatted(&result, pattern, arguments);
    va_end(arguments);
    return result.at;
}

void append_bytes(text *to, const char *bytes, size_t count) {
    reserve(to, count);
    memcpy(to->at + to->count, bytes, count);
    to->at[to->count += count] = '\0';
}

const char *text_of(const text *from) {
    return from->at ? from->at : "";
}

bool starts_with(const char *string, const char *prefix) {
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

bool ends_with(const char *string, const char *suffix) {
    const size_t length = strlen(string), tail = strlen(suffix);
    return length >= tail && same(string + length - tail, suffix);
}

char *trimmed(const char *start, size_t length) {
    for (; length > 0 && isspace((unsigned char)*start); length--)
        start++;
    while (length > 0 && isspace((unsigned char)start[length - 1]))
        length--;
    return format("%.*s", (int)length, start);
}

names split(const char *string, const char *separators) {
    names pieces = {0};
    for (const char *at = string; *at; at += *at != '\0') {
        const size_t length = strcspn(at, separators);
        const char *piece = trimmed(at, length);
        if (*piece)
            PUSH(pieces, piece);
        at += length;
    }
    return pieces;
}

const char *joined(names list, const char *separator) {
    text result = {0};
    for (size_t i = 0; i < list.count; i++)
        append(&result, "%s%s", i ? separator : "", list.at[i]);
    return text_of(&result);
}

bool listed(names list, const char *name) {
    EACH (item, list)
        if (same(*item, name))
            return true;
    return false;
}

const char *unknown(const char *kind, const char *word, names candidates) {
    const char *nearest = jb_nearest_name(word, candidates.at, candidates.count);
    if (nearest)
        return format("unknown %s '%.60s'; did you mean '%s'?", kind, word, nearest);
    if (candidates.count == 0)
        return format("unknown %s '%.60s'; there are none here", kind, word);
    return format("unknown %s '%.60s'; choose from %s", kind, word, joined(candidates, ", "));
}

const char *slug(const char *name) {
    char *safe = format("%.100s", *name ? name : "_");
    for (char *at = safe; *at; at++)
        if (!isalnum((unsigned char)*at) && (*at != '-' || at == safe))
            *at = '_';
    return safe;
}

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

size_t display_width(const char *string, size_t bytes) {
    size_t width = 0;
    for (size_t i = 0; i < bytes && string[i]; i++)
        width += !continues_character(string[i]);
    return width;
}

/* The length of the UTF-8 character at `at`; 0 if it is broken, overlong or a surrogate. */
static size_t character_length(const char *at) {
    static const uint32_t LEAST[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char lead = (unsigned char)*at;
    const size_t length = lead < 0x80   ? 1
                          : lead < 0xc0 ? 0
                          : lead < 0xe0 ? 2
                          : lead < 0xf0 ? 3
                          : lead < 0xf8 ? 4
                                        : 0;
    uint32_t code = lead & 0xffU >> (length + 1);
    for (size_t i = 1; i < length; i++) {
        if (!continues_character(at[i]))
            return 0;
        code = code << 6 | ((unsigned char)at[i] & 0x3f);
    }
    return code >= LEAST[length] && code <= 0x10ffff && code >> 11 != 0x1b ? length : 0;
}

const char *valid_utf8(const char *bytes) {
    text result = {0};
    for (const char *at = bytes; *at;) {
        const size_t length = character_length(at);
        append_bytes(&result, length ? at : REPLACEMENT_CHARACTER,
                     length ? length : strlen(REPLACEMENT_CHARACTER));
        at += length ? length : 1;
    }
    return text_of(&result);
}

static const char *three_digits(double value, const char *unit) {
    if (value >= 1e5)
        return format("%.1e %s", value, unit);
    return format("%.*f %s", value < 9.995 ? 2 : value < 99.95 ? 1 : 0, value, unit);
}

const char *duration_text(double seconds) {
    static const struct {
        double from, size;
        const char *name;
    } UNITS[] = {{6.3e7, 3.156e7, "years"},
                 {172800, 86400, "days"},
                 {7200, 3600, "h"},
                 {120, 60, "min"},
                 {1, 1, "s"}};
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
        if (seconds >= UNITS[i].from)
            return three_digits(seconds / UNITS[i].size, UNITS[i].name);
    return three_digits(seconds * 1e3, "ms");
}

const char *bytes_text(double bytes) {
    static const char *const UNITS[] = {"kB", "MB", "GB", "TB", "PB"};
    size_t unit = 0;
    if (bytes < 100)
        return format("%.0f B", bytes);
    for (bytes /= 1e3; bytes >= 999.5 && unit + 1 < COUNT_OF(UNITS); unit++)
        bytes /= 1e3;
    return three_digits(bytes, UNITS[unit]);
}

const char *exact_text(double value) {
    for (int digits = 15; digits < 17; digits++)
        if (strtod(format("%.*g", digits, value), NULL) == value)
            return format("%.*g", digits, value);
    return format("%.17g", value);
}

uint64_t fingerprint_with(uint64_t so_far, const void *bytes, size_t count) {
    for (size_t i = 0; i < count; i++) /* FNV-1a */
        so_far = (so_far ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3;
    return so_far;
}

const char *fingerprint_of_bytes(const void *bytes, size_t count) {
    return format("%016" PRIx64, fingerprint_with(FINGERPRINT_START, bytes, count));
}

const char *fingerprint(const char *string) {
    return fingerprint_of_bytes(string, strlen(string));
}

/* inih cuts long lines, takes any indented line for a continuation, and reports no line numbers.
 * So it is fed one tidied and shortened line at a time, and values are taken from the full line. */
#include "bench/config/ini.h"

#include <ctype.h>
#include <ini.h>
#include <stdio.h>

enum { LONGEST_NAME = 48, MOST_ENTRIES = 4096, LONGEST_VALUE = 1 << 16 };

struct reader {
    const char *path, *next;
    ini_sections *sections;
    int line, entries;
    const char *line_start, *start, *end; /* the last two enclose the line less space and comment */
    int section_line;                     /* of a heading whose first key is still to come */
    bool continues, has_key, after_backslash, failed;
    text value;
};

const char *lower_case_key(const char *name) {
    char *key = format("%s", name);
    for (char *at = key; *at; at++)
        *at = (char)(*at == '-' ? '_' : tolower((unsigned char)*at));
    return key;
}

static bool refuse_line(struct reader *reader, const char *message) {
    reader->failed = true;
    return REFUSE("%s:%d: %s", reader->path, reader->line, message);
}

static const char *skip_blanks(const char *at) {
    return at + strspn(at, " \t");
}

/* Just past the quote that closes the one at `at`; NULL if there is no such pair in the line. */
static const char *quoted_end(const char *at, const char *end, size_t *quote_length) {
    static const char *const QUOTES[][2] = {
        {"\"", "\""}, {"'", "'"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};
    for (size_t i = 0; i < COUNT_OF(QUOTES); i++) {
        *quote_length = strlen(QUOTES[i][0]);
        if (!starts_with(at, QUOTES[i][0]))
            continue;
        for (const char *close = at + *quote_length; close < end; close++) {
            if (!starts_with(close, QUOTES[i][1]))
                continue;
            const char *after = skip_blanks(close + *quote_length);
            if (after >= end || *after == '#' || *after == ';')
                return close + *quote_length;
        }
    }
    return NULL;
}

/* A comment starts at a '#' or ';' that follows a blank, outside a quoted value. */
static const char *content_end(const char *start, const char *end) {
    const char *separator = start + strcspn(start, "=:\n");
    for (const char *at = start; at < end; at++) {
        size_t quote_length;
        const char *closed =
            at == separator ? quoted_end(skip_blanks(at + 1), end, &quote_length) : NULL;
        if (closed)
            return closed;
        if ((*at == '#' || *at == ';') && (at == start || isblank((unsigned char)at[-1])))
            end = at;
    }
    while (end > start && isblank((unsigned char)end[-1]))
        end--;
    return end;
}

static bool starts_entry(const char *at) {
    const char *name = at;
    while (isalnum((unsigned char)*at) || *at == '_' || *at == '-')
        at++;
    const char *separator = skip_blanks(at);
    return *name == '[' || (at > name && separator[0] == '=' && separator[1] != '=');
}

static char *next_line(char *buffer, int size, void *stream) {
    struct reader *reader = stream;
    if (reader->failed || !*reader->next)
        return NULL;
    reader->line++;
    reader->line_start = reader->next;
    const char *line_end = reader->next + strcspn(reader->next, "\n");
    reader->next = line_end + (*line_end != '\0');
    reader->start = skip_blanks(reader->line_start);
    reader->end = content_end(reader->start, line_end);

    const int length = (int)(reader->end - reader->start);
    const bool is_indented = reader->start > reader->line_start && !starts_entry(reader->start);
    reader->continues = length > 0 && reader->has_key && (reader->after_backslash || is_indented);
    if (length > 0 && !reader->continues && *reader->start == '[') {
        if (reader->end[-1] != ']' || memchr(reader->start, ']', (size_t)length - 1))
            refuse_line(reader, "a heading is a name between '[' and ']', alone on its line");
        else if (length > LONGEST_NAME + 2)
            refuse_line(reader, format("a heading may be %d bytes long at most", LONGEST_NAME));
        reader->section_line = reader->line;
        reader->has_key = false;
    } else if (length > 0 && !reader->continues &&
               strcspn(reader->start, "=:") >= (size_t)(length < 100 ? length : 100)) {
        refuse_line(reader,
                    "expected 'key = value'; indent this line if it continues the one above");
    }
    snprintf(buffer, (size_t)size - 2, "%.*s", reader->continues ? 2 : length,
             reader->continues ? " +" : reader->start);
    return reader->failed ? NULL : buffer;
}

static bool start_section(struct reader *reader, const char *heading) {
    heading = skip_blanks(heading);
    const size_t kind_length = strcspn(heading, " \t");
    const struct ini_section section = {
        .path = reader->path,
        .kind = lower_case_key(trimmed(heading, kind_length)),
        .name = trimmed(heading + kind_length, strlen(heading + kind_length)),
        .line = reader->section_line};
    reader->section_line = 0;
    EACH (earlier, *reader->sections)
        if (same(earlier->kind, section.kind) && same(earlier->name, section.name))
            return REFUSE_SECTION(&section, "[%s] appears twice; the first is at %s:%d", heading,
                                  earlier->path, earlier->line);
    PUSH(*reader->sections, section);
    return true;
}

static bool start_entry(struct reader *reader, struct ini_section *section, const char *name) {
    const struct ini_entry entry = {.path = reader->path,
                                    .name = format("%s", name),
                                    .key = lower_case_key(name),
                                    .line = reader->line};
    if (!*name)
        return refuse_line(reader, "a key must stand before the '='");
    if (++reader->entries > MOST_ENTRIES)
        return refuse_line(reader, format("more than %d keys", MOST_ENTRIES));
    const bool case_matters = same(section->kind, "parameters"); /* r and R are both common */
    EACH (earlier, section->entries)
        if (case_matters ? same(earlier->name, name) : same(earlier->key, entry.key))
            return refuse_line(reader, format("'%s' is given twice; the first is on line %d", name,
                                              earlier->line));
    PUSH(section->entries, entry);
    reader->value = (text){0};
    reader->has_key = true;
    return true;
}

static bool add_piece(struct reader *reader, struct ini_entry *entry, const char *start) {
    const char *end = reader->end;
    size_t quote_length;
    if (start < end && quoted_end(start, end, &quote_length) == end) {
        start += quote_length;
        end -= quote_length;
    }
    reader->after_backslash = end == reader->end && end > start && end[-1] == '\\';
    end -= reader->after_backslash;
    if (reader->value.count > 0)
        append(&reader->value, " ");
    const size_t offset = reader->value.count;
    PUSH(entry->pieces, (struct ini_piece){offset, reader->line, reader->line_start, start});
    append_bytes(&reader->value, start, end > start ? (size_t)(end - start) : 0);
    entry->value = reader->value.at;
    if (reader->value.count > LONGEST_VALUE)
        return refuse_line(reader, format("a value may be %d bytes long at most", LONGEST_VALUE));
    if (strstr(entry->value + offset, REPLACEMENT_CHARACTER))
        return refuse_line(reader, "this line is not UTF-8; save the file as UTF-8 or UTF-16");
    return true;
}

static int on_entry(void *user, const char *heading, const char *name, const char *shortened) {
    (void)shortened;
    struct reader *reader = user;
    if (!reader->section_line && (!reader->has_key || !reader->sections->at))
        return refuse_line(reader, format("'%s' stands before any [section]", name));
    if (reader->section_line && !start_section(reader, heading)) {
        reader->failed = true;
        return 0;
    }
    struct ini_section *section = &LAST(*reader->sections);
    if (reader->continues && section->entries.at)
        return add_piece(reader, &LAST(section->entries), reader->start);
    return start_entry(reader, section, name) &&
           add_piece(reader, &LAST(section->entries),
                     skip_blanks(reader->start + strcspn(reader->start, "=:") + 1));
}

bool ini_read(const struct source *source, ini_sections *sections) {
    struct reader reader = {.path = source->path, .next = source->content, .sections = sections};
    const int bad_line = ini_parse_stream(next_line, &reader, on_entry, &reader);
    if (bad_line != 0 && !reader.failed)
        return REFUSE("%s:%d: expected '[section]' or 'key = value'", source->path, bad_line);
    return !reader.failed;
}

const struct ini_entry *ini_find(const struct ini_section *section, const char *key) {
    EACH (entry, section->entries)
        if (same(entry->key, key))
            return entry;
    return NULL;
}

bool ini_check_keys(const struct ini_section *section, names known) {
    EACH (entry, section->entries)
        if (!listed(known, entry->key))
            return REFUSE_ENTRY(entry, "in [%s]: %s", section->kind,
                                unknown("key", entry->name, known));
    return true;
}

const char *ini_where(const struct ini_entry *entry) {
    return entry->line ? format("%s:%d: ", entry->path, entry->line) : format("%s: ", entry->path);
}

void ini_point_at(const struct ini_entry *entry, size_t offset, const char *message) {
    const struct ini_piece *piece = NULL;
    EACH (candidate, entry->pieces)
        if (candidate->offset <= offset)
            piece = candidate;
    if (!piece) {
        inform("%s%s", ini_where(entry), message);
        return;
    }
    const char *mark = piece->start + (offset - piece->offset), *shown = piece->line_start;
    const size_t column = display_width(shown, (size_t)(mark - shown)) + 1;
    if (mark - shown > 70)
        shown = mark - 70;
    char *excerpt = format("%.*s", (int)strcspn(format("%.100s", shown), "\n"), shown);
    for (char *tab = excerpt; (tab = strchr(tab, '\t'));)
        *tab = ' ';
    inform("%s:%d:%zu: %s\n    %s\n    %*s^", entry->path, piece->line, column, message,
           valid_utf8(excerpt), (int)display_width(shown, (size_t)(mark - shown)), "");
}

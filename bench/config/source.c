#include "bench/config/source.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>

#include "bench/support/files.h"

/* By its byte-order mark, or by the zero byte of a first character that is ASCII. */
static const char *wide_encoding(const unsigned char *bytes, size_t count) {
    if (count >= 4 &&
        (memcmp(bytes, "\xff\xfe\0\0", 4) == 0 || memcmp(bytes, "\0\0\xfe\xff", 4) == 0))
        return "UTF-32";
    if (count < 2)
        return NULL;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    return (bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]) ? "UTF-16BE" : NULL;
}

static bool convert(const char *encoding, const char **bytes, size_t *count) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    size_t left = *count, room = 2 * *count;
    char *from = take_copy(*bytes, *count), *converted = take(room + 1, 1), *to = converted;
    const bool whole = iconv(converter, &from, &left, &to, &room) != (size_t)-1;
    iconv_close(converter);
    *bytes = converted;
    *count = (size_t)(to - converted);
    return whole;
}

bool source_decode(const char *path, const char *bytes, size_t count, struct source *source) {
    const char *encoding = wide_encoding((const unsigned char *)bytes, count);
    if (encoding && !convert(encoding, &bytes, &count))
        return REFUSE("%s: this starts like %s text, but is not", path, encoding);
    char *plain = take(count + 1, 1), *to = plain;
    int line = 1;
    for (size_t i = 0; i < count; i++) {
        const unsigned char byte = (unsigned char)bytes[i];
        if (count - i >= 3 && memcmp(bytes + i, "\xef\xbb\xbf", 3) == 0) {
            i += 2;
        } else if (byte == '\r' || byte == '\n') {
            i += byte == '\r' && i + 1 < count && bytes[i + 1] == '\n';
            *to++ = '\n';
            line++;
        } else if (count - i >= 2 && memcmp(bytes + i, "\u00a0", 2) == 0) {
            i++;
            *to++ = ' ';
        } else if (byte >= ' ' || byte == '\t') {
            *to++ = (char)byte;
        } else if (byte != '\f' && !(byte == 0x1a && i + 1 == count)) { /* page and DOS end marks */
            return REFUSE("%s:%d: byte 0x%02x is not text", path, line, byte);
        }
    }
    *source = (struct source){path, valid_utf8(plain), false};
    return true;
}

static bool find_builtin(const char *path, struct source *source) {
    *source = (struct source){path, builtin_content(path), true};
    return source->content != NULL;
}

bool source_find(const char *name, const struct source *parent, const char *folder,
                 const char *kind, const char *where, struct source *source) {
    const char *path = parent ? path_beside(parent->path, name) : name;
    const bool is_path = strchr(name, '/') || strchr(name, '.');
    if (!is_path && find_builtin(format("%s%s.ini", folder, name), source))
        return true;
    if (!is_path && !is_file(path))
        return REFUSE("%s%s", where, unknown(kind, name, builtin_names(folder)));
    text bytes;
    if (read_file(path, MAX_CONFIG_BYTES, &bytes))
        return source_decode(path, text_of(&bytes), bytes.count, source);
    if (errno == EFBIG)
        return REFUSE("%s%s is larger than the limit of %d bytes", where, path, MAX_CONFIG_BYTES);
    return REFUSE("%scannot read the %s %s: %s", where, kind, path, strerror(errno));
}

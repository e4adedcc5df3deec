#include "kernels/support/error.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "kernels/support/numbers.h"

enum { LONGEST_NAME = 40 };

void error_describe(jb_error *error, jb_status status, const char *format, ...) {
    if (!error)
        return;
    error->status = status;
    error->column = 0;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, substitutions and swaps of neighbours, ignoring case. */
static int edit_distance(const char *a, const char *b) {
    const int rows = (int)strnlen(a, LONGEST_NAME), columns = (int)strnlen(b, LONGEST_NAME);
    int edits[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                edits[i][j] = i + j;
                continue;
            }
            int best = min_int(edits[i - 1][j], edits[i][j - 1]) + 1;
            best = min_int(best, edits[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = min_int(best, edits[i - 2][j - 2] + 1);
            edits[i][j] = best;
        }
    return edits[rows][columns];
}

const char *jb_nearest_name(const char *word, const char *const *candidates, size_t count) {
    const char *nearest = NULL;
    int fewest = 2 + (int)strnlen(word, LONGEST_NAME) / 3;
    for (size_t i = 0; i < count; i++) {
        const int edits = edit_distance(word, candidates[i]);
        if (edits < fewest) {
            fewest = edits;
            nearest = candidates[i];
        }
    }
    return nearest;
}

void error_unknown(jb_error *error, const char *kind, const char *word,
                   const char *const *candidates, size_t count) {
    const char *nearest = jb_nearest_name(word, candidates, count);
    if (nearest) {
        error_describe(error, JB_INVALID, "unknown %s '%.40s'; did you mean '%s'?", kind, word,
                       nearest);
        return;
    }
    error_describe(error, JB_INVALID, "unknown %s '%.40s'; choose from", kind, word);
    for (size_t i = 0; error && i < count; i++) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used, "%s %s", i ? "," : "",
                 candidates[i]);
    }
}

#include "bench/report/escape.h"

#include "bench/support/text.h"

const char *escape_terminal(const char *string) {
    char *plain = format("%s", string);
    for (char *at = plain; *at; at++)
        if ((unsigned char)*at < ' ' || *at == 0x7f)
            *at = ' ';
    return plain;
}

/* Replaces special[i] by the i-th of the space-separated replacements. */
static const char *replaced(const char *string, const char *special, const char *replacements) {
    const names replacement = split(replacements, " ");
    text result = {0};
    for (const char *at = escape_terminal(string); *at; at++) {
        const char *found = strchr(special, *at);
        if (found)
            append(&result, "%s", replacement.at[found - special]);
        else
            append_bytes(&result, at, 1);
    }
    return text_of(&result);
}

const char *escape_markdown(const char *string) {
    return replaced(string, "\\`*_[]|#~$<>&",
                    "\\\\ \\` \\* \\_ \\[ \\] \\| \\# \\~ \\$ &lt; &gt; &amp;");
}

const char *escape_latex(const char *string) {
    return replaced(
        string, "\\{}$&#_%^~<>|`[*",
        "\\textbackslash{} \\{ \\} \\$ \\& \\# \\_ \\% \\textasciicircum{} \\textasciitilde{} "
        "\\textless{} \\textgreater{} \\textbar{} \\textasciigrave{} {[} {*}");
}

const char *escape_html(const char *string) {
    return replaced(string, "&<>\"'", "&amp; &lt; &gt; &quot; &#39;");
}

const char *escape_csv(const char *string) {
    const bool reads_as_formula = *string && strchr("=+-@", *string); /* to a spreadsheet */
    if (!reads_as_formula && !strpbrk(string, ",;\""))
        return escape_terminal(string);
    return format("\"%s%s\"", reads_as_formula ? "'" : "", replaced(string, "\"", "\"\""));
}

/* Single quotes stop gnuplot from running backquotes. The characters that could end the string or
 * that any pass over the line treats specially are spelled in octal all the same. */
const char *escape_gnuplot(const char *string) {
    return format("'%s'", replaced(string, "'`@\\",
                                   "'.\"\\047\".' '.\"\\140\".' '.\"\\100\".' '.\"\\134\".'"));
}

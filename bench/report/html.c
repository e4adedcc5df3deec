/* One page that needs no other file and no network. */
#include "bench/report/escape.h"
#include "bench/report/report.h"
#include "bench/support/files.h"

static void append_base64(text *to, const text *bytes) {
    static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < bytes->count; i += 3) {
        unsigned group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (i + k < bytes->count ? (unsigned char)bytes->at[i + k] : 0);
        for (size_t k = 0; k < 4; k++)
            append_bytes(to, i + k <= bytes->count ? &DIGITS[group >> (18 - 6 * k) & 63] : "=", 1);
    }
}

/* As an image, not inline, so that nothing in a figure can act on the page. */
static void append_figure(text *page, const struct figure *figure, const char *folder) {
    text svg;
    if (!read_file(format("%s/%s.svg", folder, figure->name), 1 << 26, &svg)) {
        append(page, "<p class=\"note\">Not drawn: %s (%s).</p>\n", escape_html(figure->name),
               escape_html(figure->trouble ? figure->trouble : "its file is unreadable"));
        return;
    }
    append(page, "<figure><img alt=\"%s\" src=\"data:image/svg+xml;base64,",
           escape_html(figure->title));
    append_base64(page, &svg);
    append(page, "\"></figure>\n");
}

const char *report_html(const struct report *report, const char *figures) {
    text page = {0};
    const char *title = escape_html(report->title);
    append(&page,
           "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
           "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
           "<title>%s</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>%s</h1>\n",
           title, builtin_content("bench/report/report.css"), title);
    append(&page, "<section class=\"verdict%s\">\n<h2>Verdict</h2>\n<ul>\n",
           report_exit_status(report) == EXIT_FINE ? "" : " failed");
    EACH (line, report->verdict)
        append(&page, "<li>%s</li>\n", escape_html(*line));
    append(&page, "</ul>\n</section>\n");
    const struct figure *leading = NULL;
    EACH (figure, report->figures)
        leading = !leading && figure->is_main ? figure : leading;
    if (leading)
        append_figure(&page, leading, figures);
    append(&page, "%s", report->warnings.count ? "<h2>Warnings</h2>\n<ul>\n" : "");
    EACH (line, report->warnings)
        append(&page, "<li>%s</li>\n", escape_html(*line));
    append(&page, "%s%s", report->warnings.count ? "</ul>\n" : "",
           report->tables.count ? "<h2>Tables</h2>\n" : "");
    EACH (table, report->tables) {
        const bool is_long = table->is_detail || (table->rows > 30 && !table->is_main);
        if (is_long)
            append(&page, "<details><summary>%s (%zu rows)</summary>\n", escape_html(table->title),
                   table->rows);
        append(&page, "%s%s", table_html(table), is_long ? "</details>\n" : "");
    }
    append(&page, "%s<div class=\"figures\">\n",
           report->figures.count > (leading ? 1U : 0U) ? "<h2>Figures</h2>\n" : "");
    EACH (figure, report->figures)
        if (figure != leading)
            append_figure(&page, figure, figures);
    append(&page, "</div>\n<h2>Machine</h2>\n<dl>\n");
    EACH (fact, report->results->provenance)
        append(&page, "<dt>%s</dt><dd>%s</dd>\n", escape_html(fact->name),
               *fact->value ? escape_html(fact->value) : "(none)");
    append(&page, "</dl>\n</body>\n</html>\n");
    return text_of(&page);
}

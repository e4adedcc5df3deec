#include "bench/report/table.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "bench/report/escape.h"

void table_start_row(struct table *table) {
    table->rows++;
}

static void add_cell(struct table *table, struct table_column column, struct table_cell cell) {
    if (table->rows == 1)
        PUSH(table->columns, column);
    PUSH(table->cells, cell);
}

void table_text(struct table *table, const char *key, const char *heading, const char *value) {
    add_cell(table, (struct table_column){key, heading, false},
             (struct table_cell){.shown = value});
}

void table_number(struct table *table, const char *key, const char *heading, double value,
                  const char *shown) {
    add_cell(table, (struct table_column){key, heading, true},
             isnan(value) ? (struct table_cell){"-", "", "--"}
                          : (struct table_cell){shown, format("%.10g", value), NULL});
}

void table_integer(struct table *table, const char *key, const char *heading, double value) {
    table_number(table, key, heading, value, format("%.0f", value));
}

void table_error(struct table *table, const char *key, const char *heading, double value) {
    const char *shown = value == 0 ? "0" : format("%.2e", value), *exponent = strchr(shown, 'e');
    table_number(table, key, heading, value, shown);
    if (exponent)
        LAST(table->cells).latex = format("$%.*s\\times10^{%ld}$", (int)(exponent - shown), shown,
                                          strtol(exponent + 1, NULL, 10));
}

static const char *footnote_mark(size_t index) {
    return index < 26 ? format("%c", (char)('a' + index)) : format("%zu", index + 1);
}

void table_footnotes(struct table *table, names notes) {
    names marks = {0};
    EACH (note, notes) {
        size_t index = 0;
        while (index < table->footnotes.count && !same(table->footnotes.at[index], *note))
            index++;
        if (index == table->footnotes.count)
            PUSH(table->footnotes, *note);
        PUSH(marks, footnote_mark(index));
    }
    add_cell(table, (struct table_column){"note", "Note", false},
             (struct table_cell){joined(marks, ", "), escape_csv(joined(notes, " ")), NULL});
}

const char *plain_number(double value) {
    if (value >= 1e5)
        return format("%.2e", value);
    const double decimals = value > 0 ? 2 - floor(log10(value * 1.0005)) : 0;
    return format("%.*f", (int)fmin(fmax(decimals, 0), 9), value);
}

/* Row 0 holds the headings. */
static struct table_cell cell_at(const struct table *table, size_t row, size_t column) {
    if (row == 0)
        return (struct table_cell){table->columns.at[column].heading, table->columns.at[column].key,
                                   NULL};
    return table->cells.at[(row - 1) * table->columns.count + column];
}

/* A column with nothing in it is left out, except from CSV, whose columns never vary. */
static bool is_shown(const struct table *table, size_t column) {
    for (size_t row = 1; row <= table->rows; row++)
        if (*cell_at(table, row, column).shown && !same(cell_at(table, row, column).shown, "-"))
            return *table->columns.at[column].heading != '\0';
    return false;
}

static names all_notes(const struct table *table) {
    names notes = {0};
    for (size_t i = 0; i < table->footnotes.count; i++)
        PUSH(notes, format("(%s) %s", footnote_mark(i), table->footnotes.at[i]));
    EACH (remark, table->remarks)
        PUSH(notes, *remark);
    return notes;
}

/* The headings, a rule, then the rows, with their columns aligned. */
static names aligned_rows(const struct table *table, const char *(*escape)(const char *),
                          const char *between, bool marks_alignment) {
    text *lines = take(table->rows + 2, sizeof *lines);
    for (size_t column = 0; column < table->columns.count; column++) {
        if (!is_shown(table, column))
            continue;
        names texts = {0};
        size_t width = 3;
        for (size_t row = 0; row <= table->rows; row++) {
            PUSH(texts, escape(cell_at(table, row, column).shown));
            width = (size_t)fmax((double)width, (double)display_width(LAST(texts), SIZE_MAX));
        }
        const bool is_right = table->columns.at[column].is_numeric;
        char *rule = memset(take(width + 1, 1), '-', width);
        rule[width - 1] = is_right && marks_alignment ? ':' : '-';
        for (size_t line = 0; line < table->rows + 2; line++) {
            const char *shown = line == 1 ? rule : texts.at[line - (line > 1)];
            const int padding = (int)(width - display_width(shown, SIZE_MAX));
            append(&lines[line], "%s%*s%s%*s", lines[line].count ? between : "",
                   is_right ? padding : 0, "", shown, is_right ? 0 : padding, "");
        }
    }
    names rows = {0};
    for (size_t line = 0; line < table->rows + 2; line++)
        PUSH(rows, text_of(&lines[line]));
    return rows;
}

static void append_wrapped(text *to, const char *paragraph) {
    const names words = split(paragraph, " ");
    size_t column = 0;
    EACH (word, words) {
        const size_t width = display_width(*word, SIZE_MAX);
        const bool breaks = column > 0 && column + width > 99;
        append(to, "%s%s", breaks ? "\n    " : column ? " " : "", *word);
        column = (breaks ? 4 : column + 1) + width;
    }
    append(to, "\n");
}

const char *table_terminal(const struct table *table) {
    text out = {0};
    append(&out, "%s\n\n", escape_terminal(table->title));
    const names rows = aligned_rows(table, escape_terminal, "  ", false), notes = all_notes(table);
    EACH (row, rows) {
        append(&out, "%s", *row);
        while (out.at[out.count - 1] == ' ')
            out.count--;
        append(&out, "\n");
    }
    append(&out, "%s", notes.count ? "\n" : "");
    EACH (note, notes)
        append_wrapped(&out, escape_terminal(*note));
    return text_of(&out);
}

const char *table_markdown(const struct table *table) {
    text out = {0};
    append(&out, "### %s\n\n", escape_markdown(table->title));
    const names rows = table->rows > 0 ? aligned_rows(table, escape_markdown, " | ", true)
                                       : (names){0},
                notes = all_notes(table);
    EACH (row, rows)
        append(&out, "| %s |\n", *row);
    EACH (note, notes)
        append(&out, "\n%s\n", escape_markdown(*note));
    return text_of(&out);
}

const char *table_csv(const struct table *table) {
    text out = {0};
    for (size_t row = 0; row <= table->rows; row++)
        for (size_t column = 0; column < table->columns.count; column++) {
            const struct table_cell cell = cell_at(table, row, column);
            append(&out, "%s%c", cell.csv ? cell.csv : escape_csv(cell.shown),
                   column + 1 < table->columns.count ? ',' : '\n');
        }
    return text_of(&out);
}

const char *table_latex(const struct table *table) {
    text out = {0};
    append(&out, "\\begin{table}\n\\centering\\scriptsize\n\\caption{%s}\n\\begin{tabular}{",
           escape_latex(table->title));
    for (size_t column = 0; column < table->columns.count; column++)
        append(&out, "%s",
               !is_shown(table, column)               ? ""
               : table->columns.at[column].is_numeric ? "r"
                                                      : "l");
    append(&out, "}\n\\hline\n");
    for (size_t row = 0; row <= table->rows; row++) {
        names cells = {0};
        for (size_t column = 0; column < table->columns.count; column++) {
            const struct table_cell cell = cell_at(table, row, column);
            if (is_shown(table, column))
                PUSH(cells, cell.latex ? cell.latex : escape_latex(cell.shown));
        }
        append(&out, "%s \\\\\n%s", joined(cells, " & "),
               row == 0 || row == table->rows ? "\\hline\n" : "");
    }
    append(&out, "\\end{tabular}\n\\par\\smallskip\\raggedright\n");
    const names notes = all_notes(table);
    EACH (note, notes)
        append(&out, "%s\\par\n", escape_latex(*note));
    append(&out, "\\end{table}\n");
    return text_of(&out);
}

const char *table_html(const struct table *table) {
    text out = {0};
    append(&out, "<h3>%s</h3>\n<div class=\"scroll\"><table>\n", escape_html(table->title));
    for (size_t row = 0; row <= table->rows; row++) {
        append(&out, "<tr>");
        for (size_t column = 0; column < table->columns.count; column++)
            if (is_shown(table, column))
                append(&out, "<t%c%s>%s</t%c>", row ? 'd' : 'h',
                       table->columns.at[column].is_numeric ? " class=\"number\"" : "",
                       escape_html(cell_at(table, row, column).shown), row ? 'd' : 'h');
        append(&out, "</tr>\n");
    }
    append(&out, "</table></div>\n");
    const names notes = all_notes(table);
    EACH (note, notes)
        append(&out, "<p class=\"note\">%s</p>\n", escape_html(*note));
    return text_of(&out);
}

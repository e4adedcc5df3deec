/* A table, filled row by row, and its five spellings. */
#pragma once

#include "bench/support/text.h"

struct table_cell {
    const char *shown;
    const char *csv, *latex; /* ready to write; NULL to escape what is shown */
};

struct table_column {
    const char *key, *heading;
    bool is_numeric;
};

struct table {
    const char *name, *title; /* the name is that of its files */
    LIST(struct table_column) columns;
    LIST(struct table_cell) cells;
    size_t rows;
    bool is_main;   /* never folded */
    bool is_detail; /* left out of the terminal, and folded on the page */
    names footnotes, remarks;
};

/* The cells of the first row name the columns. A NaN is shown as a dash. */
void table_start_row(struct table *table);
void table_text(struct table *table, const char *key, const char *heading, const char *value);
void table_integer(struct table *table, const char *key, const char *heading, double value);
void table_error(struct table *table, const char *key, const char *heading, double value);
/* `shown` stands for the value everywhere but in CSV. */
void table_number(struct table *table, const char *key, const char *heading, double value,
                  const char *shown);
/* Letters that lead to the given notes. */
void table_footnotes(struct table *table, names notes);

/* To three significant digits, with an exponent only if huge. */
const char *plain_number(double value);

const char *table_terminal(const struct table *table);
const char *table_markdown(const struct table *table);
const char *table_csv(const struct table *table);
const char *table_latex(const struct table *table);
const char *table_html(const struct table *table);

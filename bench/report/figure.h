/* A figure: data and settings for one of the gnuplot scripts in plots/. */
#pragma once

#include "bench/support/text.h"

struct series {
    const char *scheme, *label; /* the scheme picks the colour and marker */
    numbers points;             /* x y pairs; a pair of NaNs breaks the line */
};

struct figure {
    const char *name, *title, *script;
    LIST(struct series) series;
    const char *ending;  /* of its one format; NULL for SVG, PNG and PDF */
    const char *trouble; /* once drawn: why a format is missing, or NULL */
    bool is_main;        /* the first such goes right under the verdict */
    text settings;       /* gnuplot assignments and data blocks */
};

void figure_set_text(struct figure *figure, const char *variable, const char *value);
void figure_set_number(struct figure *figure, const char *variable, double value);
/* Also sets NAME_rows. */
void figure_set_block(struct figure *figure, const char *name, numbers values, size_t columns);

void push_point(numbers *points, double x, double y);

/* Writes the scripts to FOLDER/plots, where a person can edit and rerun them, and draws each figure
 * into FOLDER. Says so, and returns false, if any format of any is missing. */
bool figures_draw(struct figure *figures, size_t count, const char *folder);

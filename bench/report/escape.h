/* Text from a config or a path stays text in every language that a report writes. */
#pragma once

/* Control characters become spaces; the others start from this. */
const char *escape_terminal(const char *string);
const char *escape_markdown(const char *string);
const char *escape_latex(const char *string);
const char *escape_html(const char *string);
/* A whole field, and a whole string expression, with their quotes. */
const char *escape_csv(const char *string);
const char *escape_gnuplot(const char *string);

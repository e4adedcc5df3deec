/* Schemes from plugins. They join the library's registry for as long as the program runs. */
#pragma once

#include "bench/support/text.h"

/* Runs the file's code, so only the flag --plugin may lead here. Ends the program on a fault. */
void plugins_load(const char *path);

/* The schemes that have been loaded. */
names plugin_schemes(void);

/* The file that a scheme came from, as it was named; NULL for one of ours. */
const char *plugin_file_of(const char *scheme);

/* For the provenance of results: a line for each loaded scheme, with its order, its file's
 * fingerprint and that file. */
const char *plugins_text(void);

/* Makes the schemes in such a text known by name, so that their results can be reported. It loads
 * nothing. */
void plugins_recall(const char *lines);

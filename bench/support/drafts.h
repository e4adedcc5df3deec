/* Writing files. Whatever is replaced is replaced whole, by renaming a finished draft. */
#pragma once

#include "bench/support/text.h"

/* These end the program with a message if they fail. */
void require_writable_folder(const char *folder);
void require_writable_file(const char *path);
void write_text(const char *path, const char *string);

/* Removes a file or a folder when the program exits, or a signal other than SIGKILL ends it. */
void remove_at_the_end(const char *path);
/* For standard error, if a signal then ends it. */
void say_if_stopped(const char *words);

/* A name beside `path` to write to first, which is removed at the end. A draft, or what lies in
 * one, is its own. */
const char *draft_of(const char *path);
/* Moves a draft into place: a file, or each file in a folder and its folders. */
void publish(const char *draft, const char *path);

bool flush_to_disk(const char *path);

/* Those that a killed process left. */
void remove_old_drafts(const char *path);

/* Keeps a second jetbench from writing where one already does. A lock lasts until the program
 * ends, however it ends. If another process has it, these say which and end the program. They
 * also clear away the drafts of an earlier holder. */
#pragma once

void lock_folder(const char *folder);
void lock_file(const char *path);

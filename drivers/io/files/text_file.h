/* A small text file, as editors save it. */
#ifndef DRIVERS_IO_FILES_TEXT_FILE_H
#define DRIVERS_IO_FILES_TEXT_FILE_H

#include "support/memory.h"

/* The text in UTF-8, or in the file's own 8-bit code. It has no byte-order mark, its lines end in
 * \n, and typographic spaces, minus signs and quotes are made plain. */
char *text_file_read(const char *path, pool *memory, failure *why);

#endif

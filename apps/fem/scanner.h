/* Reads words and numbers from a Gmsh file, which mixes text and binary. The first failure sticks:
 * after it every number is 0, so a reader only has to end its loops. */
#ifndef HEW_APPS_FEM_SCANNER_H
#define HEW_APPS_FEM_SCANNER_H

#include <hew/status.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct fem_scanner {
    const char *path;
    char *text; /* the whole file and a final 0; the caller frees it, also after a failure */
    const char *at;
    const char *end;
    bool binary; /* how numbers are read at present */
    hew_status status;
    hew_error *error;
} fem_scanner;

hew_status scan_open(const char *path, fem_scanner *in, hew_error *error);

/* The message gains the file's name and the line. */
__attribute__((format(printf, 2, 3))) void scan_fail(fem_scanner *in, const char *format, ...);

/* Skips white space, and tells whether anything follows. */
bool scan_more(fem_scanner *in);

/* Takes the next word if it is this one. */
bool scan_accept(fem_scanner *in, const char *word);

/* Goes to the start of the next line, where binary data would begin. */
void scan_next_line(fem_scanner *in);

/* Goes past the next line that starts with this. */
void scan_skip_past(fem_scanner *in, const char *start);

/* A binary one has 4 or 8 bytes. */
int64_t scan_integer(fem_scanner *in, size_t bytes);

/* A number of items, which the rest of the file must have room for. */
int32_t scan_count(fem_scanner *in, size_t bytes);

double scan_real(fem_scanner *in);

void scan_quoted(fem_scanner *in, char *text, size_t room);

#endif

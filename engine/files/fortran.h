/* Numbers laid out by a Fortran format such as (16I5) or (1P,4D20.12). */
#ifndef HEW_FILES_FORTRAN_H
#define HEW_FILES_FORTRAN_H

#include "engine/files/text.h"

typedef struct hew_format {
    char letter; /* i, e, d, f or g */
    int per_line;
    int width; /* with any blanks that nX puts before each field */
    int decimals;
    int scale; /* the k of kP */
} hew_format;

/* Reads the next format in parentheses from the text's line. `what` names its section. */
hew_status hew_format_parse(const hew_text *text, const char **cursor, const char *what,
                            hew_format *format);

/* A run of numbers that starts on a new line. Set the first four fields. */
typedef struct hew_section {
    hew_text *text;
    hew_format format;
    const char *what; /* one of them, such as "row index" */
    int64_t count;
    int64_t done;
    int left_on_line;
    bool by_blanks; /* this line is split at blanks rather than by width */
    const char *cursor;
} hew_section;

hew_status hew_section_read_real(hew_section *section, double *value);
hew_status hew_section_read_count(hew_section *section, int64_t *count);

#endif

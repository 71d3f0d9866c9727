/* The number in one cell of a table, and what it shows about the table's points and commas. */
#ifndef HEW_FILES_CELL_H
#define HEW_FILES_CELL_H

#include "engine/files/text.h"

typedef struct hew_cell {
    const char *start;
    size_t length;
    bool quoted;
} hew_cell;

/* Each mark is '.', ',' or 0. */
typedef struct hew_cell_number {
    double value[2];
    bool is_complex;
    char decimal_mark;  /* the only one that suits the cell, so ',' for 2,5 and for 1.200.000 */
    char doubtful_mark; /* as in 1.200, whose value is given as 1.2 */
} hew_cell_number;

/* Only a delimited cell may have a decimal comma or thousands separators. */
hew_status hew_cell_read(const hew_text *text, hew_cell cell, bool delimited,
                         hew_cell_number *number);

/* Whether a line such as 1,5 or 1.200,5 could be one number with a decimal comma. */
bool hew_line_could_be_one_number(const hew_text *text, const char *line);

#endif

#include "engine/files/cell.h"

#include <math.h>
#include <string.h>

enum {
    LONGEST_CELL = 127
};

/* Reads 1.5, or a complex number such as 1.5-2i, 2j or (1.5-2j). A real number in parentheses is
 * refused, since spreadsheets write negative ones so. */
static bool parse_number(const hew_text *text, const char *start, size_t length, double value[2],
                         bool *is_complex) {
    const char *end = start + length;
    const bool enclosed = length > 2 && *start == '(' && end[-1] == ')';
    if (enclosed) {
        start++;
        end--;
    }
    const char *next = hew_decimal_parse(&text->powers, start, &value[0]);
    value[1] = 0;
    *is_complex = next && next != end;
    if (!*is_complex)
        return next && !enclosed && isfinite(value[0]);
    if (*next == '+' || *next == '-') {
        next = hew_decimal_parse(&text->powers, next, &value[1]);
    } else {
        value[1] = value[0];
        value[0] = 0;
    }
    return next && next + 1 == end && strchr("ijIJ", *next) && isfinite(value[0]) &&
           isfinite(value[1]);
}

static const char *skip_digits(const char *cursor) {
    while (hew_is_digit(*cursor))
        cursor++;
    return cursor;
}

/* A whole number with a mark between its thousands. */
typedef struct grouping {
    char mark;
    int64_t marks; /* 0 if there is no such number */
    const char *end;
} grouping;

static grouping find_grouping(const char *start) {
    start += *start == '-' || *start == '+';
    const char *end = skip_digits(start);
    grouping found = {*end, 0, end};
    if (end == start || end - start > 3 || *start == '0' || (*end != '.' && *end != ','))
        return found;
    for (; *found.end == found.mark && skip_digits(found.end + 1) - found.end == 4; found.marks++)
        found.end += 4;
    return found;
}

/* Parses a copy without the thousands separator, if that is not 0, and with points for commas. */
static bool parse_respelt(const hew_text *text, hew_cell cell, char thousands,
                          hew_cell_number *number) {
    char copy[LONGEST_CELL + 1] = "";
    size_t length = 0;
    if (cell.length > LONGEST_CELL)
        return false;
    for (size_t k = 0; k < cell.length; k++)
        if (cell.start[k] != thousands)
            copy[length++] = (char)(cell.start[k] == ',' ? '.' : cell.start[k]);
    return parse_number(text, copy, length, number->value, &number->is_complex);
}

static bool parse_grouped(const hew_text *text, hew_cell cell, hew_cell_number *number) {
    const grouping whole = find_grouping(cell.start);
    const char other = whole.mark == '.' ? ',' : '.';
    const char *end = cell.start + cell.length;
    if (whole.marks == 0 ||
        (whole.end != end && (*whole.end != other || skip_digits(whole.end + 1) != end)))
        return false;
    if (whole.marks == 1 && whole.end == end) {
        number->doubtful_mark = whole.mark;
        return parse_respelt(text, cell, 0, number);
    }
    number->decimal_mark = other;
    return parse_respelt(text, cell, whole.mark, number);
}

/* The cell is copied, so that the message quotes it alone and whole. */
static hew_status refuse(const hew_text *text, hew_cell cell) {
    char copy[LONGEST_CELL + 1] = "";
    for (size_t k = 0; k < cell.length && k < LONGEST_CELL; k++)
        copy[k] = (char)(hew_is_blank(cell.start[k]) ? '_' : cell.start[k]);
    return HEW_NUMBER_FAIL(text, copy, "value");
}

hew_status hew_cell_read(const hew_text *text, hew_cell cell, bool delimited,
                         hew_cell_number *number) {
    *number = (hew_cell_number){0};
    if (delimited && parse_grouped(text, cell, number))
        return HEW_OK;
    if (parse_number(text, cell.start, cell.length, number->value, &number->is_complex)) {
        number->decimal_mark = memchr(cell.start, '.', cell.length) ? '.' : '\0';
        return HEW_OK;
    }
    number->decimal_mark = ',';
    return delimited && parse_respelt(text, cell, 0, number) ? HEW_OK : refuse(text, cell);
}

bool hew_line_could_be_one_number(const hew_text *text, const char *line) {
    line = hew_skip_blanks(line);
    const grouping whole = find_grouping(line);
    const char *comma =
        whole.mark == '.' ? whole.end : skip_digits(line + (*line == '-' || *line == '+'));
    if (*comma != ',' || !hew_is_digit(comma[1]) || strchr(comma, '.'))
        return false;
    double value = 0;
    return !hew_line_has_data(hew_decimal_parse(&text->powers, comma + 1, &value));
}

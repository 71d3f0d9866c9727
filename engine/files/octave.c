/* The reader of the text that Octave's "save" writes unless it is told otherwise. Each variable has
 * lines such as "# name: A" and "# type: matrix", and then its values. */
#include "engine/files/entries.h"
#include "engine/files/formats.h"
#include "engine/files/range.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* How the values of a variable are listed. */
typedef enum layout {
    UNKNOWN,
    NO_NUMBERS, /* of its own; the parts of a cell or a structure follow as variables */
    BY_ROWS,
    BY_COLUMNS,
    TRIPLETS,
    DIAGONAL,
    PERMUTATION,
    RANGE
} layout;

typedef struct variable {
    char name[HEW_NAME_ROOM];
    char type[64];
    char orientation[2]; /* a permutation lists the 1 of each row for "r", of each column for "c" */
    int64_t rows;        /* these five are -1 if the file does not give them */
    int64_t cols;
    int64_t nonzeros;
    int64_t dimensions;
    int64_t size; /* of a permutation */
    layout layout;
    hew_range range;
} variable;

/* What follows "# key:" on the line, or NULL. */
static const char *value_of(const char *line, const char *key) {
    line = hew_skip_blanks(line);
    if (*line != '#')
        return NULL;
    line = hew_skip_blanks(line + 1);
    return hew_starts_with(line, key) ? hew_skip_blanks(line + strlen(key)) : NULL;
}

bool hew_octave_starts(const hew_text *text) {
    char next[HEW_PEEK_ROOM];
    return value_of(text->line, "name:") && hew_text_peek(text, 1, false, next) &&
           value_of(next, "type:");
}

static void copy_trimmed(char *to, size_t room, const char *from) {
    size_t length = strlen(from);
    while (length > 0 && hew_is_blank(from[length - 1]))
        length--;
    (void)snprintf(to, room, "%.*s", (int)length, from);
}

static bool type_ends_with(const variable *found, const char *end) {
    const size_t length = strlen(found->type);
    return length >= strlen(end) && strcmp(found->type + length - strlen(end), end) == 0;
}

/* Goes from the line with the name to the first that is not about this variable's shape. The result
 * of "find" is a lazy index, which wraps a matrix that has a name of its own. */
static hew_status read_heading(hew_text *text, variable *found) {
    static const char *const keys[] = {"rows:", "columns:", "nnz:", "ndims:", "size:"};
    *found = (variable){.rows = -1, .cols = -1, .nonzeros = -1, .dimensions = -1, .size = -1};
    int64_t *counts[] = {&found->rows, &found->cols, &found->nonzeros, &found->dimensions,
                         &found->size};
    copy_trimmed(found->name, sizeof found->name, value_of(text->line, "name:"));
    for (;;) {
        HEW_TRY(hew_text_next_line(text));
        if (!text->line || hew_line_has_data(text->line) ||
            (value_of(text->line, "name:") && !type_ends_with(found, "lazy_index")))
            return HEW_OK;
        const char *value = value_of(text->line, "type:");
        if (value)
            copy_trimmed(found->type, sizeof found->type, value);
        if ((value = value_of(text->line, "orient:")))
            copy_trimmed(found->orientation, sizeof found->orientation, value);
        for (size_t k = 0; k < sizeof keys / sizeof *keys; k++)
            if ((value = value_of(text->line, keys[k])) && !hew_parse_count(value, counts[k]))
                return HEW_NUMBER_FAIL(text, value, "size");
    }
}

static layout layout_of(const variable *found) {
    static const char *const without_numbers[] = {"string",          "cell",      "struct",
                                                  "class",           "object",    "function",
                                                  "function handle", "onCleanup", "octave_java"};
    for (size_t k = 0; k < sizeof without_numbers / sizeof *without_numbers; k++)
        if (type_ends_with(found, without_numbers[k]))
            return NO_NUMBERS;
    if (type_ends_with(found, "range"))
        return RANGE;
    if (type_ends_with(found, "scalar") || type_ends_with(found, "bool"))
        return BY_ROWS;
    if (!type_ends_with(found, "matrix"))
        return UNKNOWN;
    if (strstr(found->type, "permutation"))
        return PERMUTATION;
    if (found->nonzeros >= 0)
        return TRIPLETS;
    if (strstr(found->type, "diagonal"))
        return DIAGONAL;
    return found->dimensions >= 0 ? BY_COLUMNS : BY_ROWS;
}

/* Sets the rows and columns, for which some layouts need the line after the heading. Returns what
 * keeps the variable from being read, or NULL. */
static const char *find_size(const hew_text *text, variable *found) {
    const char *line = text->line ? text->line : "";
    if (found->layout == UNKNOWN)
        return "has a type that Hew does not read";
    if (found->layout == RANGE) {
        if (!hew_range_parse(text, line, &found->range))
            return "is not a range with a finite base, limit and increment";
        found->rows = 1;
        found->cols = found->range.count;
    } else if (found->layout == PERMUTATION) {
        if (*found->orientation != 'r' && *found->orientation != 'c')
            return "has no orientation";
        found->rows = found->cols = found->size;
    } else if (found->layout == BY_COLUMNS) {
        if (found->dimensions > 2)
            return "has more than two dimensions";
        if (!(line = hew_parse_count(line, &found->rows)) ||
            !(line = hew_parse_count(line, &found->cols)) || hew_line_has_data(line))
            return "has no size";
    } else if (!type_ends_with(found, "matrix")) {
        found->rows = found->cols = 1;
    }
    return found->rows >= 0 && found->cols >= 0 ? NULL : "has no size";
}

typedef struct values {
    hew_text *text;
    const char *cursor;
} values;

static hew_status read_real(values *from, const char *ends, double *value) {
    const char *end = hew_decimal_parse(&from->text->powers, from->cursor, value);
    if (!end || !strchr(ends, *end) || !isfinite(*value))
        return HEW_NUMBER_FAIL(from->text, from->cursor, "value");
    from->cursor = end;
    return HEW_OK;
}

/* A complex number is written (1,2). */
static hew_status read_number(values *from, bool may_be_complex, double value[2]) {
    hew_text *text = from->text;
    while (text->line && !value_of(text->line, "name:") && !hew_line_has_data(from->cursor)) {
        HEW_TRY(hew_text_next_line(text));
        from->cursor = text->line;
    }
    if (!text->line || value_of(text->line, "name:"))
        return HEW_TEXT_FAIL(text, "the variable is truncated");
    from->cursor = hew_skip_blanks(from->cursor);
    value[1] = 0;
    if (*from->cursor != '(' || !may_be_complex)
        return read_real(from, " \t", value);
    for (int part = 0; part < 2; part++) {
        if (*from->cursor++ == '\0')
            return HEW_TEXT_FAIL(text, "the variable is truncated");
        HEW_TRY(read_real(from, part ? ")" : ",", value + part));
    }
    if (*from->cursor++ == '\0')
        return HEW_TEXT_FAIL(text, "the variable is truncated");
    return HEW_OK;
}

static hew_status read_index(values *from, int64_t *index) {
    double value[2];
    HEW_TRY(read_number(from, false, value));
    if (!(value[0] >= 1 && value[0] <= HEW_MAX_DIMENSION) || value[0] != floor(value[0]))
        return HEW_TEXT_FAIL(from->text, "%.15g is no index", value[0]);
    *index = (int64_t)value[0];
    return HEW_OK;
}

/* Reads entry k of the listing. Its row and column count from 1. */
static hew_status read_entry(values *from, const variable *found, int64_t k, int64_t place[2],
                             double value[2]) {
    place[0] = place[1] = k + 1;
    if (found->layout == PERMUTATION) {
        value[0] = 1;
        value[1] = 0;
        return read_index(from, &place[*found->orientation == 'r']);
    }
    if (found->layout == TRIPLETS) {
        HEW_TRY(read_index(from, &place[0]));
        HEW_TRY(read_index(from, &place[1]));
    } else if (found->layout == BY_ROWS) {
        place[0] = k / found->cols + 1;
        place[1] = k % found->cols + 1;
    } else if (found->layout == BY_COLUMNS) {
        place[0] = k % found->rows + 1;
        place[1] = k / found->rows + 1;
    }
    return read_number(from, strstr(found->type, "complex"), value);
}

static hew_status add_values(const hew_reading *reading, const variable *found,
                             hew_entries *entries) {
    const hew_header *header = &entries->header;
    HEW_TRY((reading->matrix ? hew_header_check_sparse : hew_header_check)(header, reading->text));
    if (found->layout == BY_COLUMNS) /* past the sizes */
        HEW_TRY(hew_text_next_line(reading->text));
    values from = {reading->text, reading->text->line};
    for (int64_t k = 0; k < header->count; k++) {
        int64_t place[2];
        double value[2];
        HEW_TRY(read_entry(&from, found, k, place, value));
        if (value[0] != 0 || value[1] != 0)
            HEW_TRY(hew_entries_add(entries, place[0], place[1], value));
    }
    while (from.text->line && !value_of(from.text->line, "name:")) {
        if (hew_line_has_data(from.cursor))
            return HEW_TEXT_FAIL(from.text, "%s has more values than its size allows", found->name);
        HEW_TRY(hew_text_next_line(from.text));
        from.cursor = from.text->line;
    }
    return HEW_OK;
}

static hew_status read_values(const hew_reading *reading, const variable *found) {
    hew_header header = {found->rows, found->cols, found->nonzeros,
                         strstr(found->type, "complex") ? 2 : 1, HEW_FILE_GENERAL};
    if (found->layout == DIAGONAL || found->layout == PERMUTATION)
        header.count = header.rows < header.cols ? header.rows : header.cols;
    else if (found->layout != TRIPLETS && header.rows <= HEW_MAX_DIMENSION &&
             header.cols <= HEW_MAX_DIMENSION)
        header.count = header.rows * header.cols;
    hew_entries entries = {.header = header, .text = reading->text};
    return hew_entries_deliver(&entries, reading, add_values(reading, found, &entries));
}

/* Whether the variable is an array, and the best so far. */
static bool offer(hew_choice *choice, variable *found) {
    found->layout = layout_of(found);
    if (found->layout == NO_NUMBERS)
        return false;
    const char *fault = find_size(choice->reading->text, found);
    const bool could_suit =
        found->dimensions <= 2 && !(found->layout == RANGE && choice->reading->matrix);
    if (fault)
        hew_choice_pass_over(choice, found->name, fault, could_suit);
    return !fault && hew_choice_offer(choice, found->name, found->rows, found->cols);
}

/* The text comes only once, so each variable that is the best so far is read. What is wrong with
 * one matters only if it stays the best. A range may be far larger than its text, so it waits. */
hew_status hew_octave_read(const hew_reading *reading) {
    hew_text *text = reading->text;
    hew_choice choice = {.reading = reading};
    hew_status outcome = HEW_OK;
    hew_error *error = text->input.error;
    hew_error fault = {""};
    variable best = {0};
    while (text->line) {
        if (!value_of(text->line, "name:")) {
            HEW_TRY(hew_text_next_line(text));
            continue;
        }
        variable found;
        HEW_TRY(read_heading(text, &found));
        if (!offer(&choice, &found))
            continue;
        best = found;
        hew_results_release(reading->matrix, reading->array);
        text->input.error = &fault;
        outcome = found.layout == RANGE ? HEW_OK : read_values(reading, &found);
        text->input.error = error;
        if (outcome != HEW_OK && (text->failed || outcome != HEW_BAD_INPUT))
            return HEW_FAIL(error, outcome, "%s", fault.message);
    }
    HEW_TRY(hew_choice_conclude(&choice));
    if (best.layout == RANGE)
        return hew_range_deliver(reading, &best.range);
    return outcome == HEW_OK ? HEW_OK : HEW_FAIL(error, outcome, "%s", fault.message);
}

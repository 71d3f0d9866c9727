/* The reader of plain columns and CSV. The first row of numbers fixes the separator and the number
 * of columns. What a comma means is sometimes known only at the end of the file. */
#include "engine/files/entries.h"
#include "engine/files/formats.h"

#include <math.h>
#include <string.h>

enum {
    MOST_HEADINGS = 20,
    LONGEST_CELL = 127
};

typedef struct cell {
    const char *start;
    size_t length;
    bool quoted;
} cell;

typedef struct list {
    double *items;
    int64_t count;
    int64_t room;
} list;

typedef struct table {
    hew_text *text;
    char separator; /* ',', ';', or for runs of blanks '\t' if the first row has one, else ' ' */
    int64_t rows;
    int64_t cols;
    int64_t indent; /* empty cells before the first column */
    list real;      /* row by row */
    list imaginary; /* as far as the last complex value */
    int64_t first_line;
    bool commas_separate;  /* some line cannot be one number with a decimal comma */
    bool has_point;        /* some number has a decimal point */
    bool has_comma;        /* some number has a decimal comma, or one that groups thousands */
    bool comma_is_decimal; /* one of those cannot be grouping thousands */
} table;

static char find_separator(const char *line) {
    bool quoted = false;
    bool comma = false;
    char blank = '\0';
    for (const char *next = hew_skip_blanks(line); *next; next++) {
        quoted ^= *next == '"';
        if (quoted)
            continue;
        if (*next == ';')
            return ';';
        comma |= *next == ',';
        if (*next == ',' || !hew_is_blank(next[1]) || hew_is_blank(*next))
            continue;
        const char *after = hew_skip_blanks(next + 1);
        if (*after != ',' && hew_line_has_data(after))
            blank = next[1];
    }
    if (blank)
        return blank;
    return comma ? ',' : ' ';
}

/* Returns the start of the following cell, or NULL after the last. */
static const char *take_cell(const char *cursor, char separator, cell *taken) {
    const bool by_blanks = hew_is_blank(separator);
    const char *start = hew_skip_blanks(cursor);
    const char *close = *start == '"' ? strchr(start + 1, '"') : NULL;
    const char *end = close ? close : start;
    while (*end && !(by_blanks ? hew_is_blank(*end) : *end == separator))
        end++;
    const char *next = *end && (!by_blanks || hew_line_has_data(end)) ? end + 1 : NULL;
    while (end > start && hew_is_blank(end[-1]))
        end--;
    const bool quoted = close && close + 1 == end;
    if (quoted) {
        start = hew_skip_blanks(start + 1);
        for (end = close; end > start && hew_is_blank(end[-1]);)
            end--;
    }
    *taken = (cell){start, (size_t)(end - start), quoted};
    return next;
}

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

/* A number, a damaged one, or a mark for a missing one. A heading must not swallow any of them. */
static bool looks_like_data(cell word) {
    static const char *const marks[] = {"nan", "inf", "infinity", "na", "n/a", "null", "none", ""};
    const size_t signs = strspn(word.start, "+-.,('");
    if (signs > word.length)
        return false;
    const char *bare = word.start + signs;
    for (size_t k = 0; k < sizeof marks / sizeof *marks; k++)
        if (word.length - signs == strlen(marks[k]) && hew_starts_with(bare, marks[k]))
            return word.length > 0 && (marks[k][0] != '\0' || signs == 1);
    const bool full_width_digit = hew_starts_with(bare, "\xef\xbc") &&
                                  (unsigned char)bare[2] >= 0x90 && (unsigned char)bare[2] <= 0x99;
    return hew_is_digit(*bare) || full_width_digit || (*bare == '#' && hew_line_has_data(bare));
}

static bool has_fraction(const char *line) {
    for (const char *point = strchr(line, '.'); point; point = strchr(point + 1, '.'))
        if (point > line && hew_is_digit(point[-1]) && hew_is_digit(point[1]))
            return true;
    return false;
}

/* Column names have no numbers. A title is prose, with more words than numbers and no fraction. */
static bool is_heading(const char *line) {
    if (has_fraction(line))
        return false;
    const char separator = find_separator(line);
    int64_t words = 0;
    int64_t numbers = 0;
    while (line) {
        cell word;
        line = take_cell(line, separator, &word);
        if (!looks_like_data(word))
            words += word.length > 0;
        else if (words == 0 || separator != ' ')
            return false;
        else
            numbers++;
    }
    return numbers == 0 || words > numbers;
}

static hew_status append(hew_memory *memory, list *values, double value) {
    if (values->count == values->room) {
        const int64_t room = 2 * values->room + 256;
        double *larger = hew_reallocate(memory, values->items, room, sizeof *larger);
        if (!larger)
            return HEW_OUT_OF_MEMORY;
        values->items = larger;
        values->room = room;
    }
    values->items[values->count++] = value;
    return HEW_OK;
}

static bool could_group_thousands(const char *word) {
    word += *word == '-' || *word == '+';
    const size_t before = strspn(word, "0123456789");
    return before >= 1 && before <= 3 && *word != '0' && word[before] == ',' &&
           strspn(word + before + 1, "0123456789") == 3 && word[before + 4] == '\0';
}

/* The cell is copied, so that its commas can become points and a message can quote it alone. */
static hew_status parse_unusual_cell(table *sheet, cell word, double value[2], bool *is_complex) {
    char copy[LONGEST_CELL + 1] = "";
    char pointed[LONGEST_CELL + 1] = "";
    for (size_t k = 0; k < word.length && k < LONGEST_CELL; k++) {
        copy[k] = (char)(hew_is_blank(word.start[k]) ? '_' : word.start[k]);
        pointed[k] = (char)(word.start[k] == ',' ? '.' : word.start[k]);
    }
    const bool delimited = word.quoted || sheet->separator == ';' || sheet->separator == '\t';
    if (!delimited || word.length > LONGEST_CELL ||
        !parse_number(sheet->text, pointed, word.length, value, is_complex))
        return HEW_NUMBER_FAIL(sheet->text, copy, "value");
    sheet->has_comma = true;
    sheet->comma_is_decimal |= !could_group_thousands(copy);
    return HEW_OK;
}

static hew_status read_cell(table *sheet, cell word) {
    double value[2] = {0, 0};
    bool is_complex = false;
    if (parse_number(sheet->text, word.start, word.length, value, &is_complex))
        sheet->has_point = sheet->has_point || memchr(word.start, '.', word.length);
    else
        HEW_TRY(parse_unusual_cell(sheet, word, value, &is_complex));
    if (sheet->has_point && sheet->has_comma)
        return HEW_TEXT_FAIL(sheet->text,
                             "the numbers have both points and commas, so either could "
                             "be a thousands separator; write decimal points alone");
    hew_memory *memory = sheet->text->memory;
    while (is_complex && sheet->imaginary.count < sheet->real.count)
        HEW_TRY(append(memory, &sheet->imaginary, 0));
    if (is_complex)
        HEW_TRY(append(memory, &sheet->imaginary, value[1]));
    return append(memory, &sheet->real, value[0]);
}

static bool could_be_one_number(const hew_text *text, const char *line) {
    line = hew_skip_blanks(line);
    line += *line == '-' || *line == '+';
    line += strspn(line, "0123456789");
    if (*line != ',' || !hew_is_digit(line[1]) || strchr(line, '.'))
        return false;
    double value = 0;
    return !hew_line_has_data(hew_decimal_parse(&text->powers, line + 1, &value));
}

static hew_status add_row(table *sheet, int64_t indent, int64_t cols) {
    if (sheet->rows++ == 0) {
        sheet->indent = indent;
        sheet->cols = cols;
        sheet->first_line = sheet->text->number;
    }
    if (sheet->rows > HEW_MAX_DIMENSION)
        return HEW_TEXT_FAIL(sheet->text, "more than %d rows", HEW_MAX_DIMENSION);
    if (cols != sheet->cols)
        return HEW_TEXT_FAIL(sheet->text, "the row has %lld values, but line %lld has %lld%s",
                             (long long)cols, (long long)sheet->first_line, (long long)sheet->cols,
                             sheet->separator == ',' && !sheet->has_point
                                 ? "; if these are decimal commas, write decimal points"
                                 : "");
    if (indent != sheet->indent)
        return HEW_TEXT_FAIL(sheet->text, "the row starts in another column than line %lld does",
                             (long long)sheet->first_line);
    if (!sheet->commas_separate)
        sheet->commas_separate = !could_be_one_number(sheet->text, sheet->text->line);
    return HEW_OK;
}

/* Spreadsheets pad with empty cells, so only a gap between two values is a missing one. */
static hew_status read_row(table *sheet) {
    int64_t indent = 0;
    int64_t cols = 0;
    int64_t position = 0;
    for (const char *cursor = sheet->text->line; cursor; position++) {
        cell word;
        cursor = take_cell(cursor, sheet->separator, &word);
        if (word.length == 0) {
            indent += cols == 0;
            continue;
        }
        if (position != indent + cols)
            return HEW_TEXT_FAIL(sheet->text, "the value in column %lld is missing",
                                 (long long)position);
        HEW_TRY(read_cell(sheet, word));
        cols++;
    }
    return cols > 0 ? add_row(sheet, indent, cols) : HEW_OK;
}

/* Notes what the last heading, which names the columns, says about the rows. */
static hew_status skip_headings(table *sheet, bool *first_is_unnamed) {
    hew_text *text = sheet->text;
    for (int count = 0; text->line && count < MOST_HEADINGS && is_heading(text->line); count++) {
        const char *start = hew_skip_blanks(text->line);
        if (start[strspn(start, ",; \t\"")] != '\0') {
            cell name;
            (void)take_cell(start, strchr(start, ';') ? ';' : ',', &name);
            *first_is_unnamed = name.length == 0;
            sheet->commas_separate = strchr(start, ',') && !strstr(start, ", ");
        }
        HEW_TRY(hew_text_next_data(text));
    }
    if (!text->line)
        return HEW_TEXT_FAIL(text, "the file has no row of numbers");
    return HEW_OK;
}

static hew_status check_meaning(table *sheet, bool first_is_unnamed) {
    hew_text *text = sheet->text;
    if (sheet->rows == 0)
        return HEW_TEXT_FAIL(text, "the file has no row of numbers");
    text->number = sheet->first_line;
    if (!sheet->commas_separate)
        return HEW_TEXT_FAIL(text,
                             "the comma on each line could be a decimal comma or a separator; "
                             "write decimal points, or a blank after each separator");
    if (sheet->has_comma && !sheet->comma_is_decimal)
        return HEW_TEXT_FAIL(text, "every comma, as in 1,234, could be a decimal comma or a "
                                   "thousands separator; write decimal points");
    if (first_is_unnamed && sheet->indent == 0)
        return HEW_TEXT_FAIL(text, "the first column has no name, so it could hold row numbers; "
                                   "remove it or name it");
    return HEW_OK;
}

static hew_status transpose(const table *sheet, hew_dense *array) {
    const int width = sheet->imaginary.count > 0 ? 2 : 1;
    double *values =
        hew_allocate_zeroed(sheet->text->memory, sheet->real.count * width, sizeof *values);
    if (!values)
        return HEW_OUT_OF_MEMORY;
    for (int64_t k = 0; k < sheet->real.count; k++) {
        const int64_t to = (k / sheet->cols + k % sheet->cols * sheet->rows) * width;
        values[to] = sheet->real.items[k];
        if (k < sheet->imaginary.count)
            values[to + 1] = sheet->imaginary.items[k];
    }
    *array = (hew_dense){sheet->rows, sheet->cols, values, sheet->rows, hew_scalar_of_width(width)};
    return HEW_OK;
}

static hew_status read_table(table *sheet, hew_dense *array) {
    bool first_is_unnamed = false;
    HEW_TRY(skip_headings(sheet, &first_is_unnamed));
    sheet->separator = find_separator(sheet->text->line);
    while (sheet->text->line) {
        HEW_TRY(read_row(sheet));
        HEW_TRY(hew_text_next_data(sheet->text));
    }
    HEW_TRY(check_meaning(sheet, first_is_unnamed));
    return transpose(sheet, array);
}

hew_status hew_table_read(hew_text *text, hew_dense *array) {
    table sheet = {.text = text};
    const hew_status status = read_table(&sheet, array);
    hew_release(sheet.real.items);
    hew_release(sheet.imaginary.items);
    return status;
}

/* The reader of plain columns and CSV. The first row of numbers fixes the separator and the number
 * of columns. What a point or a comma means is sometimes known only at the end of the file. */
#include "engine/files/cell.h"
#include "engine/files/entries.h"
#include "engine/files/formats.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_HEADINGS = 20,
    NAMES_ROOM = 128
};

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
    int64_t indent;         /* empty cells before the first column */
    list real;              /* row by row */
    list imaginary;         /* as far as the last complex value */
    hew_row_visitor *visit; /* or NULL to keep the rows */
    void *context;
    int64_t first_line;
    bool first_is_unnamed; /* the column names start with an empty cell */
    int64_t tabbed_names;  /* how many there are if they start with a tab, which could be one */
    bool is_numbered;      /* the first column is that of the row numbers */
    double first_number;
    char names[NAMES_ROOM];        /* the start of their line */
    bool commas_separate;          /* some line cannot be one number with a decimal comma */
    char decimal_mark;             /* '.' or ',' once a number has shown it, else 0 */
    int64_t mark_line;             /* of that number */
    list doubtful[2];              /* until then, where numbers like 1.200, and like 1,200, are */
    char doubt[sizeof "-123.456"]; /* the first of them */
    int64_t doubt_line;
    list waiting; /* the lines of the rows since then */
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
static const char *take_cell(const char *cursor, char separator, hew_cell *taken) {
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
    *taken = (hew_cell){start, (size_t)(end - start), quoted};
    return next;
}

/* A number, a damaged one, or a mark for a missing one. A heading must not swallow any of them. */
static bool looks_like_data(hew_cell word) {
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
        hew_cell word;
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

/* Gives the doubtful numbers their values, now that the decimal mark is known. */
static void settle_doubts(table *sheet, char decimal_mark) {
    sheet->decimal_mark = decimal_mark;
    const list *grouped = &sheet->doubtful[decimal_mark == '.'];
    for (int64_t k = 0; k < grouped->count; k++) {
        double *value = sheet->real.items + (int64_t)grouped->items[k];
        *value = round(1000 * *value);
    }
    sheet->doubtful[0].count = sheet->doubtful[1].count = 0;
}

static bool is_in_doubt(const table *sheet) {
    return sheet->doubtful[0].count > 0 || sheet->doubtful[1].count > 0;
}

static hew_status note_decimal_mark(table *sheet, hew_cell word, char mark) {
    if (!sheet->decimal_mark) {
        sheet->mark_line = sheet->text->number;
        settle_doubts(sheet, mark);
    }
    if (mark == sheet->decimal_mark)
        return HEW_OK;
    return HEW_TEXT_FAIL(sheet->text,
                         "the value \"%.*s\" goes with decimal %s, but one on line %lld with "
                         "decimal %s; write decimal points, and no thousands separators",
                         (int)(word.length < 40 ? word.length : 40), word.start,
                         mark == '.' ? "points" : "commas", (long long)sheet->mark_line,
                         mark == '.' ? "commas" : "points");
}

static hew_status read_cell(table *sheet, hew_cell word) {
    hew_memory *memory = sheet->text->memory;
    const bool delimited = word.quoted || sheet->separator == ';' || sheet->separator == '\t';
    hew_cell_number number;
    HEW_TRY(hew_cell_read(sheet->text, word, delimited, &number));
    while (number.is_complex && sheet->imaginary.count < sheet->real.count)
        HEW_TRY(append(memory, &sheet->imaginary, 0));
    if (number.is_complex)
        HEW_TRY(append(memory, &sheet->imaginary, number.value[1]));
    HEW_TRY(append(memory, &sheet->real, number.value[0]));
    if (number.decimal_mark)
        return note_decimal_mark(sheet, word, number.decimal_mark);
    if (!number.doubtful_mark)
        return HEW_OK;
    if (!is_in_doubt(sheet)) {
        sheet->doubt_line = sheet->text->number;
        (void)snprintf(sheet->doubt, sizeof sheet->doubt, "%.*s", (int)word.length, word.start);
    }
    HEW_TRY(append(memory, &sheet->doubtful[number.doubtful_mark == ','],
                   (double)(sheet->real.count - 1)));
    if (sheet->decimal_mark)
        settle_doubts(sheet, sheet->decimal_mark);
    return HEW_OK;
}

/* pandas and R write a column without a name, which numbers the rows from 0 or 1. Any other such
 * column could be data, or could put the rows in another order. */
static hew_status check_row_number(table *sheet, int64_t row, double number) {
    if (row == 0)
        sheet->first_number = number == 1;
    if (number == sheet->first_number + (double)row && sheet->cols >= 2)
        return HEW_OK;
    return HEW_TEXT_FAIL(sheet->text,
                         "the first column has no name, so it could hold row numbers, but it "
                         "does not count the rows in order; remove it or name it");
}

static hew_status pass_on_row(const table *sheet, int64_t start) {
    const int64_t count = sheet->cols - sheet->is_numbered;
    const int64_t parts = sheet->imaginary.count - start;
    hew_row row = {sheet->real.items + start, count, NULL, 0, sheet->names};
    /* Zeros that only lead up to a complex value of a later row are no part of this one. */
    if (parts > 0) {
        row.imaginary = sheet->imaginary.items + start;
        row.imaginary_count = parts < count ? parts : count;
    }
    while (parts > count && row.imaginary_count > 0 && row.imaginary[row.imaginary_count - 1] == 0)
        row.imaginary_count--;
    return sheet->visit(sheet->context, &row);
}

/* A row waits until all its values are certain. Messages about it still name its own line. */
static hew_status finish_rows(table *sheet) {
    const int64_t line = sheet->text->number;
    const int64_t count = sheet->waiting.count;
    for (int64_t k = 0; k < count; k++) {
        const int64_t start = sheet->real.count - (count - k) * sheet->cols;
        sheet->text->number = (int64_t)sheet->waiting.items[k];
        if (sheet->is_numbered)
            HEW_TRY(check_row_number(sheet, sheet->rows - count + k, sheet->real.items[start]));
        if (sheet->visit)
            HEW_TRY(pass_on_row(sheet, start + sheet->is_numbered));
    }
    sheet->text->number = line;
    sheet->waiting.count = 0;
    if (sheet->visit)
        sheet->real.count = sheet->imaginary.count = 0;
    return HEW_OK;
}

static hew_status add_row(table *sheet, int64_t indent, int64_t cols) {
    if (sheet->rows++ == 0) {
        sheet->is_numbered = indent == 0 && (sheet->first_is_unnamed ||
                                             (cols > 1 && sheet->tabbed_names == cols - 1));
        sheet->indent = indent;
        sheet->cols = cols;
        sheet->first_line = sheet->text->number;
    }
    if (sheet->rows > HEW_MAX_DIMENSION && !sheet->visit)
        return HEW_TEXT_FAIL(sheet->text, "more than %d rows", HEW_MAX_DIMENSION);
    if (cols != sheet->cols)
        return HEW_TEXT_FAIL(sheet->text, "the row has %lld values, but line %lld has %lld%s",
                             (long long)cols, (long long)sheet->first_line, (long long)sheet->cols,
                             sheet->separator == ',' && sheet->decimal_mark != '.'
                                 ? "; if these are decimal commas, write decimal points"
                                 : "");
    if (indent != sheet->indent)
        return HEW_TEXT_FAIL(sheet->text, "the row starts in another column than line %lld does",
                             (long long)sheet->first_line);
    if (!sheet->commas_separate)
        sheet->commas_separate = !hew_line_could_be_one_number(sheet->text, sheet->text->line);
    HEW_TRY(append(sheet->text->memory, &sheet->waiting, (double)sheet->text->number));
    return is_in_doubt(sheet) ? HEW_OK : finish_rows(sheet);
}

/* Spreadsheets pad with empty cells, so only a gap between two values is a missing one. */
static hew_status read_row(table *sheet) {
    int64_t indent = 0;
    int64_t cols = 0;
    int64_t position = 0;
    for (const char *cursor = sheet->text->line; cursor; position++) {
        hew_cell word;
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

static int64_t count_cells(const char *line, char separator) {
    int64_t count = 0;
    for (hew_cell word; line; count += word.length > 0)
        line = take_cell(line, separator, &word);
    return count;
}

/* pandas calls columns 0, 1 and so on unless they have names. Such a line is no row of numbers if
 * the next one has a row number where this has nothing. */
static bool numbers_the_columns(const hew_text *text) {
    char next[HEW_PEEK_ROOM];
    if (!hew_text_peek(text, 1, true, next))
        return false;
    const char separator = find_separator(next);
    hew_cell word;
    const char *cursor = text->line;
    if (hew_is_blank(separator) && !hew_is_blank(*cursor))
        return false;
    if (!hew_is_blank(separator) &&
        (!(cursor = take_cell(cursor, separator, &word)) || word.length))
        return false;
    int64_t count = 0;
    for (; cursor; count++) {
        double number = 0;
        cursor = take_cell(cursor, separator, &word);
        if (!cursor && word.length == 0)
            break;
        if (hew_decimal_parse(&text->powers, word.start, &number) != word.start + word.length ||
            number != (double)count)
            return false;
    }
    (void)take_cell(next, separator, &word);
    const bool is_cut = strlen(next) + 1 == HEW_PEEK_ROOM;
    return count > 0 && word.length > 0 &&
           (count_cells(next, separator) == count + 1 || (is_cut && separator != ' '));
}

/* Units in which a dash stands for none. Without names above it, a lone dash is a missing value. */
static bool is_row_of_units(const char *line, bool follows_names) {
    const char separator = find_separator(line);
    int64_t dashes = 0;
    while (line) {
        hew_cell word;
        line = take_cell(line, separator, &word);
        if (word.length == 1 && *word.start == '-')
            dashes++;
        else if (looks_like_data(word))
            return false;
    }
    return dashes > !follows_names;
}

/* Notes what the last heading, which names the columns, says about the rows. */
static void note_names(table *sheet, bool are_numbers) {
    const char *line = sheet->text->line;
    const char *start = hew_skip_blanks(line);
    if (start[strspn(start, ",; \t\"")] == '\0')
        return;
    (void)snprintf(sheet->names, sizeof sheet->names, "%s", start);
    hew_cell name;
    const char *others = strchr(start, '\t') ? "\t" : ",";
    (void)take_cell(start, *(strchr(start, ';') ? ";" : others), &name);
    sheet->first_is_unnamed = name.length == 0 || are_numbers;
    sheet->tabbed_names = 0;
    for (const char *next = line; *line == '\t' && *next; next++)
        sheet->tabbed_names += *next == '\t' && next[1] != '\t' && next[1] != '\0';
    sheet->commas_separate = strchr(start, ',') && (!strstr(start, ", ") || *start == ',');
}

static hew_status skip_headings(table *sheet) {
    hew_text *text = sheet->text;
    for (int count = 0; text->line && count < MOST_HEADINGS; count++) {
        const bool are_numbers = numbers_the_columns(text);
        if (are_numbers || is_heading(text->line))
            note_names(sheet, are_numbers);
        else if (is_row_of_units(text->line, count > 0))
            sheet->commas_separate |= strstr(text->line, "-,") || strstr(text->line, ",-");
        else
            break;
        HEW_TRY(hew_text_next_data(text));
    }
    return HEW_OK;
}

static hew_status check_meaning(table *sheet) {
    hew_text *text = sheet->text;
    if (sheet->rows == 0)
        return HEW_TEXT_FAIL(text, "the file has no row of numbers%s",
                             sheet->visit ? ", and no %%MatrixMarket banner" : "");
    text->number = sheet->first_line;
    if (!sheet->commas_separate)
        return HEW_TEXT_FAIL(text,
                             "the comma on each line could be a decimal comma or a separator; "
                             "write decimal points, or a blank after each separator");
    /* Semicolons are the separator of the countries that write 1.200 for 1200. */
    text->number = sheet->doubt_line;
    if (sheet->doubtful[1].count > 0 || (is_in_doubt(sheet) && sheet->separator == ';'))
        return HEW_TEXT_FAIL(text,
                             "no number shows whether %s has decimals or a thousands separator; "
                             "remove any thousands separators, or else write one number with more "
                             "decimals, such as %s0",
                             sheet->doubt, sheet->doubt);
    return finish_rows(sheet);
}

static hew_status transpose(const table *sheet, hew_dense *array) {
    const int width = sheet->imaginary.count > 0 ? 2 : 1;
    const int64_t cols = sheet->cols - sheet->is_numbered;
    double *values =
        hew_allocate_zeroed(sheet->text->memory, sheet->rows * cols * width, sizeof *values);
    if (!values)
        return HEW_OUT_OF_MEMORY;
    for (int64_t k = 0; k < sheet->real.count; k++) {
        const int64_t col = k % sheet->cols - sheet->is_numbered;
        if (col < 0)
            continue;
        const int64_t to = (k / sheet->cols + col * sheet->rows) * width;
        values[to] = sheet->real.items[k];
        if (k < sheet->imaginary.count)
            values[to + 1] = sheet->imaginary.items[k];
    }
    *array = (hew_dense){sheet->rows, cols, values, sheet->rows, hew_scalar_of_width(width)};
    return HEW_OK;
}

static hew_status read_rows(table *sheet) {
    HEW_TRY(skip_headings(sheet));
    if (sheet->text->line)
        sheet->separator = find_separator(sheet->text->line);
    while (sheet->text->line) {
        HEW_TRY(read_row(sheet));
        HEW_TRY(hew_text_next_data(sheet->text));
    }
    return check_meaning(sheet);
}

static hew_status read_table(table sheet, hew_dense *array) {
    hew_status status = read_rows(&sheet);
    if (status == HEW_OK && array)
        status = transpose(&sheet, array);
    hew_release(sheet.real.items);
    hew_release(sheet.imaginary.items);
    hew_release(sheet.doubtful[0].items);
    hew_release(sheet.doubtful[1].items);
    hew_release(sheet.waiting.items);
    return status;
}

hew_status hew_table_read(const hew_reading *reading) {
    return read_table((table){.text = reading->text}, reading->array);
}

hew_status hew_table_visit(hew_text *text, hew_row_visitor *visit, void *context) {
    return read_table((table){.text = text, .visit = visit, .context = context}, NULL);
}

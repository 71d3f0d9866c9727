#include "engine/files/fortran.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    WIDEST_FIELD = 100,
    MOST_PER_LINE = 10000,
    CARD_COLUMNS = 72 /* a card's sequence number may follow */
};

/* Copies the format in lower case, with no blanks and a comma for each inner parenthesis. */
static const char *simplify(const char *cursor, char *plain, size_t room) {
    size_t length = 0;
    for (int depth = 0; *cursor && length + 1 < room; cursor++) {
        depth += (*cursor == '(') - (*cursor == ')');
        if (depth == 0) {
            plain[length] = '\0';
            return cursor + 1;
        }
        if (!hew_is_blank(*cursor))
            plain[length++] = (char)(strchr("()", *cursor) ? ',' : hew_lower(*cursor));
    }
    return NULL;
}

/* Reads a number, capped so that products of two stay in range, or gives the fallback. */
static int take_number(const char **cursor, int fallback) {
    const bool negative = **cursor == '-';
    int64_t number = 0;
    const char *end = hew_parse_count(*cursor + negative, &number);
    if (!end)
        return fallback;
    *cursor = end;
    const int capped = number > MOST_PER_LINE ? MOST_PER_LINE + 1 : (int)number;
    return negative ? -capped : capped;
}

/* Takes scale factors, skips and repeat counts, in any order, up to the descriptor's letter. */
static const char *parse_prefix(const char *cursor, hew_format *format) {
    for (;; cursor++) {
        const int number = take_number(&cursor, 1);
        if (*cursor == 'p')
            format->scale = number;
        else if (number < 1 || format->per_line > MOST_PER_LINE)
            return NULL;
        else if (*cursor == 'x')
            format->width += number;
        else
            format->per_line *= number;
        if (*cursor != 'p' && *cursor != 'x' && *cursor != ',')
            return cursor;
    }
}

static bool parse_descriptor(const char *cursor, hew_format *format) {
    *format = (hew_format){.per_line = 1};
    cursor = parse_prefix(cursor, format);
    if (!cursor || !*cursor || !strchr("iedfg", *cursor))
        return false;
    format->letter = *cursor++;
    cursor += format->letter == 'e' && (*cursor == 's' || *cursor == 'n');
    format->width += take_number(&cursor, 0);
    if (*cursor == '.') {
        cursor++;
        format->decimals = take_number(&cursor, 0);
    }
    if (*cursor == 'e') { /* the exponent's width matters only to writers */
        cursor++;
        (void)take_number(&cursor, 0);
    }
    return cursor[strspn(cursor, ",")] == '\0' && format->width >= 1 &&
           format->width <= WIDEST_FIELD && format->per_line <= MOST_PER_LINE;
}

hew_status hew_format_parse(const hew_text *text, const char **cursor, const char *what,
                            hew_format *format) {
    const char *start = strchr(*cursor, '(');
    if (!start)
        return HEW_TEXT_FAIL(text, "the Fortran format of the %s is missing", what);
    char plain[48] = "";
    *cursor = simplify(start, plain, sizeof plain);
    if (*cursor && parse_descriptor(plain, format))
        return HEW_OK;
    return HEW_TEXT_FAIL(text,
                         "the format of the %s, \"%.20s\", is not one repeated I, E, D, F or G "
                         "field",
                         what, start);
}

/* Rewrites a field in plain notation: without blanks, and with the letter that Fortran leaves out
 * of an exponent such as 1.0-100. A blank between digits means that the widths are wrong. */
static bool tidy_field(const char *field, size_t length, char *word) {
    size_t size = 0;
    for (size_t k = 0; k < length; k++) {
        if (hew_is_blank(field[k]))
            continue;
        if (size > 0 && (hew_is_digit(word[size - 1]) || word[size - 1] == '.')) {
            if (hew_is_blank(field[k - 1]) || size > WIDEST_FIELD)
                return false;
            if (field[k] == '-' || field[k] == '+')
                word[size++] = 'e';
        }
        if (size > WIDEST_FIELD)
            return false;
        word[size++] = hew_lower(field[k]);
    }
    word[size] = '\0';
    return true;
}

static bool parse_field(const hew_section *section, const char *field, size_t length,
                        double *value) {
    char word[WIDEST_FIELD + HEW_NUMBER_ROOM] = "";
    if (!tidy_field(field, length, word))
        return false;
    const hew_format *format = &section->format;
    const bool implies_point = format->letter == 'f' && format->decimals > 0;
    const int shift = format->scale + (implies_point && !strchr(word, '.') ? format->decimals : 0);
    if (shift != 0 && format->letter != 'i' && !strpbrk(word, "edq"))
        (void)snprintf(word + strlen(word), HEW_NUMBER_ROOM / 2, "e%d", -shift);
    const char *end = hew_decimal_parse(&section->text->powers, word, value);
    return end && *end == '\0' && isfinite(*value);
}

/* Many files are written by C programs that miss the declared width. A line with as many words as
 * fields, none of them two fields that touch, can only mean those words. */
static bool splits_at_blanks(const hew_section *section, const char *line) {
    int words = 0;
    for (line = hew_skip_blanks(line); *line; line = hew_skip_blanks(line), words++) {
        const size_t length = strcspn(line, " \t");
        double value = 0;
        if (length > (size_t)section->format.width &&
            (section->format.letter == 'i' || !parse_field(section, line, length, &value)))
            return false;
        line += length;
    }
    return words == section->left_on_line;
}

static hew_status check_line_length(const hew_section *section) {
    const char *line = section->text->line;
    const size_t length = strlen(line);
    const size_t used = (size_t)section->left_on_line * (size_t)section->format.width;
    /* Fields are right-aligned, so a last line that stops short has lost digits. A line whose first
     * word does not end with its field was not laid out by width, and says nothing. */
    const char *first = hew_skip_blanks(line);
    const bool aligned = first + strcspn(first, " \t") - line == section->format.width;
    if (section->text->unended && length < used && (aligned || !section->by_blanks))
        return HEW_TEXT_FAIL(section->text, "the file is truncated in the middle of a line");
    if (section->by_blanks || length <= used)
        return HEW_OK;
    const size_t extra = (size_t)(hew_skip_blanks(line + used) - line);
    if (extra == length || (extra >= CARD_COLUMNS && (extra > used || used == CARD_COLUMNS)))
        return HEW_OK;
    return HEW_TEXT_FAIL(
        section->text, "the header calls for %d %s fields of width %d here, but \"%.20s\" follows",
        section->left_on_line, section->what, section->format.width, line + extra);
}

static hew_status start_line(hew_section *section) {
    HEW_TRY(hew_text_next_data(section->text));
    if (!section->text->line)
        return HEW_TEXT_FAIL(section->text, "the file is truncated: it ends before %s %lld of %lld",
                             section->what, (long long)section->done + 1,
                             (long long)section->count);
    const int64_t left = section->count - section->done;
    section->left_on_line = left < section->format.per_line ? (int)left : section->format.per_line;
    section->cursor = section->text->line;
    section->by_blanks = splits_at_blanks(section, section->cursor);
    return check_line_length(section);
}

static hew_status refuse_field(const hew_section *section, const char *field, size_t length) {
    char shown[WIDEST_FIELD + 1];
    (void)snprintf(shown, sizeof shown, "%.*s",
                   (int)(length < WIDEST_FIELD ? length : WIDEST_FIELD), field);
    const char *word = hew_skip_blanks(shown);
    if (*hew_skip_blanks(word + strcspn(word, " \t")) == '\0')
        return HEW_NUMBER_FAIL(section->text, word, section->what);
    return HEW_TEXT_FAIL(section->text, "the %s \"%s\" is not one number in a field of width %d",
                         section->what, shown, section->format.width);
}

hew_status hew_section_read_real(hew_section *section, double *value) {
    if (section->left_on_line == 0)
        HEW_TRY(start_line(section));
    const char *field = section->by_blanks ? hew_skip_blanks(section->cursor) : section->cursor;
    const size_t length =
        section->by_blanks ? strcspn(field, " \t") : strnlen(field, (size_t)section->format.width);
    section->cursor = field + length;
    section->left_on_line--;
    section->done++;
    return parse_field(section, field, length, value) ? HEW_OK
                                                      : refuse_field(section, field, length);
}

hew_status hew_section_read_count(hew_section *section, int64_t *count) {
    double value = 0;
    HEW_TRY(hew_section_read_real(section, &value));
    if (value < 0 || value != floor(value))
        return HEW_TEXT_FAIL(section->text, "%s %lld of %lld is %s", section->what,
                             (long long)section->done, (long long)section->count,
                             value < 0 ? "negative" : "not a whole number");
    *count = value < (double)HEW_HUGE_COUNT ? (int64_t)value : HEW_HUGE_COUNT;
    return HEW_OK;
}

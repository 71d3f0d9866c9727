#include "engine/files/reading.h"

#include <stdio.h>
#include <string.h>

/* How well an array suits a reading that gives no name. */
enum {
    LONE_NUMBER = 1,
    OTHER_SHAPE,
    USUAL_SHAPE
};

static const struct {
    const char *name;
    const char *choices;
} known[HEW_READING_OPTIONS] = {
    [HEW_INDEX_BASE] = {"index-base", "0|1"},
    [HEW_SYMMETRY] = {"symmetry", "general|symmetric|hermitian"},
    [HEW_FIRST_LINE] = {"first-line", "entry|size"},
};

static hew_status set_option(hew_reading *reading, const char *name, const char *value,
                             hew_error *error) {
    int option = 0;
    while (option < HEW_READING_OPTIONS && strcmp(known[option].name, name) != 0)
        option++;
    if (option == HEW_READING_OPTIONS)
        return HEW_FAIL(error, HEW_BAD_ARGUMENT, "there is no option \"%.200s\" for files", name);
    reading->options[option] = HEW_UNSAID;
    if (!value)
        return HEW_OK;
    const char *choice = known[option].choices;
    for (int position = 0; *choice; position++) {
        const size_t length = strcspn(choice, "|");
        if (strlen(value) == length && memcmp(choice, value, length) == 0) {
            reading->options[option] = position;
            return HEW_OK;
        }
        choice += length + (choice[length] == '|');
    }
    return HEW_FAIL(error, HEW_BAD_ARGUMENT, "%s must be one of %s, not \"%.200s\"", name,
                    known[option].choices, value);
}

hew_status hew_reading_set(hew_reading *reading, const char *const *options, hew_error *error) {
    for (int option = 0; option < HEW_READING_OPTIONS; option++)
        reading->options[option] = HEW_UNSAID;
    for (; options && *options; options += 2)
        HEW_TRY(set_option(reading, options[0], options[1], error));
    return HEW_OK;
}

void hew_results_release(hew_csr *matrix, hew_dense *array) {
    if (matrix) {
        hew_release((void *)matrix->row_start);
        hew_release((void *)matrix->columns);
        hew_release((void *)matrix->values);
        *matrix = (hew_csr){0};
    }
    hew_release(array->values);
    *array = (hew_dense){0};
}

/* The matrix of a system is square, and its other arrays seldom are. Lone numbers come last. */
static int fit_of(const hew_reading *reading, const char *name, int64_t rows, int64_t cols) {
    if (reading->name)
        return strcmp(name, reading->name) == 0;
    if (rows < 1 || cols < 1 || (rows == 1 && cols == 1))
        return LONE_NUMBER;
    return (rows == cols) == (reading->matrix != NULL) ? USUAL_SHAPE : OTHER_SHAPE;
}

bool hew_choice_offer(hew_choice *choice, const char *name, int64_t rows, int64_t cols) {
    const size_t used = strlen(choice->listing);
    const size_t room = sizeof choice->listing - used;
    if (snprintf(choice->listing + used, room, "%s%s (%lld x %lld)", used ? ", " : "", name,
                 (long long)rows, (long long)cols) >= (int)room)
        memcpy(choice->listing + sizeof choice->listing - 4, "...", 4);
    const int fit = fit_of(choice->reading, name, rows, cols);
    if (fit <= choice->best_fit) {
        choice->tied |= fit == choice->best_fit;
        return false;
    }
    choice->best_fit = fit;
    choice->tied = false;
    (void)snprintf(choice->best, sizeof choice->best, "%s", name);
    return true;
}

void hew_choice_pass_over(hew_choice *choice, const char *name, const char *fault,
                          bool could_suit) {
    const char *wanted = choice->reading->name;
    if ((wanted && strcmp(name, wanted) != 0) || (choice->unreadable[0] && !could_suit))
        return;
    (void)snprintf(choice->unreadable, sizeof choice->unreadable, "%.60s %.130s", name, fault);
    choice->unreadable_could_suit = could_suit;
}

hew_status hew_choice_conclude(const hew_choice *choice) {
    hew_text *text = choice->reading->text;
    const char *name = choice->reading->name;
    const bool is_doubtful = choice->unreadable_could_suit ||
                             (choice->unreadable[0] && choice->best_fit < (name ? 1 : USUAL_SHAPE));
    if (choice->best_fit > 0 && !choice->tied && !is_doubtful)
        return HEW_OK;
    text->lineless = true;
    if (is_doubtful && (name || choice->listing[0] == 0))
        return HEW_TEXT_FAIL(text, "%s", choice->unreadable);
    if (is_doubtful)
        return HEW_TEXT_FAIL(text, "%s; if another array is meant, choose it as FILE:NAME from %s",
                             choice->unreadable, choice->listing);
    if (choice->listing[0] == 0)
        return HEW_TEXT_FAIL(text, "the file holds no vector or matrix of numbers");
    if (name)
        return HEW_TEXT_FAIL(text, "%s array is named \"%.60s\"; the file holds %s",
                             choice->best_fit > 0 ? "more than one" : "no", name, choice->listing);
    const char *slash = strrchr(text->input.name, '/');
    return HEW_TEXT_FAIL(text,
                         "the file holds several %s: %s; choose one as FILE:NAME, such as "
                         "%.60s:%.60s",
                         choice->reading->matrix ? "matrices" : "arrays", choice->listing,
                         !text->input.owns_descriptor ? "/dev/stdin"
                         : slash                      ? slash + 1
                                                      : text->input.name,
                         choice->best);
}

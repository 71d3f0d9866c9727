/* The reader of PETSc's binary files: matrices, vectors and index sets, one after another and
 * big-endian. The first word shows how wide the integers are. Nothing says whether the scalars are
 * complex, but only one answer leads from object to object and to the end of the file. */
#include "engine/files/formats.h"
#include "engine/files/numbers.h"
#include "engine/files/sbaij.h"

#include <stdio.h>

enum {
    VECTOR_CLASS = 1211214,
    MATRIX_CLASS = 1211216,
    INDEX_SET_CLASS = 1211218,
    FULL = -1 /* in place of a matrix's number of entries */
};

typedef struct petsc {
    hew_bytes rest;
    bool has_wide_integers;
    bool is_complex;
} petsc;

typedef struct object {
    int64_t kind;
    bool is_full;
    hew_compressed matrix;
} object;

static int integer_bytes_of(hew_bytes start) {
    for (int size = 4; size <= 8 && start.count >= size; size += 4) {
        const uint64_t kind = hew_load_bits(start.at, size, true);
        if (kind == VECTOR_CLASS || kind == MATRIX_CLASS || kind == INDEX_SET_CLASS)
            return size;
    }
    return 0;
}

bool hew_petsc_recognise(hew_bytes start) {
    return integer_bytes_of(start) > 0;
}

static bool take(petsc *file, int64_t count, bool scalars, hew_numbers *numbers) {
    const int size = scalars || file->has_wide_integers ? 8 : 4;
    const int step = scalars && file->is_complex ? 2 * size : size;
    if (count < 0 || count > file->rest.count / step)
        return false;
    const unsigned char *at = file->rest.at;
    *numbers = (hew_numbers){
        at, step > size ? at + size : NULL, count, scalars ? 'f' : 'i', size, step, true};
    file->rest = hew_bytes_from(file->rest, count * step);
    return true;
}

static bool take_matrix(petsc *file, int64_t rows, object *found) {
    hew_compressed *matrix = &found->matrix;
    hew_numbers header;
    if (!take(file, 2, false, &header))
        return false;
    matrix->cols = hew_count_at(&header, 0);
    found->is_full = hew_number_at(&header, 1) == FULL;
    if (matrix->cols < 0 || matrix->cols > HEW_MAX_DIMENSION)
        return false;
    if (found->is_full)
        return take(file, rows * matrix->cols, true, &matrix->values);
    const int64_t count = hew_count_at(&header, 1);
    return take(file, rows, false, &matrix->starts) && take(file, count, false, &matrix->indices) &&
           take(file, count, true, &matrix->values);
}

static bool take_object(petsc *file, object *found) {
    hew_numbers header;
    if (!take(file, 2, false, &header))
        return false;
    const int64_t rows = hew_count_at(&header, 1);
    *found = (object){hew_count_at(&header, 0), true, {rows, 1, true, 1, 1, .has_lengths = true}};
    if (rows < 0 || rows > HEW_MAX_DIMENSION)
        return false;
    if (found->kind == MATRIX_CLASS)
        return take_matrix(file, rows, found);
    return (found->kind == VECTOR_CLASS || found->kind == INDEX_SET_CLASS) &&
           take(file, rows, found->kind == VECTOR_CLASS, &found->matrix.values);
}

static bool is_whole(petsc file) {
    object found;
    while (file.rest.count > 0)
        if (!take_object(&file, &found))
            return false;
    return true;
}

static hew_status deliver(const hew_reading *reading, const object *found) {
    const hew_compressed *matrix = &found->matrix;
    if (found->is_full)
        return hew_numbers_read_full(reading, matrix->rows, matrix->cols, true, &matrix->values);
    hew_entries entries;
    hew_status status =
        hew_numbers_begin(reading, matrix->rows, matrix->cols, &matrix->values, &entries);
    if (status == HEW_OK)
        status = hew_numbers_add_compressed(matrix, &entries);
    if (status == HEW_OK && reading->matrix)
        status = hew_sbaij_settle(&entries, reading->options[HEW_SYMMETRY]);
    return hew_entries_deliver(&entries, reading, status);
}

/* By PETSc's custom, the vector that follows a matrix is its right-hand side. */
static hew_status deliver_right_side(const hew_reading *reading, petsc after, int64_t rows) {
    object next;
    if (!reading->matrix || !take_object(&after, &next) || next.kind != VECTOR_CLASS ||
        next.matrix.rows != rows)
        return HEW_OK;
    hew_reading of_array = *reading;
    of_array.matrix = NULL;
    return deliver(&of_array, &next);
}

hew_status hew_petsc_read(const hew_reading *reading) {
    hew_bytes bytes;
    HEW_TRY(hew_text_read_bytes(reading->text, &bytes));
    petsc file = {bytes, integer_bytes_of(bytes) == 8, false};
    file.is_complex = !is_whole(file);
    if (!is_whole(file))
        return HEW_TEXT_FAIL(reading->text,
                             "the PETSc file is truncated or damaged, holds objects other than "
                             "matrices and vectors, or is not in double precision");
    hew_choice choice = {.reading = reading};
    object chosen = {0};
    petsc after = file;
    object found;
    for (long long number = 1; take_object(&file, &found); number++) {
        char name[HEW_NUMBER_ROOM];
        (void)snprintf(name, sizeof name, "%lld", number);
        if (found.kind != INDEX_SET_CLASS &&
            hew_choice_offer(&choice, name, found.matrix.rows, found.matrix.cols)) {
            chosen = found;
            after = file;
        }
    }
    HEW_TRY(hew_choice_conclude(&choice));
    HEW_TRY(deliver(reading, &chosen));
    return chosen.kind == MATRIX_CLASS ? deliver_right_side(reading, after, chosen.matrix.rows)
                                       : HEW_OK;
}

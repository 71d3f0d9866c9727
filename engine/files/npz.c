/* The reader of .npz files, which are zip archives of .npy files. Those of numpy.savez hold arrays
 * under any names. Those of scipy.sparse.save_npz hold the parts of one sparse matrix. */
#include "engine/files/formats.h"
#include "engine/files/npy.h"
#include "engine/files/zip.h"

#include <string.h>

typedef enum part {
    FORMAT,
    SHAPE,
    DATA,
    INDICES,
    INDPTR,
    ROW,
    COL,
    COORDS,
    OFFSETS,
    IS_ARRAY,
    PARTS,
    CHOSEN = PARTS /* a whole array */
} part;

static const char *const part_names[PARTS] = {"format", "shape", "data",   "indices", "indptr",
                                              "row",    "col",   "coords", "offsets", "_is_array"};

typedef struct npz {
    const hew_reading *reading;
    hew_zip zip;
    hew_zip_member members[PARTS + 1]; /* with an empty name if they are missing */
    unsigned char *owned[PARTS + 1];
    hew_npy arrays[PARTS + 1];
    int64_t rows;
    int64_t cols;
    int dimensions; /* of the sparse array; with 1, it becomes a column */
} npz;

bool hew_npz_recognise(hew_bytes start) {
    return hew_bytes_have(start, 0, "PK\3\4") || hew_bytes_have(start, 0, "PK\5\6");
}

/* Takes the extension off the name, and says which part of a sparse matrix that is, if any. */
static hew_status next_member(hew_zip *zip, hew_zip_member *member, part *role) {
    HEW_TRY(hew_zip_next(zip, member));
    char *extension = strrchr(member->name, '.');
    if (!extension || strcmp(extension, ".npy") != 0)
        return HEW_TEXT_FAIL(zip->text,
                             "this is a zip archive or a workbook, and not of NumPy's arrays; "
                             "unpack or export it");
    *extension = '\0';
    for (*role = FORMAT; *role < PARTS && strcmp(member->name, part_names[*role]) != 0;)
        ++*role;
    return HEW_OK;
}

static hew_status extract(npz *file, part role, hew_bytes *contents) {
    const hew_zip_member *member = &file->members[role];
    if (role < PARTS && !member->name[0])
        return HEW_TEXT_FAIL(file->zip.text, "the sparse matrix lacks its array \"%s\"",
                             part_names[role]);
    HEW_TRY(hew_zip_extract(&file->zip, member, INT64_MAX, contents, &file->owned[role]));
    return hew_npy_parse(file->zip.text, *contents, member->name, &file->arrays[role]);
}

/* A rank of -1 allows any. */
static hew_status load(npz *file, part role, int rank) {
    hew_bytes contents;
    hew_npy *array = &file->arrays[role];
    const char *name = file->members[role].name;
    HEW_TRY(extract(file, role, &contents));
    HEW_TRY(hew_npy_locate(file->zip.text, contents, name, array));
    if (rank < 0 || (array->rank == rank && (rank < 3 || array->by_rows)))
        return HEW_OK;
    return HEW_TEXT_FAIL(file->zip.text, "the array \"%s\" has the wrong shape or order", name);
}

static hew_status read_compressed(npz *file, bool by_rows, bool in_blocks) {
    HEW_TRY(load(file, DATA, in_blocks ? 3 : 1));
    HEW_TRY(load(file, INDICES, 1));
    HEW_TRY(load(file, INDPTR, 1));
    const hew_npy *arrays = file->arrays;
    const hew_compressed matrix = {.rows = file->rows,
                                   .cols = file->cols,
                                   .by_rows = by_rows,
                                   .block_rows = arrays[DATA].shape[1],
                                   .block_cols = arrays[DATA].shape[2],
                                   .starts = arrays[INDPTR].numbers,
                                   .indices = arrays[INDICES].numbers,
                                   .values = arrays[DATA].numbers};
    if (matrix.block_rows < 1 || matrix.block_rows > HEW_MAX_DIMENSION || matrix.block_cols < 1 ||
        matrix.block_cols > HEW_MAX_DIMENSION || matrix.rows % matrix.block_rows != 0 ||
        matrix.cols % matrix.block_cols != 0)
        return HEW_TEXT_FAIL(file->zip.text, "the blocks do not tile the matrix");
    return hew_numbers_read_compressed(file->reading, &matrix);
}

/* Beside other indices, an array "coords" is the user's own, such as the points of a mesh. */
static bool uses_coords(const npz *file) {
    const hew_zip_member *members = file->members;
    return members[COORDS].name[0] && !members[ROW].name[0] && !members[INDPTR].name[0] &&
           !members[OFFSETS].name[0];
}

/* The array "coords" has a row of indices for each dimension. */
static hew_status add_coords(npz *file, hew_entries *entries) {
    HEW_TRY(load(file, COORDS, 2));
    const hew_numbers *values = &file->arrays[DATA].numbers;
    const hew_npy *coords = &file->arrays[COORDS];
    if (coords->shape[0] != file->dimensions || coords->shape[1] != values->count)
        return HEW_TEXT_FAIL(file->zip.text,
                             "the array coords does not suit the shape and the data");
    for (int64_t k = 0; k < values->count; k++) {
        int64_t place[2] = {0, 0};
        for (int axis = 0; axis < 2 && axis < file->dimensions; axis++)
            place[axis] =
                hew_count_at(&coords->numbers, coords->by_rows ? axis * values->count + k
                                                               : k * file->dimensions + axis);
        HEW_TRY(hew_numbers_add(entries, place[0], place[1], values, k));
    }
    return HEW_OK;
}

/* The indices of a vector are in "col", and "row" has zeros. */
static hew_status add_coordinates(npz *file, hew_entries *entries) {
    if (uses_coords(file))
        return add_coords(file, entries);
    HEW_TRY(load(file, ROW, 1));
    HEW_TRY(load(file, COL, 1));
    const hew_numbers *values = &file->arrays[DATA].numbers;
    const hew_numbers *rows = &file->arrays[file->dimensions == 1 ? COL : ROW].numbers;
    const hew_numbers *cols = &file->arrays[file->dimensions == 1 ? ROW : COL].numbers;
    if (rows->count != values->count || cols->count != values->count)
        return HEW_TEXT_FAIL(file->zip.text, "the arrays row, col and data differ in length");
    for (int64_t k = 0; k < values->count; k++)
        HEW_TRY(hew_numbers_add(entries, hew_count_at(rows, k), hew_count_at(cols, k), values, k));
    return HEW_OK;
}

/* Row d of the data has the entry of column j at place j. Its zeros, and what lies outside the
 * matrix, are padding. */
static hew_status add_diagonals(npz *file, hew_entries *entries) {
    HEW_TRY(load(file, OFFSETS, 1));
    const hew_npy *data = &file->arrays[DATA];
    const hew_numbers *offsets = &file->arrays[OFFSETS].numbers;
    if (offsets->count != data->shape[0] || offsets->kind == 'f')
        return HEW_TEXT_FAIL(file->zip.text, "the offsets do not suit the diagonals");
    for (int64_t k = 0; k < data->numbers.count; k++) {
        const int64_t diagonal = data->by_rows ? k / data->shape[1] : k % data->shape[0];
        const int64_t col = data->by_rows ? k % data->shape[1] : k / data->shape[0];
        const double row = (double)col - hew_number_at(offsets, diagonal);
        if (col < file->cols && row >= 0 && row < (double)file->rows &&
            !hew_number_is_zero(&data->numbers, k))
            HEW_TRY(hew_numbers_add(entries, (int64_t)row, col, &data->numbers, k));
    }
    return HEW_OK;
}

static hew_status read_listed(npz *file, bool by_diagonals) {
    HEW_TRY(load(file, DATA, by_diagonals ? 2 : 1));
    hew_entries entries;
    hew_status status = hew_numbers_begin(file->reading, file->rows, file->cols,
                                          &file->arrays[DATA].numbers, &entries);
    if (status == HEW_OK)
        status = (by_diagonals ? add_diagonals : add_coordinates)(file, &entries);
    return hew_entries_deliver(&entries, file->reading, status);
}

/* The format's name is a string of bytes, or of UTF-32. */
static hew_status read_sparse(npz *file) {
    hew_bytes contents;
    HEW_TRY(extract(file, FORMAT, &contents));
    char format[8] = "";
    size_t length = 0;
    for (int64_t k = file->arrays[FORMAT].header_bytes; k < contents.count; k++)
        if (contents.at[k] != 0 && length + 1 < sizeof format)
            format[length++] = (char)contents.at[k];
    /* SciPy stores a vector as one row, and its arrays are those of one compressed column. */
    if (file->dimensions == 1 && strcmp(format, "csr") == 0)
        return read_compressed(file, false, false);
    if (file->dimensions == 1 && strcmp(format, "coo") != 0)
        return HEW_TEXT_FAIL(file->zip.text,
                             "the format \"%s\" of a sparse vector is not csr or coo", format);
    if (strcmp(format, "csr") == 0 || strcmp(format, "csc") == 0 || strcmp(format, "bsr") == 0)
        return read_compressed(file, format[2] == 'r', format[0] == 'b');
    if (strcmp(format, "coo") == 0 || strcmp(format, "dia") == 0)
        return read_listed(file, format[0] == 'd');
    return HEW_TEXT_FAIL(file->zip.text,
                         "the sparse format \"%s\" is not csr, csc, coo, bsr or dia", format);
}

static hew_status find_parts(npz *file) {
    for (hew_zip zip = file->zip; zip.directory.count > 0;) {
        hew_zip_member member;
        part role = FORMAT;
        HEW_TRY(next_member(&zip, &member, &role));
        if (role < PARTS)
            file->members[role] = member;
    }
    return HEW_OK;
}

static hew_status offer_sparse(npz *file, hew_choice *choice) {
    HEW_TRY(load(file, SHAPE, 1));
    const hew_numbers *shape = &file->arrays[SHAPE].numbers;
    if (shape->count != 1 && shape->count != 2)
        return HEW_TEXT_FAIL(file->zip.text, "the sparse array has %lld dimensions, and not 1 or 2",
                             (long long)shape->count);
    file->rows = hew_count_at(shape, 0);
    file->cols = shape->count == 2 ? hew_count_at(shape, 1) : 1;
    file->dimensions = (int)shape->count;
    (void)hew_choice_offer(choice, "matrix", file->rows, file->cols);
    return HEW_OK;
}

static hew_status offer_array(npz *file, const hew_zip_member *member, hew_choice *choice) {
    hew_bytes start;
    unsigned char *owned = NULL;
    hew_npy array;
    hew_status status = hew_zip_extract(&file->zip, member, HEW_NPY_HEADER_ROOM, &start, &owned);
    if (status == HEW_OK)
        status = hew_npy_parse(file->zip.text, start, member->name, &array);
    hew_release(owned);
    HEW_TRY(status);
    /* A pickled object has no shape, but is most likely the matrix. Reading it says what to do. */
    const bool is_pickled = strcmp(array.type, "|O") == 0 && array.rank == 0;
    if (is_pickled && file->reading->matrix && !file->reading->name)
        return hew_npy_locate(file->zip.text, start, member->name, &array);
    if (is_pickled && !file->reading->name)
        hew_choice_pass_over(choice, member->name,
                             "is a pickled object; save a sparse array with scipy.sparse.save_npz",
                             false);
    if (hew_choice_offer(choice, member->name, array.shape[0], array.shape[1]))
        file->members[CHOSEN] = *member;
    return HEW_OK;
}

static hew_status read_archive(npz *file) {
    HEW_TRY(find_parts(file));
    const bool has_sparse = file->members[FORMAT].name[0] && file->members[SHAPE].name[0];
    if (!has_sparse && file->members[INDPTR].name[0] && file->reading->matrix &&
        !file->reading->name)
        return HEW_TEXT_FAIL(file->zip.text,
                             "the matrix lacks its \"format\" or \"shape\", so it could be stored "
                             "by rows or by columns; save it with scipy.sparse.save_npz");
    hew_choice choice = {.reading = file->reading};
    if (has_sparse)
        HEW_TRY(offer_sparse(file, &choice));
    for (hew_zip zip = file->zip; zip.directory.count > 0;) {
        hew_zip_member member;
        part role = FORMAT;
        HEW_TRY(next_member(&zip, &member, &role));
        if (!has_sparse || role == PARTS || (role == COORDS && !uses_coords(file)))
            HEW_TRY(offer_array(file, &member, &choice));
    }
    HEW_TRY(hew_choice_conclude(&choice));
    if (!file->members[CHOSEN].packed.at)
        return read_sparse(file);
    HEW_TRY(load(file, CHOSEN, -1));
    return hew_npy_deliver(file->reading, file->members[CHOSEN].name, &file->arrays[CHOSEN]);
}

hew_status hew_npz_read(const hew_reading *reading) {
    npz file = {.reading = reading};
    hew_bytes bytes;
    HEW_TRY(hew_text_read_bytes(reading->text, &bytes));
    HEW_TRY(hew_zip_open(reading->text, bytes, &file.zip));
    const hew_status status = read_archive(&file);
    for (int role = 0; role <= CHOSEN; role++)
        hew_release(file.owned[role]);
    return status;
}

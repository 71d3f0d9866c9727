#include "common/inputs.h"

#include "common/arrays.h"
#include "common/failure.h"
#include "common/right_sides.h"
#include "common/statistics.h"

#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static bool is_standard_input(const char *path) {
    return path && strcmp(path, "-") == 0;
}

const char *input_name(const char *path) {
    return is_standard_input(path) ? "standard input" : path;
}

static hew_status check_request(const input_request *request, hew_error *error) {
    int readers = 0;
    for (int role = 0; role < INPUT_ROLES; role++)
        readers += is_standard_input(request->paths[role]);
    if (readers > 1)
        return FAIL(error, HEW_BAD_ARGUMENT, "only one file can come from standard input");
    if (request->rhs_layout && !request->paths[INPUT_RHS])
        return FAIL(error, HEW_BAD_ARGUMENT, "--rhs-layout needs -b");
    if (request->ones && request->paths[INPUT_RHS])
        return FAIL(error, HEW_BAD_ARGUMENT, "--ones and -b exclude each other");
    if (!request->paths[INPUT_COARSE_SET] != !request->paths[INPUT_COARSE_MATRIX])
        return FAIL(error, HEW_BAD_ARGUMENT, "--coarse-set and --coarse-matrix need each other");
    return HEW_OK;
}

static hew_status check_rows(const input_request *request, input_role role, int64_t rows,
                             const inputs *system, hew_error *error) {
    if (rows == system->matrix->rows)
        return HEW_OK;
    return FAIL(error, HEW_BAD_INPUT, "%s has %" PRId64 " rows, but the matrix in %s has %" PRId64,
                input_name(request->paths[role]), rows, input_name(request->paths[INPUT_MATRIX]),
                system->matrix->rows);
}

/* It opens only regular files, since opening a named pipe a second time could wait for ever. */
static bool is_saved_factor(const char *path) {
    static const char signature[] = "\x89HEW";
    char start[sizeof signature] = "";
    struct stat facts;
    FILE *file = stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    const bool matches = fgets(start, sizeof start, file) && strcmp(start, signature) == 0;
    fclose(file);
    return matches;
}

hew_status read_matrix_file(const input_request *request, const char *path, hew_file **file,
                            hew_error *error) {
    const char *options[2 * FILE_OPTIONS + 1] = {0};
    for (size_t i = 0; i < FILE_OPTIONS && request->file_options; i++) {
        options[2 * i] = file_flags[i].name + strlen("--");
        options[2 * i + 1] = request->file_options[i];
    }
    const hew_status status =
        hew_file_read_sparse_with(path, options, request->max_memory, file, error);
    if (status == HEW_BAD_INPUT && is_saved_factor(path))
        return FAIL(
            error, HEW_BAD_INPUT,
            "%.800s is a saved factor, and not a matrix; give it to hew solve --load-factor", path);
    return status;
}

static hew_status read_square(const input_request *request, input_role role, inputs *system,
                              const hew_csr **matrix, hew_error *error) {
    const char *path = request->paths[role];
    TRY(read_matrix_file(request, path, &system->files[role], error));
    *matrix = hew_file_sparse(system->files[role]);
    if ((*matrix)->rows != (*matrix)->cols)
        return FAIL(error, HEW_BAD_INPUT,
                    "%s: the matrix is rectangular (%" PRId64 " x %" PRId64
                    "), and only square systems can be solved",
                    input_name(path), (*matrix)->rows, (*matrix)->cols);
    return check_rows(request, role, (*matrix)->rows, system, error);
}

/* As the readers of files do, it takes all numbers in double precision. */
static hew_status load_factor(const input_request *request, inputs *system, hew_error *error) {
    hew_scalar scalar = HEW_DOUBLE;
    TRY(hew_solver_load(request->loader, request->paths[INPUT_MATRIX], error));
    TRY(hew_solver_get_scalar(request->loader, &scalar, error));
    const int64_t size = statistic_integer(request->loader, "n");
    const bool is_real = scalar == HEW_DOUBLE || scalar == HEW_FLOAT;
    system->loaded = (hew_csr){size, size, .scalar = is_real ? HEW_DOUBLE : HEW_COMPLEX_DOUBLE};
    system->matrix = &system->loaded;
    return HEW_OK;
}

/* What pandas writes above the values unless it is told header=False. */
static bool starts_with_column_numbers(const hew_dense *array) {
    for (int64_t col = 0; col < array->cols; col++)
        if (dense_at(array, col * array->rows) != (double)col)
            return false;
    return true;
}

/* A vector may come as a row, which is how SciPy puts one in a MAT-file. */
static hew_status read_array(const input_request *request, input_role role, inputs *system,
                             const hew_dense **array, hew_error *error) {
    TRY(hew_file_read_dense(request->paths[role], request->max_memory, &system->files[role],
                            error));
    const hew_dense *found = *array = hew_file_dense(system->files[role]);
    const int64_t rows = system->matrix->rows;
    const bool is_table = strcmp(hew_file_format(system->files[role]), "table") == 0;
    if (role == INPUT_RHS && (is_table || request->rhs_layout))
        TRY(expand_triplets(request, found, rows, &system->expanded, error));
    if (role == INPUT_RHS && system->expanded.values) {
        *array = &system->expanded;
    } else if (found->rows == 1 && found->cols == rows) {
        system->columns[role] = (hew_dense){rows, 1, found->values, rows, found->scalar};
        *array = &system->columns[role];
    } else if (is_table && found->rows == rows + 1 && starts_with_column_numbers(found)) {
        return FAIL(error, HEW_BAD_INPUT,
                    "%s has %" PRId64 " rows, but the matrix has %" PRId64 "; if the first only "
                    "numbers the columns, remove it, as header=False does in pandas",
                    input_name(request->paths[role]), found->rows, rows);
    }
    return check_rows(request, role, (*array)->rows, system, error);
}

static hew_status sum_rows(hew_operation operation, inputs *system, hew_error *error) {
    const hew_csr *matrix = system->matrix;
    TRY(dense_create(matrix->rows, 1, matrix->scalar, &system->row_sums, error));
    hew_dense ones;
    TRY(dense_create(matrix->rows, 1, HEW_DOUBLE, &ones, error));
    for (int64_t i = 0; i < ones.rows; i++)
        dense_store(&ones, i, 1);
    csr_multiply_add(matrix, operation, 1, &ones, &system->row_sums);
    free(ones.values);
    system->rhs = &system->row_sums;
    return HEW_OK;
}

/* Whether the path of the matrix, with or without a name after it, is that of the same file. */
static bool is_file_of_matrix(const input_request *request, const char *path) {
    const char *matrix = request->paths[INPUT_MATRIX];
    const char *colon = strrchr(matrix, ':');
    char bare[PATH_MAX];
    (void)snprintf(bare, sizeof bare, "%.*s", colon ? (int)(colon - matrix) : 0, matrix);
    struct stat first;
    struct stat second;
    return (stat(matrix, &first) == 0 || stat(bare, &first) == 0) && stat(path, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* Where a file of several arrays has no other that suits, its reader gives the matrix again. */
static hew_status check_rhs_is_not_matrix(const input_request *request, const inputs *system,
                                          hew_error *error) {
    static const char *const with_names[] = {"mat", "npz", "octave", "petsc"};
    const char *path = request->paths[INPUT_RHS];
    const hew_dense *found = hew_file_dense(system->files[INPUT_RHS]);
    if (found->rows != found->cols || found->rows == 1 || !is_file_of_matrix(request, path))
        return HEW_OK;
    for (size_t k = 0; k < sizeof with_names / sizeof *with_names; k++)
        if (strcmp(hew_file_format(system->files[INPUT_RHS]), with_names[k]) == 0)
            return FAIL(error, HEW_BAD_INPUT,
                        "%.700s holds no right-hand side beside the matrix; if the matrix itself "
                        "is meant, name it as -b FILE:NAME",
                        path);
    return HEW_OK;
}

static hew_status choose_rhs(const input_request *request, inputs *system, hew_error *error) {
    if (request->paths[INPUT_RHS]) {
        system->rhs_source = "file";
        TRY(read_array(request, INPUT_RHS, system, &system->rhs, error));
        return check_rhs_is_not_matrix(request, system, error);
    }
    system->rhs = request->ones ? NULL : hew_file_dense(system->files[INPUT_MATRIX]);
    system->rhs_source = system->rhs ? "embedded" : "ones";
    return system->rhs ? HEW_OK : sum_rows(request->operation, system, error);
}

static hew_status read_guess(const input_request *request, inputs *system, hew_error *error) {
    TRY(read_array(request, INPUT_GUESS, system, &system->guess, error));
    if (system->guess->cols == system->rhs->cols)
        return HEW_OK;
    const char *origin = request->paths[request->paths[INPUT_RHS] ? INPUT_RHS : INPUT_MATRIX];
    return FAIL(error, HEW_BAD_INPUT,
                "%s has %" PRId64 " columns, but the right-hand side from %s has %" PRId64,
                input_name(request->paths[INPUT_GUESS]), system->guess->cols, input_name(origin),
                system->rhs->cols);
}

static hew_status read_coordinates(const input_request *request, inputs *system, hew_error *error) {
    TRY(read_array(request, INPUT_COORDINATES, system, &system->coordinates, error));
    const hew_dense *points = system->coordinates;
    if (points->scalar == HEW_DOUBLE && points->cols >= 1 && points->cols <= 3)
        return HEW_OK;
    return FAIL(error, HEW_BAD_INPUT,
                "%s has %" PRId64 " %s columns; coordinates need 1 to 3 real ones",
                input_name(request->paths[INPUT_COORDINATES]), points->cols,
                points->scalar == HEW_DOUBLE ? "real" : "complex");
}

/* Reads a row or a column of whole numbers from `least` to `most`. */
static hew_status read_whole_numbers(const input_request *request, input_role role, double least,
                                     double most, inputs *system, int32_t **numbers, int64_t *count,
                                     hew_error *error) {
    const char *name = input_name(request->paths[role]);
    TRY(hew_file_read_dense(request->paths[role], request->max_memory, &system->files[role],
                            error));
    const hew_dense *array = hew_file_dense(system->files[role]);
    if (array->scalar != HEW_DOUBLE || (array->rows > 1 && array->cols > 1))
        return FAIL(error, HEW_BAD_INPUT,
                    "%s is a %s array of %" PRId64 " x %" PRId64
                    ", but must be one column or row of whole numbers",
                    name, array->scalar == HEW_DOUBLE ? "real" : "complex", array->rows,
                    array->cols);
    *count = array->rows * array->cols;
    *numbers = calloc((size_t)*count + 1, sizeof **numbers);
    if (!*numbers)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory while reading %s", name);
    for (int64_t i = 0; i < *count; i++) {
        const double value = creal(dense_at(array, i));
        if (!(value >= least && value <= most) || value != floor(value))
            return FAIL(error, HEW_BAD_INPUT,
                        "%s: entry %" PRId64
                        " is %.15g, but must be a whole number from %.0f to %.0f",
                        name, i + 1, value, least, most);
        (*numbers)[i] = (int32_t)value;
    }
    return HEW_OK;
}

static hew_status read_parts(const input_request *request, inputs *system, hew_error *error) {
    int64_t count = 0;
    TRY(read_whole_numbers(request, INPUT_PARTS, INT32_MIN, INT32_MAX, system, &system->parts,
                           &count, error));
    return check_rows(request, INPUT_PARTS, count, system, error);
}

/* Reads a list of distinct unknowns. Files count them from 1, as Matrix Market does. */
static hew_status read_unknowns(const input_request *request, input_role role, inputs *system,
                                int32_t **unknowns, int64_t *count, hew_error *error) {
    TRY(read_whole_numbers(request, role, 1, (double)system->matrix->rows, system, unknowns, count,
                           error));
    const char *name = input_name(request->paths[role]);
    bool *seen = calloc((size_t)system->matrix->rows + 1, sizeof *seen);
    if (!seen)
        return FAIL(error, HEW_OUT_OF_MEMORY, "out of memory while reading %s", name);
    int32_t *list = *unknowns;
    int64_t i = 0;
    for (; i < *count && !seen[--list[i]]; i++)
        seen[list[i]] = true;
    free(seen);
    if (i == *count)
        return HEW_OK;
    return FAIL(error, HEW_BAD_INPUT, "%s: entry %" PRId64 " repeats the index %" PRId32, name,
                i + 1, list[i] + 1);
}

static hew_status read_coarse_level(const input_request *request, inputs *system,
                                    hew_error *error) {
    const char *path = request->paths[INPUT_COARSE_MATRIX];
    int64_t count = 0;
    TRY(read_unknowns(request, INPUT_COARSE_SET, system, &system->coarse_set, &count, error));
    TRY(read_matrix_file(request, path, &system->files[INPUT_COARSE_MATRIX], error));
    const hew_csr *matrix = system->coarse_matrix =
        hew_file_sparse(system->files[INPUT_COARSE_MATRIX]);
    if (matrix->rows == count && matrix->cols == count)
        return HEW_OK;
    return FAIL(error, HEW_BAD_INPUT,
                "%s: the coarse matrix is %" PRId64 " x %" PRId64 ", but %s lists %" PRId64
                " unknowns",
                input_name(path), matrix->rows, matrix->cols,
                input_name(request->paths[INPUT_COARSE_SET]), count);
}

hew_status inputs_read(const input_request *request, inputs *system, hew_error *error) {
    TRY(check_request(request, error));
    TRY(request->loader ? load_factor(request, system, error)
                        : read_square(request, INPUT_MATRIX, system, &system->matrix, error));
    if (!request->without_rhs)
        TRY(choose_rhs(request, system, error));
    if (request->paths[INPUT_GUESS])
        TRY(read_guess(request, system, error));
    if (request->paths[INPUT_COORDINATES])
        TRY(read_coordinates(request, system, error));
    if (request->paths[INPUT_NEAR_NULL])
        TRY(read_array(request, INPUT_NEAR_NULL, system, &system->near_null, error));
    if (request->paths[INPUT_PARTS])
        TRY(read_parts(request, system, error));
    if (request->paths[INPUT_KEPT])
        TRY(read_unknowns(request, INPUT_KEPT, system, &system->kept, &system->kept_count, error));
    if (request->paths[INPUT_COARSE_SET])
        TRY(read_coarse_level(request, system, error));
    if (request->paths[INPUT_NEARBY])
        TRY(read_square(request, INPUT_NEARBY, system, &system->nearby, error));
    return HEW_OK;
}

void inputs_destroy(inputs *system) {
    for (int role = 0; role < INPUT_ROLES; role++)
        hew_file_destroy(system->files[role]);
    free(system->expanded.values);
    free(system->row_sums.values);
    free(system->parts);
    free(system->kept);
    free(system->coarse_set);
    *system = (inputs){0};
}

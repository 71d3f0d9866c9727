/* Reads a variable of a MAT-file, or a field of a structure in it, through libmatio. */
#include "engine/files/matlab.h"
#include "engine/files/numbers.h"

#include <endian.h>
#include <matio.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

/* libmatio reports to one function for the whole process, and HDF5 need not be safe in threads. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local char complaint[200];

static void note_complaint(int level, char *message) {
    if (!complaint[0] && message && level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL))
        (void)snprintf(complaint, sizeof complaint, "%.*s", (int)strcspn(message, "\n"), message);
}

static hew_status refuse(const hew_text *text) {
    return HEW_TEXT_FAIL(text, "the MAT-file is truncated or damaged (libmatio: %s)",
                         complaint[0] ? complaint : "no reason given");
}

/* Looks through a variable. The first pass offers its arrays, and the second finds the chosen. */
typedef struct search {
    hew_choice choice;
    bool is_second_pass;
    bool improved; /* this variable has the best so far */
    double bytes;  /* that libmatio will take for it, as far as the sizes show */
    matvar_t *found;
} search;

static bool is_numeric(const matvar_t *variable) {
    return variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
}

static int64_t extent(const matvar_t *variable, int axis) {
    return variable->dims[axis] < HEW_HUGE_COUNT ? (int64_t)variable->dims[axis] : HEW_HUGE_COUNT;
}

static bool is_one_structure(const matvar_t *variable) {
    return variable->class_type == MAT_C_STRUCT && variable->rank == 2 && variable->dims[0] == 1 &&
           variable->dims[1] == 1;
}

/* What keeps any numbers in the variable from being read, or NULL. */
static const char *fault_of(const matvar_t *variable) {
    if (is_numeric(variable))
        return variable->rank > 2 ? "has more than two dimensions" : NULL;
    if (!*variable->name || variable->class_type == MAT_C_CHAR || is_one_structure(variable))
        return NULL;
    return "is a cell array, an array of structures or an object, which Hew does not read";
}

static void look_through(search *state, matvar_t *variable, const char *outer) {
    char name[HEW_NAME_ROOM];
    if (!variable || !variable->name || !variable->dims ||
        snprintf(name, sizeof name, "%s%s%s", outer, *outer ? "." : "", variable->name) >=
            (int)sizeof name)
        return;
    if (is_numeric(variable)) {
        double count = 1;
        for (int axis = variable->class_type == MAT_C_SPARSE; axis < variable->rank; axis++)
            count *= (double)variable->dims[axis];
        state->bytes += count * (double)sizeof(double) * (variable->isComplex ? 2 : 1);
    }
    if (fault_of(variable))
        hew_choice_pass_over(&state->choice, name, fault_of(variable), false);
    if (variable->rank != 2 || !*variable->name)
        return;
    if (is_numeric(variable) && !state->is_second_pass)
        state->improved |=
            hew_choice_offer(&state->choice, name, extent(variable, 0), extent(variable, 1));
    else if (is_numeric(variable) && strcmp(name, state->choice.best) == 0)
        state->found = variable;
    if (!is_one_structure(variable) || !variable->data)
        return;
    for (unsigned field = 0; field < Mat_VarGetNumberOfFields(variable); field++)
        look_through(state, Mat_VarGetStructFieldByIndex(variable, field, 0), name);
}

static bool describe(const matvar_t *variable, const void *data, int64_t count,
                     hew_numbers *numbers) {
    static const char kinds[] = {
        [MAT_T_INT8] = 'i',  [MAT_T_UINT8] = 'u',  [MAT_T_INT16] = 'i',  [MAT_T_UINT16] = 'u',
        [MAT_T_INT32] = 'i', [MAT_T_UINT32] = 'u', [MAT_T_SINGLE] = 'f', [MAT_T_DOUBLE] = 'f',
        [MAT_T_INT64] = 'i', [MAT_T_UINT64] = 'u'};
    const size_t type = variable->data_type;
    const int size = (int)Mat_SizeOf(variable->data_type);
    *numbers = (hew_numbers){data, NULL, count, 'f', size, size, BYTE_ORDER == BIG_ENDIAN};
    if (count == 0)
        return true;
    if (type >= sizeof kinds || !kinds[type] || !data)
        return false;
    numbers->kind = kinds[type];
    if (variable->isComplex) {
        numbers->real = ((const mat_complex_split_t *)data)->Re;
        numbers->imaginary = ((const mat_complex_split_t *)data)->Im;
    }
    return numbers->real && (numbers->imaginary || !variable->isComplex);
}

static hew_numbers indices_of(const void *indices, int64_t count) {
    return (hew_numbers){indices, NULL, indices ? count : 0, 'u', 4, 4, BYTE_ORDER == BIG_ENDIAN};
}

static hew_status deliver(const hew_reading *reading, const matvar_t *variable) {
    hew_compressed matrix = {extent(variable, 0), extent(variable, 1), false, 1, 1, .starts = {0}};
    if (variable->class_type != MAT_C_SPARSE) {
        const size_t size = Mat_SizeOf(variable->data_type);
        if (!describe(variable, variable->data, size ? (int64_t)(variable->nbytes / size) : 0,
                      &matrix.values))
            return refuse(reading->text);
        return hew_numbers_read_full(reading, matrix.rows, matrix.cols, false, &matrix.values);
    }
    const mat_sparse_t *sparse = variable->data;
    if (!sparse || !describe(variable, sparse->data, sparse->ndata, &matrix.values))
        return refuse(reading->text);
    matrix.starts = indices_of(sparse->jc, sparse->njc);
    matrix.indices = indices_of(sparse->ir, sparse->nir);
    return hew_numbers_read_compressed(reading, &matrix);
}

/* Keeps the description of the variable that holds the chosen array. */
static hew_status choose(mat_t *file, int64_t variables, search *state, matvar_t **chosen) {
    const hew_text *text = state->choice.reading->text;
    double bytes = 0;
    for (matvar_t *variable = NULL; (variable = Mat_VarReadNextInfo(file)); variables--) {
        state->improved = false;
        state->bytes = 0;
        look_through(state, variable, "");
        Mat_VarFree(state->improved ? *chosen : variable);
        if (state->improved) {
            *chosen = variable;
            bytes = state->bytes;
        }
    }
    if (complaint[0] && state->choice.best_fit == 0)
        return refuse(text);
    if (variables > 0 && !(state->choice.reading->name && state->choice.best_fit > 0))
        return HEW_TEXT_FAIL(text,
                             "libmatio cannot read the last %lld of the variables; save the array "
                             "by itself, or choose an earlier one as FILE:NAME",
                             (long long)variables);
    HEW_TRY(hew_choice_conclude(&state->choice));
    if (bytes <= (double)text->memory->limit)
        return HEW_OK;
    atomic_store(&text->memory->wanted, bytes < 0x1p62 ? (int64_t)bytes : INT64_C(1) << 62);
    return HEW_OUT_OF_MEMORY;
}

static hew_status read_open_file(const hew_reading *reading, mat_t *file, int64_t variables) {
    search state = {.choice.reading = reading};
    matvar_t *chosen = NULL;
    hew_status status = choose(file, variables, &state, &chosen);
    if (status == HEW_OK && chosen) {
        complaint[0] = '\0'; /* about objects that libmatio does not know, say */
        state.is_second_pass = true;
        matvar_t *whole = Mat_VarRead(file, chosen->name);
        if (!complaint[0])
            look_through(&state, whole, "");
        status = state.found ? deliver(reading, state.found) : refuse(reading->text);
        Mat_VarFree(whole);
    }
    Mat_VarFree(chosen);
    return status;
}

hew_status hew_matio_read(const hew_reading *reading, const char *path, int64_t variables) {
    pthread_mutex_lock(&lock);
    complaint[0] = '\0';
    (void)Mat_LogInitFunc("hew", note_complaint);
    mat_t *file = Mat_Open(path, MAT_ACC_RDONLY);
    const hew_status status =
        file ? read_open_file(reading, file, variables) : refuse(reading->text);
    if (file)
        (void)Mat_Close(file);
    pthread_mutex_unlock(&lock);
    return status;
}

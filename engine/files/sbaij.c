#include "engine/files/sbaij.h"

#include <math.h>

/* Assembly may round the two halves of a diagonal block differently. */
#define MOST_ASYMMETRY 1e-6

/* Rows of equal length, one after another among the entries. */
typedef struct block_row {
    int64_t start;
    int64_t length;
    int64_t size; /* of a block */
} block_row;

/* The corner of a whole diagonal block lies furthest below the diagonal. */
static int64_t block_size_of(const hew_entries *entries) {
    int64_t size = 1;
    for (int64_t k = 0; k < entries->count; k++)
        if (entries->row[k] - entries->col[k] >= size)
            size = entries->row[k] - entries->col[k] + 1;
    return size;
}

static bool has_whole_upper_blocks(const hew_entries *entries, block_row rows) {
    const int32_t *row = entries->row + rows.start;
    const int32_t *col = entries->col + rows.start;
    if (row[0] % rows.size != 0 || rows.length % rows.size != 0 ||
        rows.size * rows.length > entries->count - rows.start)
        return false;
    for (int64_t k = 0; k < rows.size * rows.length; k++) {
        const int64_t within = k % rows.size;
        const int64_t left = col[k % rows.length - within];
        if (row[k] != row[0] + k / rows.length || col[k] != left + within || left < row[0] ||
            left % rows.size != 0)
            return false;
    }
    return true;
}

/* Each value below the diagonal of the first block repeats the one above, or was never set. */
static bool starts_symmetric(const hew_entries *entries, block_row rows) {
    const int width = entries->header.width;
    const double *block = entries->values + rows.start * width;
    double largest = 0;
    double asymmetry = 0;
    for (int64_t i = 0; i < rows.size; i++)
        for (int64_t j = 0; j <= i; j++)
            for (int part = 0; part < width; part++) {
                const double below = block[(i * rows.length + j) * width + part];
                const double above = block[(j * rows.length + i) * width + part];
                largest = fmax(largest, fabs(above));
                if (below != 0)
                    asymmetry = fmax(asymmetry, fabs(below - above));
            }
    return asymmetry <= MOST_ASYMMETRY * largest;
}

static bool could_be_sbaij(const hew_entries *entries, int64_t size) {
    if (entries->header.rows != entries->header.cols || entries->header.rows % size != 0)
        return false;
    for (int64_t start = 0; start < entries->count;) {
        block_row rows = {start, 1, size};
        while (start + rows.length < entries->count &&
               entries->row[start + rows.length] == entries->row[start])
            rows.length++;
        if (!has_whole_upper_blocks(entries, rows) ||
            (entries->col[start] == entries->row[start] && !starts_symmetric(entries, rows)))
            return false;
        start += size * rows.length;
    }
    return true;
}

/* Without such a value, the matrix is the same whatever its type. */
static bool has_value_beside_diagonal_blocks(const hew_entries *entries, int64_t size) {
    const int width = entries->header.width;
    for (int64_t k = 0; k < entries->count; k++)
        if (entries->row[k] / size != entries->col[k] / size &&
            (entries->values[k * width] != 0 || entries->values[k * width + width - 1] != 0))
            return true;
    return false;
}

static void keep_upper_triangle(hew_entries *entries) {
    const int width = entries->header.width;
    int64_t kept = 0;
    for (int64_t k = 0; k < entries->count; k++) {
        if (entries->row[k] > entries->col[k])
            continue;
        entries->row[kept] = entries->row[k];
        entries->col[kept] = entries->col[k];
        for (int part = 0; part < width; part++)
            entries->values[kept * width + part] = entries->values[k * width + part];
        kept++;
    }
    entries->count = kept;
}

hew_status hew_sbaij_settle(hew_entries *entries, int said) {
    const int64_t size = block_size_of(entries);
    if (said == HEW_SAID_GENERAL || !could_be_sbaij(entries, size))
        return HEW_OK;
    const bool is_complex = entries->header.width == 2;
    if (said == HEW_SAID_SYMMETRIC || (said == HEW_SAID_HERMITIAN && !is_complex))
        keep_upper_triangle(entries);
    if (said != HEW_UNSAID || !has_value_beside_diagonal_blocks(entries, size))
        return HEW_OK;
    const char *blocks = size > 1 ? "block " : "";
    return HEW_TEXT_FAIL(entries->text,
                         "the file has only the upper %striangle, and PETSc does not record the "
                         "type of a matrix; give --symmetry symmetric%s if the type was SBAIJ, or "
                         "--symmetry general if the matrix is %striangular",
                         blocks, is_complex && size == 1 ? " or hermitian" : "", blocks);
}

/* Arrays of binary numbers in a file's bytes, and the matrices that are made of them. */
#ifndef HEW_FILES_NUMBERS_H
#define HEW_FILES_NUMBERS_H

#include "engine/files/entries.h"

/* A view, whose maker has checked that the bytes are there. They need no alignment. */
typedef struct hew_numbers {
    const unsigned char *real;
    const unsigned char *imaginary; /* or NULL */
    int64_t count;
    char kind; /* 'f' for 4 or 8 bytes of floating point, 'i' for signed or 'u' for unsigned */
    int size;  /* of one part, in bytes */
    int step;  /* from one number to the next */
    bool big_endian;
} hew_numbers;

double hew_number_at(const hew_numbers *numbers, int64_t k);

bool hew_number_is_zero(const hew_numbers *numbers, int64_t k);

/* -1 if it is negative, a fraction or beyond every limit. */
int64_t hew_count_at(const hew_numbers *numbers, int64_t k);

/* The entries of a matrix of that size, with room for all the values. Release them in any case. */
hew_status hew_numbers_begin(const hew_reading *reading, int64_t rows, int64_t cols,
                             const hew_numbers *values, hew_entries *entries);

/* Adds value k at a place that counts from 0. */
hew_status hew_numbers_add(hew_entries *entries, int64_t row, int64_t col,
                           const hew_numbers *values, int64_t k);

/* A sparse matrix that is stored by rows or by columns, in blocks that are stored by rows. */
typedef struct hew_compressed {
    int64_t rows;
    int64_t cols;
    bool by_rows;
    int64_t block_rows; /* 1 and 1 for single entries */
    int64_t block_cols;
    hew_numbers starts;
    bool has_lengths; /* `starts` has the length of each row instead */
    hew_numbers indices;
    hew_numbers values;
} hew_compressed;

/* Checks the matrix, and adds it in the order of the file to entries that have been begun. */
hew_status hew_numbers_add_compressed(const hew_compressed *matrix, hew_entries *entries);

/* These two check the matrix and deliver it to the reading. */
hew_status hew_numbers_read_compressed(const hew_reading *reading, const hew_compressed *matrix);

/* The zeros are left out of a matrix. */
hew_status hew_numbers_read_full(const hew_reading *reading, int64_t rows, int64_t cols,
                                 bool by_rows, const hew_numbers *values);

#endif

/* Any block of S, on demand.
 *
 * With A_II = L J R^T, S = A_KK - (R^-1 A_KI^T)^T J (L^-1 A_IK). Both halves take forward sweeps
 * only, and a few neighbouring columns of A_IK reach only a few paths of the elimination tree. So
 * the kept unknowns go in column blocks.
 *
 * If the factor alone is not accurate enough, or has a border, S is instead solved for column by
 * column. */
#ifndef HEW_SCHUR_BLOCKS_H
#define HEW_SCHUR_BLOCKS_H

#include "engine/factor/paths.h"
#include "engine/schur/handle.h"

typedef struct hew_schur_blocks {
    hew_schur *schur;
    const int32_t *order;      /* for each row and column, its place in schur->kept */
    int32_t *place;            /* the inverse */
    hew_column_block *columns; /* J L^-1 A_IK */
    hew_column_block *rows;    /* R^-1 A_KI^T, which may be the same */
    hew_view whole;            /* in place of those two */
    hew_arena arena;
    hew_stores stores;
} hew_schur_blocks;

/* Adds a task to the progress of a call that has so many `parts` for each column block. */
static inline void hew_schur_advance(hew_schur *schur, int parts) {
    const int64_t column_blocks =
        (schur->count + INT64_C(-1) + HEW_COLUMN_BLOCK) / HEW_COLUMN_BLOCK;
    schur->context.done += (int64_t)HEW_ALL_DONE / (parts * column_blocks);
}

/* It is fastest if unknowns that are near in `order` are near in the graph. Call it outside any
 * call of the interior solver. On failure the blocks can still be released. */
hew_status hew_schur_blocks_prepare(hew_schur *schur, const int32_t *order,
                                    hew_schur_blocks *blocks, hew_error *error);

/* The block with its corner at (row, col), in double precision. Any task may call it. */
void hew_schur_blocks_form(const hew_schur_blocks *blocks, int32_t row, int32_t col, hew_view out);

void hew_schur_blocks_release(hew_schur_blocks *blocks);

#endif

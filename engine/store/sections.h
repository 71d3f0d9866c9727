/* The contents of the sections, in the order of the file. Each reader relies on what the earlier
 * ones have checked, and leaves a solver that can be released. */
#ifndef HEW_STORE_SECTIONS_H
#define HEW_STORE_SECTIONS_H

#include "engine/store/reader.h"
#include "engine/store/writer.h"

/* ---- problem.c ---- */

void hew_save_matrix(hew_writer *w, const hew_solver *solver);
hew_status hew_load_matrix(hew_reader *r, hew_solver *solver);

void hew_save_nearby(hew_writer *w, const hew_solver *solver);
hew_status hew_load_nearby(hew_reader *r, hew_solver *solver);

void hew_save_points(hew_writer *w, const hew_solver *solver);
hew_status hew_load_points(hew_reader *r, hew_solver *solver);

void hew_save_parts(hew_writer *w, const hew_solver *solver);
hew_status hew_load_parts(hew_reader *r, hew_solver *solver);

void hew_save_near_null(hew_writer *w, const hew_solver *solver);
hew_status hew_load_near_null(hew_reader *r, hew_solver *solver);

/* ---- plan.c ---- */

void hew_save_options(hew_writer *w, const hew_solver *solver);
hew_status hew_load_options(hew_reader *r, hew_solver *solver);

void hew_save_plan(hew_writer *w, const hew_solver *solver);
hew_status hew_load_plan(hew_reader *r, hew_solver *solver);

/* ---- tree.c ---- */

void hew_save_scales(hew_writer *w, const hew_solver *solver);
hew_status hew_load_scales(hew_reader *r, hew_solver *solver);

void hew_save_order(hew_writer *w, const hew_solver *solver);
hew_status hew_load_order(hew_reader *r, hew_solver *solver);

void hew_save_tree(hew_writer *w, const hew_solver *solver);
hew_status hew_load_tree(hew_reader *r, hew_solver *solver);

/* ---- blocks.c ---- */

void hew_save_blocks(hew_writer *w, const hew_solver *solver);
hew_status hew_load_blocks(hew_reader *r, hew_solver *solver);

/* ---- values.c ---- */

void hew_save_values(hew_writer *w, const hew_solver *solver);
hew_status hew_load_values(hew_reader *r, hew_solver *solver);

void hew_save_pivots(hew_writer *w, const hew_solver *solver);
hew_status hew_load_pivots(hew_reader *r, hew_solver *solver);

void hew_save_signs(hew_writer *w, const hew_solver *solver);
hew_status hew_load_signs(hew_reader *r, hew_solver *solver);

/* ---- border.c ---- */

void hew_save_border(hew_writer *w, const hew_solver *solver);
hew_status hew_load_border(hew_reader *r, hew_solver *solver);

#endif

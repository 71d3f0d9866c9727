/* PETSc writes a symmetric matrix of its type SBAIJ as it stores it: the square blocks on and above
 * the diagonal, each of them whole. Neither the file nor its .info file names the type, so only the
 * pattern shows that a matrix could be one. */
#ifndef HEW_FILES_SBAIJ_H
#define HEW_FILES_SBAIJ_H

#include "engine/files/entries.h"

/* The entries are in the order of the file, and `said` is the option HEW_SYMMETRY. If they could be
 * those of an SBAIJ matrix, this fails unless the option is given. If the option makes them stand
 * for one, it leaves only the upper triangle. */
hew_status hew_sbaij_settle(hew_entries *entries, int said);

#endif

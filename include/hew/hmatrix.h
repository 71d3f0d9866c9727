#ifndef HEW_HMATRIX_H
#define HEW_HMATRIX_H

#include <hew/solver.h>

#endif

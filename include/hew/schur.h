#ifndef HEW_SCHUR_H
#define HEW_SCHUR_H

#include <hew/solver.h>

#endif

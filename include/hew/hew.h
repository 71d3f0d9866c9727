/* Hew: a hierarchical-matrix solver for large sparse systems. This header includes all others. */
#ifndef HEW_HEW_H
#define HEW_HEW_H

#include <hew/files.h>
#include <hew/matrix.h>
#include <hew/solver.h>
#include <hew/status.h>

#endif

#ifndef HEW_TRACE_H
#define HEW_TRACE_H

#include <hew/solver.h>

#endif

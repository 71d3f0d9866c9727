#ifndef HEW_PLOT_H
#define HEW_PLOT_H

#include <hew/solver.h>

#endif

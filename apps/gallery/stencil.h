/* Seven-point finite differences on the N^3 interior points of the unit cube, with a Dirichlet
 * boundary, scaled by the squared mesh width. The last coordinate runs fastest. */
#ifndef HEW_APPS_STENCIL_H
#define HEW_APPS_STENCIL_H

#include "gallery/gallery.h"

gallery_generator gallery_poisson;
gallery_generator gallery_convdiff;
gallery_generator gallery_helmholtz;

#endif

/* The gallery's finite-element problems, on box meshes of the unit square or cube. */
#ifndef HEW_APPS_ELEMENTS_H
#define HEW_APPS_ELEMENTS_H

#include "gallery/gallery.h"

gallery_mesh_generator gallery_jump2d;
gallery_mesh_generator gallery_skin;
gallery_mesh_generator gallery_skin2d;
gallery_mesh_generator gallery_layered;
gallery_mesh_generator gallery_elastic;

#endif

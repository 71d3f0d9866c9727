/* Pictures of block structures, in SVG: dense blocks, low-rank blocks with their ranks, and zero
 * blocks. Rows and columns are in the order of the cluster tree. */
#ifndef HEW_PLOT_H
#define HEW_PLOT_H

#include <hew/hmatrix.h>
#include <hew/solver.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A finished picture. It does not depend on what it shows, and may outlive that. */
typedef struct hew_plot hew_plot;

/* Draws the solver's factor, or the preconditioner that its method makes in place of one. */
HEW_API hew_status hew_solver_plot(const hew_solver *solver, hew_plot **plot, hew_error *error);

HEW_API hew_status hew_hmatrix_plot(const hew_hmatrix *a, hew_plot **plot, hew_error *error);

/* The SVG document, which is ASCII and lasts as long as the plot. NULL for NULL. */
HEW_API const char *hew_plot_svg(const hew_plot *plot);

/* An existing file is replaced only by a complete new one. The path "-" is standard output. */
HEW_API hew_status hew_plot_write(const hew_plot *plot, const char *path, hew_error *error);

/* Accepts NULL. */
HEW_API void hew_plot_destroy(hew_plot *plot);

#ifdef __cplusplus
}
#endif
#endif

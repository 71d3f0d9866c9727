/* A block that can be seen becomes a shape of its own. Smaller ones only leave their area in a grid
 * of pixels, which is written as runs. So the size of the file is bound by that of the picture,
 * whatever the size of the matrix. */
#include "engine/plot/panel.h"
#include "kernels/base/indices.h"

#include <math.h>

enum {
    SMALLEST_SHAPE = 3 * HEW_PIXEL,
    SMALLEST_FONT = 6 * HEW_PIXEL,
    LARGEST_FONT = 20 * HEW_PIXEL
};

typedef struct pixel {
    float area[HEW_INK_ZERO];
} pixel;

struct hew_canvas {
    int32_t first;
    double scale; /* coordinates for each unknown */
    pixel *pixels;
    hew_document shapes[HEW_INKS];
    hew_document ranks;
    double low_rank_area;
    double low_rank_log_side; /* weighted by area */
};

typedef struct box {
    double left;
    double top;
    double right;
    double bottom;
} box;

const char *hew_ink_colour(hew_ink ink) {
    static const char *const colours[] = {"#c8453b", "#a9dba0", "#fff"};
    return colours[ink];
}

static double coordinate(const hew_canvas *canvas, int64_t position) {
    return fmin(fmax((double)(position - canvas->first) * canvas->scale, 0), HEW_PANEL);
}

static double overlap(double from, double to, int cell) {
    return fmin(to, (cell + 1.0) * HEW_PIXEL) - fmax(from, (double)cell * HEW_PIXEL);
}

static void stain(const hew_canvas *canvas, box b, hew_ink ink) {
    for (int y = (int)(b.top / HEW_PIXEL); y * HEW_PIXEL < b.bottom; y++)
        for (int x = (int)(b.left / HEW_PIXEL); x * HEW_PIXEL < b.right; x++)
            canvas->pixels[y * HEW_PANEL_PIXELS + x].area[ink] +=
                (float)(overlap(b.left, b.right, x) * overlap(b.top, b.bottom, y));
}

static void print_rectangle(hew_document *path, long x, long y, long width, long height) {
    hew_document_print(path, "M%ld %ldh%ldv%ldh-%ldz\n", x, y, width, height, width);
}

static void print_rank(hew_canvas *canvas, box b, int32_t rank) {
    const double digits = floor(log10(rank)) + 1;
    const double font =
        fmin(fmin(0.7 * (b.bottom - b.top), 1.15 * (b.right - b.left) / digits), LARGEST_FONT);
    if (font >= SMALLEST_FONT)
        hew_document_print(&canvas->ranks,
                           "<text x=\"%ld\" y=\"%ld\" font-size=\"%ld\">%d</text>\n",
                           lround((b.left + b.right) / 2),
                           lround((b.top + b.bottom) / 2 + 0.36 * font), lround(font), rank);
}

void hew_canvas_block(hew_canvas *canvas, hew_block block) {
    const box b = {coordinate(canvas, block.col), coordinate(canvas, block.row),
                   coordinate(canvas, (int64_t)block.col + block.cols),
                   coordinate(canvas, (int64_t)block.row + block.rows)};
    const double shorter = fmin(b.right - b.left, b.bottom - b.top);
    const hew_ink ink = block.rank < 0   ? HEW_INK_DENSE
                        : block.rank > 0 ? HEW_INK_LOW_RANK
                                         : HEW_INK_ZERO;
    if (!(shorter > 0))
        return;
    if (ink == HEW_INK_LOW_RANK) {
        const double area = (double)block.rows * block.cols;
        canvas->low_rank_area += area;
        canvas->low_rank_log_side += area * log(hew_min(block.rows, block.cols));
    }
    if (shorter < SMALLEST_SHAPE) {
        if (ink != HEW_INK_ZERO)
            stain(canvas, b, ink);
        return;
    }
    print_rectangle(canvas->shapes + ink, lround(b.left), lround(b.top),
                    lround(b.right) - lround(b.left), lround(b.bottom) - lround(b.top));
    if (ink == HEW_INK_LOW_RANK)
        print_rank(canvas, b, block.rank);
}

/* Any area at all shows, or the diagonal of a large sparse factor would vanish. */
static hew_ink ink_of(pixel p) {
    if (p.area[HEW_INK_LOW_RANK] > p.area[HEW_INK_DENSE])
        return HEW_INK_LOW_RANK;
    return p.area[HEW_INK_DENSE] > 0 ? HEW_INK_DENSE : HEW_INK_ZERO;
}

static void print_pixels(hew_document *document, const pixel *pixels, hew_ink ink) {
    hew_document_print(document, "<path fill=\"%s\" shape-rendering=\"crispEdges\" d=\"M0 0",
                       hew_ink_colour(ink));
    for (long y = 0; y < HEW_PANEL_PIXELS; y++) {
        const pixel *line = pixels + y * HEW_PANEL_PIXELS;
        for (long x = 0; x < HEW_PANEL_PIXELS; x++) {
            const long start = x;
            while (x < HEW_PANEL_PIXELS && ink_of(line[x]) == ink)
                x++;
            if (x > start)
                print_rectangle(document, start * HEW_PIXEL, y * HEW_PIXEL, (x - start) * HEW_PIXEL,
                                HEW_PIXEL);
        }
    }
    hew_document_print(document, "\"/>\n");
}

static void print_shapes(hew_document *document, hew_canvas *canvas, hew_ink ink) {
    hew_document_print(document, "<path fill=\"%s\" stroke=\"%s\" stroke-width=\"4\" d=\"M0 0",
                       hew_ink_colour(ink), ink == HEW_INK_ZERO ? "#aaa" : "#222");
    hew_document_absorb(document, canvas->shapes + ink);
    hew_document_print(document, "\"/>\n");
}

double hew_panel_draw(hew_document *document, const hew_subject *subject, int32_t first) {
    const hew_document empty = {.memory = document->memory};
    hew_canvas canvas = {.first = first,
                         .scale = (double)HEW_PANEL / hew_max(subject->size - first, 1),
                         .shapes = {empty, empty, empty},
                         .ranks = empty};
    canvas.pixels = hew_allocate_zeroed(
        document->memory, (int64_t)HEW_PANEL_PIXELS * HEW_PANEL_PIXELS, sizeof *canvas.pixels);
    if (!canvas.pixels) {
        document->failed = true;
        return 0;
    }
    subject->draw(subject->self, &canvas);
    print_shapes(document, &canvas, HEW_INK_ZERO);
    print_pixels(document, canvas.pixels, HEW_INK_LOW_RANK);
    print_pixels(document, canvas.pixels, HEW_INK_DENSE);
    print_shapes(document, &canvas, HEW_INK_LOW_RANK);
    print_shapes(document, &canvas, HEW_INK_DENSE);
    hew_document_print(document, "<g text-anchor=\"middle\">\n");
    hew_document_absorb(document, &canvas.ranks);
    hew_document_print(document,
                       "</g>\n<rect width=\"%d\" height=\"%d\" fill=\"none\" stroke=\"#222\" "
                       "stroke-width=\"10\"/>\n",
                       HEW_PANEL, HEW_PANEL);
    hew_release(canvas.pixels);
    return canvas.low_rank_area > 0 ? exp(canvas.low_rank_log_side / canvas.low_rank_area) : 0;
}

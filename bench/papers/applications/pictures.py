"""usage: pictures.py APPLICATIONS_FOLDER OUTPUT_FOLDER

Runs the applications and draws their VTK output for docs/applications.md. It needs meshio,
matplotlib and SciPy.
"""
import pathlib
import subprocess
import sys
import tempfile
from typing import Any

import meshio
import numpy as np
from matplotlib import colors, figure, tri
from scipy import interpolate


def solve(folder: pathlib.Path, line: str) -> meshio.Mesh:
    name, *words = line.split()
    with tempfile.TemporaryDirectory() as scratch:
        path = pathlib.Path(scratch, "solution.vtk")
        subprocess.run([str(folder / name), *words, "-o", str(path)], check=True)
        return meshio.read(path)


def section(mesh: meshio.Mesh, y: float) -> tuple[tri.Triangulation, Any]:
    """The facets in the grid plane nearest to y, over x and z, and the cells behind them."""
    heights = mesh.points[:, 1]
    plane = heights[abs(heights - y).argmin()]
    corners = mesh.cells[0].data
    inside = heights[corners] == plane
    cells = np.flatnonzero((inside.sum(1) == 3) & (heights[corners].max(1) > plane))
    triangles = corners[cells][inside[cells]].reshape(-1, 3)
    return tri.Triangulation(mesh.points[:, 0], mesh.points[:, 2], triangles), cells


def outline(axes: Any, triangles: tri.Triangulation, groups: Any, colour: str) -> None:
    """Draws the edges between materials."""
    across = triangles.neighbors
    cell, side = np.nonzero((across >= 0) & (groups[across] > groups[:, None]))
    ends = triangles.triangles[[cell, cell], [side, (side + 1) % 3]]
    axes.plot(triangles.x[ends], triangles.y[ends], color=colour, linewidth=0.8)


def two_panels(*titles: str) -> tuple[figure.Figure, Any]:
    picture = figure.Figure(figsize=(9, 3.9), dpi=90, layout="constrained")
    panels = picture.subplots(1, 2)
    for axes, title in zip(panels, titles):
        axes.set(title=title, aspect="equal", xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[])
    return picture, panels


def draw_field(folder: pathlib.Path) -> figure.Figure:
    mesh = solve(folder, "hew-magnetostatics --size 40 "
                 "--currents lower=1500,upper=1500/lower=1500,upper=-1500")
    triangles, cells = section(mesh, 0.5)
    centres = mesh.points[mesh.cells[0].data[cells]].mean(1)[:, ::2]
    x, z = np.meshgrid(*[np.linspace(0, 1, 41)] * 2)
    picture, panels = two_panels("Equal currents in both halves", "Opposite currents")
    for axes, name in zip(panels, ("B1", "B2")):
        field = 1e3 * mesh.cell_data[name][0][cells]
        shading = axes.tripcolor(triangles, np.linalg.norm(field, axis=1), cmap="inferno",
                                 norm=colors.LogNorm(0.1, 40))
        sampled = interpolate.griddata(centres, field, (x, z))
        axes.streamplot(x, z, sampled[..., 0], sampled[..., 2], color="white", linewidth=0.4,
                        density=0.8, arrowsize=0.7)
        outline(axes, triangles, mesh.cell_data["group"][0].ravel()[cells], "cyan")
    picture.colorbar(shading, ax=panels, label="|B| in mT")
    return picture


def draw_skin(folder: pathlib.Path) -> figure.Figure:
    picture, panels = two_panels("Unit source, 3D, at y = 1/4", "Patch on top, 2D")
    solid = solve(folder, "hew-skin")
    flat = solve(folder, "hew-skin --dimension 2 --size 119 --cells 5 --patch")
    plane = tri.Triangulation(flat.points[:, 0], flat.points[:, 1], flat.cells[0].data)
    for axes, mesh, (triangles, cells) in zip(panels, (solid, flat),
                                              (section(solid, 0.25), (plane, slice(None)))):
        shading = axes.tricontourf(triangles, mesh.point_data["u"].ravel(), levels=20)
        outline(axes, triangles, mesh.cell_data["group"][0].ravel()[cells], "white")
        picture.colorbar(shading, ax=axes, label="u")
    return picture


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    applications, output = (pathlib.Path(word).resolve() for word in sys.argv[1:])
    draw_field(applications).savefig(output / "magnetostatics.png")
    draw_skin(applications).savefig(output / "skin.png")

"""magpylib's fields for the accuracy page.

Reads a JSON list of {"sources", "points"} on stdin. Writes its version and, for each entry, the
fields, with null for a point that has no finite value, or null if magpylib lacks a shape.
"""

import json
import sys
import warnings

import magpylib
import numpy
from magpylib import current, magnet, misc


def convex_prism(outline, height, **common):
    corners = [(x, y, z) for x, y in outline for z in (-height / 2, height / 2)]
    mesh = magnet.TriangularMesh.from_ConvexHull(points=corners, **common)
    return mesh if len(numpy.unique(mesh.faces)) == len(corners) else None


def build(s):
    if "radial_polarization" in s:
        return None
    common = {key: s[key] for key in ("position", "polarization", "moment", "current") if key in s}
    match s["shape"]:
        case "dipole":
            return misc.Dipole(**common)
        case "cuboid":
            return magnet.Cuboid(dimension=s["size"], **common)
        case "sphere":
            return magnet.Sphere(diameter=2 * s["radius"], **common)
        case "cylinder":
            return magnet.Cylinder(dimension=(2 * s["radius"], s["height"]), **common)
        case "ring" | "tile":
            sizes = (s["inner_radius"], s["outer_radius"], s["height"])
            return magnet.CylinderSegment(dimension=(*sizes, s.get("start_deg", 0), s.get("end_deg", 360)), **common)
        case "prism":
            return convex_prism(s["outline"], s["height"], **common)
        case "loop":
            return current.Circle(diameter=2 * s["radius"], **common)
        case "wire":
            return current.Polyline(vertices=s["points"], **common)
    return None


def fields(sources, points):
    built = [build(source) for source in sources]
    if any(source is None for source in built):
        return None
    values = magpylib.getB(built, points, sumup=True).reshape(-1, 3)
    return [b.tolist() if numpy.isfinite(b).all() else None for b in values]


warnings.simplefilter("ignore")
json.dump({"version": magpylib.__version__, "fields": [fields(**entry) for entry in json.load(sys.stdin)]}, sys.stdout)

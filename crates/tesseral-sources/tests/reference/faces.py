"""Writes exact fields of charged polygons, polyhedra and bodies of revolution.

    python faces.py > faces.json

The format is that of tables.py. Every body is the charges J.n on its faces, and every point is
outside it, unless its probe is named "inside".
"""

import json
from itertools import pairwise

from exact_field import (
    NODES,
    UP,
    add,
    dot,
    line,
    norm,
    polygon,
    radial,
    scale,
    sheet,
    sub,
    vec,
)
from mpmath import mp, mpf

J = [0.5, -0.3, 0.9]
SLANT = (0.6, 0.1, 0.79)
DIRECTIONS = ((0.48, -0.6, 0.64), (-0.8, 0.36, -0.48))


def azimuths(source, point, gap):
    """Gauss nodes on panels that shrink toward the point, down to its relative gap."""
    start, end = (mp.radians(source.get(key, turn)) for key, turn in (("start_deg", 0), ("end_deg", 360)))
    phi = mp.atan2(point[1], point[0])
    steps = [sign * mpf(3) ** -k for k in range(40) for sign in (-1, 1) if 3.0**-k > gap / 6]
    cuts = {start + (end - start) * k / 6 for k in range(6)} | {end}
    cuts |= {phi + step + 2 * mp.pi * k for step in [0, *steps] for k in (-1, 0, 1)}
    cuts = sorted(cut for cut in cuts if start <= cut <= end)
    panels = pairwise(cuts)
    rule = [(radial((a + b + x * (b - a)) / 2), w * (b - a) / 2) for a, b in panels for x, w in NODES]
    return rule, ((start, end) if "start_deg" in source else ())


def revolved(source, point, quadrature):
    """4 pi mu0 H of an anticlockwise outline."""
    (rule, ends), j = quadrature, vec(source["polarization"])
    outline = [vec(corner) for corner in source["outline"]]
    shares = []
    for a, b in zip(outline, outline[1:] + outline[:1]):
        length = norm(sub(b, a))
        dr, dz = scale(1 / length, sub(b, a))
        for e, weight in rule if a[0] or b[0] else ():
            base, along = add(scale(a[0], e), scale(a[1], UP)), add(scale(dr, e), scale(dz, UP))
            plain, first = (line(base, along, 0, length, point, kind) for kind in (False, True))
            charge = dz * dot(j, e) - dr * j[2]
            shares.append(scale(weight * charge, add(scale(a[0], plain), scale(dr, first))))
    for angle, order in zip(ends, (1, -1)):
        corners = [add(scale(r, radial(angle)), scale(z, UP)) for r, z in outline[::order]]
        shares.append(polygon(corners, j, point)[0])
    return add(*shares)


def field(source, point, quadrature):
    if source["shape"] == "polygon":
        total = scale(source["charge"], sheet([vec((*at, 0)) for at in source["outline"]], point)[0])
    elif source["shape"] == "polyhedron":
        faces = ([vec(source["vertices"][k]) for k in face] for face in source["faces"])
        total = add(*(polygon(face, vec(source["polarization"]), point)[0] for face in faces))
    else:
        total = revolved(source, point, quadrature)
    return scale(1 / (4 * mp.pi), total)


def probe(source, where, place, gap=0.1, tolerance=1e-12):
    point = vec(place)
    quadrature = azimuths(source, point, gap)
    b = field(source, point, quadrature)
    if where == "inside":
        b = add(b, vec(source["polarization"]))
    found = {"where": where, "point": place, "b": [float(x) for x in b], "tolerance": tolerance}
    if where in ("beside", "inside", "axis", "face 1e-06"):
        step = norm(point) * gap * mpf(10) ** -9
        moved = [add(point, vec([step * s * (k == n) for n in range(3)])) for k in range(3) for s in (1, -1)]
        sides = [field(source, at, quadrature) for at in moved]
        found["gradient"] = [[float((sides[2 * k][i] - sides[2 * k + 1][i]) / (2 * step)) for k in range(3)] for i in range(3)]
    return found


def case(source, size, edge=None, face=None, inside=None, tolerance=1e-12):
    """`edge` and `face` are points from which SLANT leads out of the body."""
    probes = [probe(source, "beside", [1.3 * size * x for x in DIRECTIONS[0]], tolerance=tolerance)]
    for k, far in enumerate((2.5, 12, 50, 1e3, 1e5)):
        probes.append(probe(source, f"far {far:g}", [far * size * x for x in DIRECTIONS[k % 2]], 1, tolerance))
    probes.append(probe(source, "axis", [1e-7 * size, 0, 1.1 * size], 1, tolerance))
    for name, start, gaps in (("edge", edge, (1e-3, 1e-8, 1e-14)), ("face", face, (1e-6, 1e-12))):
        for gap in gaps if start else ():
            place = [x + gap * size * step for x, step in zip(start, SLANT)]
            allowed = 1e-6 if name == "edge" and gap < 1e-6 else tolerance
            probes.append(probe(source, f"{name} {gap:g}", place, gap / 10, allowed))
    if inside:
        probes.append(probe(source, "inside", inside, 0.02, tolerance))
    return {"source": source, "probes": probes}


def cases():
    dart = [[1, 0], [-0.4, 0.8], [-0.1, 0.1], [-0.5, -0.7]]
    yield case({"shape": "polygon", "outline": dart, "charge": 0.8}, 1, [0.3, 0.4, 0], [0.2, 0, 0])
    sliver = [[-0.6, -0.8], [0.6, 0.8], [0.1, 0.13335]]
    yield case({"shape": "polygon", "outline": sliver, "charge": 0.8}, 1, tolerance=1e-9)

    # An octahedron with one corner pushed in.
    corners = [[1, 0, 0], [0, 0.8, 0.1], [-0.9, 0, 0], [0, -0.7, 0], [0, 0, 0.75], [0.1, 0, 0.25]]
    faces = [[k, (k + 1) % 4, 4] for k in range(4)] + [[(k + 1) % 4, k, 5] for k in range(4)]
    for size, flat in ((1, 1), (1e-12, 1), (1e12, 1), (1, 1e-4)):
        vertices = [[x * size, y * size, z * size * flat] for x, y, z in corners]
        body = {"shape": "polyhedron", "vertices": vertices, "faces": faces, "polarization": J}
        if (size, flat) == (1, 1):
            yield case(body, 1, [0.5, 0, 0.375], [0.25, -0.175, 0.375], [0.05, 0.1, 0.45])
        else:
            yield case(body, size, tolerance=1e-12 if flat == 1 else 1e-9)

    pole = [[0, -0.5], [0.75, -0.25], [0.25, 0.5], [0, 0.375]]
    body = {"shape": "revolved", "outline": pole, "polarization": J}
    yield case(body, 1, [0.25, 0, 0.5], [0.3, 0.4, 0.125], [0.2, -0.1, 0.1])
    sector = body | {"start_deg": -20, "end_deg": 200}
    yield case(sector, 1, [0.25, 0, 0.5], [0.3, 0.4, 0.125], [0.1, 0.2, 0.1])
    for size in (1e-12, 1e12):
        yield case(body | {"outline": [[r * size, z * size] for r, z in pole]}, size)
    foil = [[0.3, -0.4], [0.3001, -0.4], [0.8001, 0.4], [0.8, 0.4]]
    yield case(body | {"outline": foil}, 1, tolerance=1e-9)


if __name__ == "__main__":
    print("[\n" + ",\n".join(json.dumps(entry) for entry in cases()) + "\n]")

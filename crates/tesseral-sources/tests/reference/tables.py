"""Writes the tables of exact fields that the tests read.

    python tables.py fields 1 > fields.json
    python tables.py more_fields 1 > more_fields.json
    python tables.py hard_inputs > hard_inputs.json

The number seeds the sizes and points. Each table takes a few minutes.

A table is a list of cases. A case has a "source", or "sources" whose fields add, and "probes". A
probe has "where", "point" and "b". Outside fields.json it also has a "tolerance" on the error over
|B|, and may have a "gradient", as rows of dB_i/dx_j. On a face, "b" is the mean of both sides.
"""

import json
import math
import random
import sys

from exact_field import add, extent, field, field_and_gradient, field_on_face, norm

USUAL, SLENDER, AT_EDGE = 1e-12, 1e-9, 1e-6


def samples(rng):
    """Yield (source, its size, a point on an edge, outward direction, points on special lines)."""

    def length(low, high):
        return round(rng.uniform(low, high), 4)

    def polarization():
        return [round(rng.uniform(-0.8, 0.8), 3) for _ in range(3)]

    for size in ([length(0.01, 0.02)] * 3, [length(0.02, 0.05), length(0.01, 0.02), length(0.002, 0.004)]):
        a, b, c = (side / 2 for side in size)
        special = [(a, b, 3 * c), (-3 * a, b, c), (a, -2 * b, -c), (a, 3 * b, 0.0), (0.0, 0.0, 2 * c), (0.0, 0.0, 0.0)]
        source = {"shape": "cuboid", "size": size, "polarization": polarization()}
        yield source, max(size), (a, 0.3 * b, c), (0.6, 0.0, 0.8), special

    w, h = length(0.01, 0.02), length(0.01, 0.03)
    outline = [[-w, -0.4 * w], [w, -0.9 * w], [w, 0.9 * w], [-w, 0.4 * w]]
    source = {"shape": "prism", "outline": outline, "height": h, "polarization": polarization()}
    yield source, 2 * w, (w, 0.1 * w, h / 2), (0.6, 0.0, 0.8), [(w, 0.9 * w, h), (w, 2 * w, h / 2), (0.0, 0.0, 0.0)]

    a, h = length(0.02, 0.04), length(0.01, 0.05)
    b, start = round(a * rng.uniform(1.3, 2), 4), -rng.randrange(5, 20)
    axis = [(0.0, 0.0, 0.0), (0.0, 0.0, h), (1e-9 * a, 0.0, 0.7 * h), (1e-4 * a, 1e-4 * a, 0.3 * h)]
    special = axis + [(b, 0.0, h), (2 * b, 0.0, h / 2), (0.0, b, -2 * h), ((a + b) / 2, 0.001, 0.2 * h)]
    hollow = {"inner_radius": a, "outer_radius": b, "height": h}
    for source in (
        {"shape": "cylinder", "radius": b, "height": h, "polarization": polarization()},
        {"shape": "ring", **hollow, "polarization": polarization()},
        {"shape": "tile", **hollow, "start_deg": start, "end_deg": start + 45, "polarization": polarization()},
        {"shape": "solenoid", "radius": b, "length": h, "ampere_turns": 1000.0},
    ):
        yield source, 2 * b, (b, 0.0, h / 2), (0.6, 0.0, 0.8), special
    yield {"shape": "loop", "radius": b, "current": 10.0}, 2 * b, (b, 0.0, 0.0), (0.6, 0.0, 0.8), special

    points = [[0.0, 0.0, 0.0], [a, 0.0, 0.0], [a, b, h], [0.0, b, 0.0], [0.0, 0.0, 0.0]]
    source = {"shape": "wire", "points": points, "current": 10.0}
    yield source, b, (0.4 * a, 0.0, 0.0), (0.0, -0.6, 0.8), [(2 * a, 0.0, 0.0), (-a, 1e-9 * a, 0.0)]
    yield {"shape": "dipole", "moment": polarization()}, a, (a, 0.0, 0.0), (0.6, 0.0, 0.8), [(0.0, 0.0, a)]


def fields(seed):
    rng = random.Random(seed)

    def anywhere(distance):
        v = [rng.gauss(0, 1) for _ in range(3)]
        return [distance * c / math.hypot(*v) for c in v]

    for source, size, edge, outward, special in samples(rng):
        probes = [("special", list(p)) for p in special]
        for gap in (1e-6, 1e-3):
            probes.append((f"edge {gap:g}", [e + gap * size * o for e, o in zip(edge, outward)]))
        for sizes in (0.3, 0.6, 1, 2, 5, 10, 20, 50, 100, 1e3, 1e4, 1e6):
            probes += [(f"distance {sizes:g}", anywhere(sizes * size)) for _ in range(2)]
        rows = [{"where": w, "point": p, "b": [float(c) for c in field(source, p)]} for w, p in probes]
        yield {"source": source, "probes": rows}


def floats(vector):
    """Rounds to doubles, and to zero what is only the noise of the calculator."""
    return [float(c) if abs(c) > 1e-24 * norm(vector) else 0.0 for c in vector]


def row(where, point, b, tolerance):
    return {"where": where, "point": [float(c) for c in point], "b": floats(b), "tolerance": tolerance}


def off_edge(edge, outward, gap):
    return [e + gap * o for e, o in zip(edge, outward)]


def more_samples(rng):
    """As samples, for the other shapes and proportions."""

    def length(low, high):
        return round(rng.uniform(low, high), 4)

    def polarization():
        return {"polarization": [round(rng.uniform(-0.8, 0.8), 3) for _ in range(3)]}

    a, out = length(0.01, 0.03), (0.6, 0.0, 0.8)
    special = [(0.0, 0.0, 0.0), (0.0, 0.0, 2 * a), (0.5 * a, 0.5 * a, -0.5 * a)]
    yield {"shape": "sphere", "radius": a, **polarization()}, 2 * a, (a, 0.0, 0.0), (1.0, 0.0, 0.0), special

    w, h = length(0.01, 0.02), length(0.01, 0.03)
    notched = [(-1, -1), (1, -1), (1, 1), (0.5, 1), (0.4, -0.3), (-0.5, -0.2), (-0.6, 0.9), (-1, 0.7)]
    special = [(0.0, 0.4 * w, 0.1 * h), (0.7 * w, 0.5 * w, -0.2 * h), (w, w, h), (0.0, 2 * w, h / 2)]
    for corners in (notched, [(1, -1), (-1, 0.1), (1, 1)]):
        source = {"shape": "prism", "outline": [[x * w, y * w] for x, y in corners], "height": h, **polarization()}
        yield source, 2 * w, (w, 0.1 * w, h / 2), out, special

    a, h = length(0.02, 0.04), length(0.01, 0.05)
    b, outward = round(a * rng.uniform(1.3, 2), 4), {"radial_polarization": 1.2}
    thin = round(0.98 * b, 5)

    def hollow(inner, height):
        return {"inner_radius": inner, "outer_radius": b, "height": height}

    for source in (
        {"shape": "solenoid", "radius": a, "outer_radius": b, "length": h, "ampere_turns": 1000.0},
        {"shape": "solenoid", "radius": thin, "outer_radius": b, "length": 8 * b, "ampere_turns": -250.0},
        {"shape": "solenoid", "radius": b / 8, "outer_radius": b, "length": b / 16, "ampere_turns": 40.0},
        {"shape": "ring", **hollow(a, h), **outward},
        {"shape": "tile", **hollow(a, h), "start_deg": -12, "end_deg": 33, **outward},
        {"shape": "tile", **hollow(a, 4 * h), "start_deg": -100, "end_deg": 130, "radial_polarization": -0.4},
        {"shape": "tile", **hollow(a, h), "start_deg": -40, "end_deg": 250, **polarization()},
        {"shape": "tile", **hollow(0.0, h), "start_deg": -25, "end_deg": 50, **polarization()},
        {"shape": "tile", **hollow(a, h), "start_deg": -1, "end_deg": 2, **polarization()},
        {"shape": "ring", **hollow(thin, h), **polarization()},
        {"shape": "ring", **hollow(thin, b / 32), **polarization()},
        {"shape": "cylinder", "radius": b, "height": b / 32, **polarization()},
        {"shape": "cylinder", "radius": b, "height": 64 * b, **polarization()},
        {"shape": "solenoid", "radius": b, "length": 32 * b, "ampere_turns": 1000.0},
    ):
        height = source.get("height", source.get("length"))
        inner = float(extent(source)[0])
        special = [(0.0, 0.0, height), (1e-9 * a, 0.0, 0.7 * height), (1e-4 * a, 1e-4 * a, 0.3 * height)]
        special += [(b, 0.0, height), (2 * b, 0.0, height / 2), ((inner + b) / 2, 0.0002, 0.2 * height)]
        if inner or source["shape"] != "tile":
            special += [(0.0, 0.0, 0.1 * height)]
        yield source, max(2 * b, height), (b, 0.0, height / 2), out, special

    size = [length(0.01, 0.02), length(0.05, 0.1), length(0.002, 0.004)]
    edge = (size[0] / 2, 0.1 * size[1], size[2] / 2)
    yield {"shape": "cuboid", "size": size, **polarization()}, size[1], edge, out, [(0.0, 0.0, size[2])]
    special = [(0.0, 0.0, 0.4 * a), (1e-9 * a, 0.0, -a), (0.5 * a, 0.2 * a, 0.0)]
    yield {"shape": "loop", "radius": a, "current": -3.0}, 2 * a, (a, 0.0, 0.0), out, special
    points = [[0.0, 0.0, 0.0], [a, 0.0, 0.0], [a, b, h], [-b, a, -h]]
    source = {"shape": "wire", "points": points, "current": 2.5}
    yield source, 2 * b, (0.4 * a, 0.0, 0.0), (0.0, -0.6, 0.8), [(2 * a, 0.0, 0.0), (-a, 1e-9 * a, 0.0)]
    yield {"shape": "dipole", "moment": polarization()["polarization"]}, a, (a, 0.0, 0.0), out, [(0.0, 0.0, a)]


def more_fields(seed):
    rng = random.Random(seed)

    def anywhere(distance):
        v = [rng.gauss(0, 1) for _ in range(3)]
        return [distance * c / math.hypot(*v) for c in v]

    def probe(source, size, where, point, with_gradient):
        if not with_gradient:
            return row(where, point, field(source, point), SLENDER if where == "edge 1e-06" else USUAL)
        length = size + math.hypot(*point)
        b, gradient = field_and_gradient(source, point, length)
        entries = floats([c for line in gradient for c in line])
        # Where the field is uniform, an error relative to the gradient says nothing.
        if math.hypot(*entries) * length < 1e-4 * norm(b):
            return row(where, point, b, USUAL)
        return {**row(where, point, b, USUAL), "gradient": [entries[i : i + 3] for i in (0, 3, 6)]}

    for source, size, edge, outward, special in more_samples(rng):
        probes = [("special", point, True) for point in special]
        probes += [(f"edge {gap:g}", off_edge(edge, outward, gap * size), gap > 1e-4) for gap in (1e-6, 1e-3)]
        for k, sizes in enumerate((0.3, 0.3, 0.6, 0.6, 1, 1, 2, 5, 10, 20, 50, 100, 1e3, 1e4, 1e6)):
            probes.append((f"distance {sizes:g}", anywhere(sizes * size), k % 2 == 0))
        yield {"source": source, "probes": [probe(source, size, *entry) for entry in probes]}


def case(kind, sources, points, tolerance=USUAL, across=None):
    """`points` maps a name to a point, or to a point and its tolerance; `across` is a face's normal."""
    listed = sources if isinstance(sources, list) else [sources]
    probes = []
    for where, point in points.items():
        point, bar = point if len(point) == 2 else (point, tolerance)
        parts = [field_on_face(s, point, across) if across else field(s, point) for s in listed]
        probes.append(row(where, point, add(*parts), bar))
    return {"kind": kind, "sources" if sources is listed else "source": sources, "probes": probes}


SKEW, ALONG_X, ALONG_Z = ({"polarization": j} for j in ([0.3, -0.5, 0.8], [1.0, 0.0, 0.0], [0.0, 0.0, 1.0]))
RADIAL = {"radial_polarization": 1.0}
CUBE = {"shape": "cuboid", "size": [2.0, 2.0, 2.0]}
CYLINDER = {"shape": "cylinder", "radius": 1.0, "height": 2.0}
RING = {"shape": "ring", "inner_radius": 1.0, "outer_radius": 2.0, "height": 1.0}
TILE = {**RING, "shape": "tile", "start_deg": 0, "end_deg": 45}
PRISM = {"shape": "prism", "outline": [[-1.0, -0.5], [1.0, -1.0], [1.0, 1.0], [-1.0, 0.5]], "height": 2.0}
SOLENOID = {"shape": "solenoid", "radius": 1.0, "length": 2.0, "ampere_turns": 1e6}
THICK = {**SOLENOID, "radius": 0.5, "outer_radius": 1.0}
LOOP = {"shape": "loop", "radius": 1.0, "current": 1e6}
WIRE = {"shape": "wire", "points": [[1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [0.0, 0.5, -1.0]], "current": 1e6}
EVERY_SHAPE = [
    *(body | SKEW for body in (CUBE, CYLINDER, RING, TILE, PRISM, {"shape": "sphere", "radius": 1.0})),
    *(RING | RADIAL, TILE | RADIAL, SOLENOID, THICK, LOOP, WIRE, {"shape": "dipole", "moment": [3e5, -5e5, 8e5]}),
]


def near_edges():
    """Every edge here is at exact doubles, so that no rounding of the source moves it."""
    for source, edge, outward in (
        (CUBE | ALONG_Z, (1, 0, 1), (1, 0, 1)),
        (CUBE | SKEW, (1, 0.3, 1), (-1, 0, -1)),
        (CUBE | SKEW, (1, -1, 1), (1, -1, 1)),
        (PRISM | SKEW, (1, 0.2, 1), (1, 0, 1)),
        (CYLINDER | SKEW, (1, 0, 1), (1, 0, 1)),
        (CYLINDER | SKEW, (0, -1, -1), (0, 1, 1)),
        (RING | SKEW, (1, 0, 0.5), (-1, 0, 1)),
        (RING | RADIAL, (0, 2, 0.5), (0, 1, 1)),
        (TILE | SKEW, (1.5, 0, 0.5), (0, -1, 1)),
        (TILE | SKEW, (2, 0, 0.1), (1, -1, 0)),
        (TILE | {"start_deg": -20} | SKEW, (2, 0, 0.5), (1, 0, 1)),
        (TILE | {"start_deg": -20} | RADIAL, (1, 0, -0.5), (-1, 0, -1)),
        (SOLENOID, (1, 0, 1), (1, 0, 1)),
        (THICK, (1, 0, 1), (1, 0, 1)),
        (LOOP, (1, 0, 0), (1, 0, 1)),
        (WIRE, (1, 0.2, 1), (1, 0, 1)),
    ):
        points = {f"edge {gap:g}": off_edge(edge, outward, gap) for gap in (1e-14, 1e-12, 1e-10, 1e-8)}
        yield case("just off an edge", source, points, AT_EDGE)


def slender_bodies():
    bar = {"shape": "cuboid", "size": [1e-3, 1e6, 1e-3]}
    points = {"beside": (0.75, 0, 1.5), "close": (2e-3, 3e5, 1e-3), "inside": (1e-4, 10, 2e-4)}
    points |= {"past the end": (0.3, 5e5 + 1, -0.2), "far": (2e6, 1e6, -3e6)}
    foil = {"shape": "cuboid", "size": [0.05, 0.04, 25e-6]}
    around = {"above": (0.003, -0.002, 0.01), "skimming": (0.01, 0.005, 1e-4), "inside": (0.01, 0.005, 1e-6)}
    around |= {"in its plane": (0.04, 0.01, 0), "beside": (0.03, 0.05, 0.02), "far": (1, -2, 3)}
    disc = {"shape": "cylinder", "radius": 0.025, "height": 25e-6}
    sliver = PRISM | {"outline": [[-0.02, -0.01], [0.025, -0.02], [0.02, 0.02]], "height": 25e-6}
    needle = {"shape": "cylinder", "radius": 1e-3, "height": 100.0}
    along = {"beside": (0.75, 0, 1.5), "close": (2e-3, 1e-3, 30), "past the end": (0.1, 0.2, 51), "far": (200, 0, 300)}
    shell = {"shape": "ring", "inner_radius": 0.022759, "outer_radius": 0.0227844, "height": 0.21}
    bore = {"centre": (0, 0, 0), "bore": (0.007, 0.002, 0.01), "mouth": (0.01, 0, 0.105), "outside": (0.05, 0.02, 0.03)}
    for body, probes in ((bar, points), (foil, around), (disc, around), (sliver, around), (needle, along), (shell, bore)):
        for polarization in (ALONG_Z, SKEW):
            yield case("extreme aspect", body | polarization, probes, SLENDER)


def faces_and_seams():
    unit = {"shape": "cuboid", "size": [1.0, 1.0, 1.0]}
    for polarization in (ALONG_Z, SKEW):
        pair = [unit | polarization | {"position": [x, 0.0, 0.0]} for x in (-0.5, 0.5)]
        yield case("shared face", pair, {"origin": (0, 0, 0), "off centre": (0, 0.25, -0.125)}, across=(1, 0, 0))
    stack = [CYLINDER | SKEW | {"position": [0.0, 0.0, z]} for z in (-1.0, 1.0)]
    yield case("shared face", stack, {"origin": (0, 0, 0), "off centre": (0.5, 0.25, 0)}, across=(0, 0, 1))
    for source, point, normal in (
        (CUBE | SKEW, (0.25, 1, -0.5), (0, 1, 0)),
        (PRISM | SKEW, (0.25, 0.125, 1), (0, 0, 1)),
        (CYLINDER | SKEW, (1, 0, 0.25), (1, 0, 0)),
        (RING | RADIAL, (1.25, 0.5, 0.5), (0, 0, 1)),
        (TILE | SKEW, (1.5, 0, 0.25), (0, 1, 0)),
        (TILE | SKEW, (1.5, 0.5, -0.5), (0, 0, 1)),
        (SOLENOID, (0, 1, 0.5), (0, 1, 0)),
        ({"shape": "sphere", "radius": 1.0} | SKEW, (0, 0, 1), (0, 0, 1)),
    ):
        yield case("on a face", source, {"face": point}, across=normal)

    seam = {"at 0 degrees": (1.5, 0, 0.1), "at 180 degrees": (-1.5, 0, 0.1), "in the bore": (0.5, 0, 0.1)}
    for polarization, start in ((SKEW, 0), (SKEW, -180), (RADIAL, 0)):
        halves = [TILE | polarization | {"start_deg": a, "end_deg": a + 180} for a in (start, start + 180)]
        yield case("seam of two half rings", halves, seam, across=(0, 1, 0))
    yield case("seam of two half rings", TILE | SKEW | {"end_deg": 360}, seam)
    points = {"at 0 degrees": (1.5, 0, 0.1), "at 180 degrees": (-1.5, 0, 0.1), "outside": (0.3, -2.5, 0.7)}
    for start, end in ((-30, 20), (330, 380), (-390, -340), (150, 215), (-200, -170), (700, 760)):
        yield case("negative or wrapping angles", TILE | SKEW | {"start_deg": start, "end_deg": end}, points)


def near_axes():
    radii = (0, 1e-14, 1e-10, 1e-7, 1e-4, 1e-2)
    points = {f"axis {rho:g}": (0.6 * rho, 0.8 * rho, 0.2) for rho in radii} | {"axis 0.0001 in x": (1e-4, 0, 0.2)}
    for source in (TILE | ALONG_X, TILE | SKEW, TILE | RADIAL, RING | SKEW, RING | RADIAL, SOLENOID, THICK, LOOP):
        yield case("near the axis", source, points)

    def block(k):
        j = [math.cos(math.pi * k / 4), math.sin(math.pi * k / 4), 0.0]
        size = {"inner_radius": 0.1, "outer_radius": 0.15, "height": 0.1}
        return TILE | size | {"start_deg": 22.5 * k - 11.25, "end_deg": 22.5 * k + 11.25, "polarization": j}

    points = {"centre": (0, 0, 0), "1 um off axis": (1e-6, 0, 0.02), "1 mm off axis": (6e-4, 8e-4, 0.02)}
    yield case("centre of a Halbach ring", [block(k) for k in range(16)], points)

    points = {f"azimuth {phi:g}": (0.5 * math.cos(phi), 0.5 * math.sin(phi), 0.5) for phi in (-1e-9, 0, 1e-9, 0.4)}
    points |= {"over the side": (1.5, 0, 0.9), "past the rim": (3, 0, 0.5), "behind the axis": (-1.5, 0, 0.5)}
    points |= {"beside the top": (1.5, -0.3, 0.5), "along the arc": (0, 2, 0.5), "along the corner": (1, 0, 2)}
    for polarization in (ALONG_X, SKEW, RADIAL):
        yield case("in the plane of a side or top", TILE | polarization, points)

    # No one radius is special, so the probes step through all at which a method might change.
    points = {f"radius {rho:g}": (rho, 0, 1.3) for rho in [0.049, 0.051] + [1e-3 * 1.6**k for k in range(22)]}
    for source in (CYLINDER | ALONG_X, CYLINDER | ALONG_Z, LOOP):
        yield case("where a series takes over", source, points)


def scaled(source, factor):
    def times(value):
        return [times(item) for item in value] if isinstance(value, list) else value * factor

    lengths = ("size", "radius", "inner_radius", "outer_radius", "height", "length", "outline", "points")
    return {key: times(value) if key in lengths else value for key, value in source.items()}


def hard_inputs():
    yield from near_edges()
    for source in EVERY_SHAPE:
        points = {f"distance {d:g}": (0.72 * d, -0.96 * d, 1.6 * d) for d in (1e3, 1e5)}
        yield case("far away", source, points | {"axis 1e+05": (0, 0, 2e5), "plane 1e+05": (1.2e5, 1.6e5, 0)})
    yield from slender_bodies()
    yield from faces_and_seams()
    yield from near_axes()
    points = {"radius 0.7": (0.7, 0.1, 0.3), "radius 1.5": (1.4, 0.5, 0.2), "radius 0.99": (0.98, 0.14, 0.05), "outside": (-2, 3, 4)}
    for source in EVERY_SHAPE:
        for factor in (1e-12, 1e12):
            yield case("scale", scaled(source, factor), {k: [factor * c for c in p] for k, p in points.items()})


if __name__ == "__main__":
    table = {"fields": fields, "more_fields": more_fields, "hard_inputs": hard_inputs}[sys.argv[1]]
    print("[\n" + ",\n".join(json.dumps(entry) for entry in table(*map(int, sys.argv[2:]))) + "\n]")

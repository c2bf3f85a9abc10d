"""Fields of single sources, and their gradients, to 20 digits or more. Needs mpmath.

A source is a dict with the keys of a magnet file's [[source]] table, unrotated. Uniform
polarization is a surface charge J.n, and radial polarization a surface current J x n. Flat polygons
are in closed form; curved parts are Gauss-Legendre sums over azimuth, on panels that shrink toward
the observer. tables.py writes the tables for the tests, and self_check.py checks this file.
"""

from mpmath import mp, mpf
from mpmath.calculus.quadrature import GaussLegendre

mp.dps = 70
MU0 = mpf("1.25663706127e-6")  # CODATA 2022
NODES = GaussLegendre(mp).calc_nodes(4, mp.prec)  # 24 nodes on [-1, 1]
ZERO = (mpf(0),) * 3
UP = (mpf(0), mpf(0), mpf(1))


def vec(v):
    return tuple(mpf(c) for c in v)


def add(*vectors):
    return tuple(sum(c) for c in zip(*vectors))


def scale(k, v):
    return tuple(k * c for c in v)


def sub(a, b):
    return tuple(p - q for p, q in zip(a, b))


def dot(a, b):
    return sum(p * q for p, q in zip(a, b))


def cross(a, b):
    return (a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0])


def norm(v):
    return mp.sqrt(dot(v, v))


def radial(phi):
    return (mp.cos(phi), mp.sin(phi), mpf(0))


def sheet(corners, point):
    """Integral of d / |d|^3 over a polygon, its solid angle, and its right-handed normal."""
    rays = [sub(c, point) for c in corners]
    lengths = [norm(r) for r in rays]
    area = add(*(cross(corners[i - 1], corners[i]) for i in range(len(corners))))
    normal = scale(1 / norm(area), area)
    total = ZERO
    for i in range(len(corners)):
        edge = sub(corners[i], corners[i - 1])
        size, both = norm(edge), lengths[i] + lengths[i - 1]
        total = add(total, scale(mp.log((both + size) / (both - size)) / size, cross(edge, normal)))
    angle = mpf(0)
    for i in range(1, len(corners) - 1):
        (a, la), (b, lb), (c, lc) = ((rays[k], lengths[k]) for k in (0, i, i + 1))
        below = la * lb * lc + dot(a, b) * lc + dot(a, c) * lb + dot(b, c) * la
        angle -= 2 * mp.atan2(dot(a, cross(b, c)), below)
    return add(total, scale(angle, normal)), angle, normal


def polygon(corners, polarization, point):
    """4 pi mu0 H and solid angle of one face, corners anticlockwise seen from outside."""
    total, angle, normal = sheet(corners, point)
    return scale(dot(polarization, normal), total), angle


def prism(outline, height, polarization, point):
    if sum(p[0] * q[1] - p[1] * q[0] for p, q in zip(outline[-1:] + outline, outline)) < 0:
        outline = outline[::-1]
    low = [vec((x, y, -mpf(height) / 2)) for x, y in outline]
    high = [vec((x, y, mpf(height) / 2)) for x, y in outline]
    faces = [high, low[::-1]] + [[low[i - 1], low[i], high[i], high[i - 1]] for i in range(len(low))]
    parts = [polygon(face, polarization, point) for face in faces]
    inside = sum(angle for _, angle in parts) < -2 * mp.pi
    field = scale(1 / (4 * mp.pi), add(*(part for part, _ in parts)))
    return add(field, polarization) if inside else field


def line(base, direction, start, end, point, weighted):
    """Integral of w(t) d / |d|^3, d = point - base - t direction, with w = t or w = 1."""
    offset = sub(point, base)
    along = dot(offset, direction)
    across = sub(offset, scale(along, direction))
    d2 = dot(across, across)
    straddles = (start - along < 0) != (end - along < 0)
    inverse = ratio = logarithm = cosine = mpf(0)
    for side, t in ((-1, start), (1, end)):
        s = t - along
        sign = -1 if s < 0 else 1
        r = mp.sqrt(s * s + d2)
        inverse += side / r
        cosine += side * s / r
        ratio -= side * sign / (r * (r + abs(s)))
        logarithm += side * sign * mp.log(abs(s) + r)
    if straddles:
        ratio += 2 / d2
        logarithm -= mp.log(d2)
    if not weighted:
        return add(scale(ratio, across), scale(inverse, direction))
    return add(
        scale(along * ratio - inverse, across),
        scale(cosine + along * inverse - logarithm, direction),
    )


def extent(source):
    """(inner radius, outer radius, half height, start, end) of a round source, else None."""
    if source["shape"] not in ("cylinder", "ring", "tile", "solenoid", "loop"):
        return None
    # A thin solenoid is summed as the cylinder that has the same field.
    solid = source["shape"] != "loop" and "outer_radius" not in source
    inner = 0 if solid else source.get("inner_radius", source.get("radius"))
    outer = source.get("outer_radius", source.get("radius"))
    height = source.get("height", source.get("length", 0))
    angles = (mp.radians(source.get("start_deg", 0)), mp.radians(source.get("end_deg", 360)))
    return (mpf(inner), mpf(outer), mpf(height) / 2, *angles)


def azimuth_rule(source, point, nodes=NODES):
    """(radial unit vector, weight) pairs for the integral over a round source's azimuth.

    The integrand is singular at the observer's azimuth, off the real line by about the gap between
    the observer and the outline of the source's section. The panels shrink to that width.
    """
    if not extent(source):
        return None
    inner, outer, half, start, end = extent(source)
    rho, phi, z = mp.hypot(point[0], point[1]), mp.atan2(point[1], point[0]), abs(point[2])
    gaps = [mp.hypot(rho - radius, max(z - half, 0)) for radius in (inner, outer) if radius]
    gap = min(*gaps, mp.hypot(max(inner - rho, rho - outer, 0), z - half))
    width = max(gap / (rho + gap), mpf(10) ** -40)
    steps = [mpf(3) ** -k for k in range(int(-mp.log(width, 3)) + 2)]
    cuts = {start + (end - start) * k / 8 for k in range(9)}
    for turn in range(int(mp.floor(start / (2 * mp.pi))) - 1, int(mp.ceil(end / (2 * mp.pi))) + 2):
        around = (phi + 2 * mp.pi * turn + sign * step for step in steps for sign in (-1, 0, 1))
        cuts |= {cut for cut in around if start < cut < end}
    cuts = sorted(cuts)
    return [
        (radial((a + b) / 2 + x * (b - a) / 2), weight * (b - a) / 2)
        for a, b in zip(cuts, cuts[1:])
        if b - a > mpf(10) ** -60
        for x, weight in nodes
    ]


def over_azimuth(integrand, rule):
    return add(*(scale(weight, integrand(e)) for e, weight in rule))


def section(inner, outer, half, e):
    """The corners of the section in the direction e; its normal points toward lower azimuth."""
    corners = ((inner, -half), (outer, -half), (outer, half), (inner, half))
    return [add(scale(r, e), scale(z, UP)) for r, z in corners]


def side_faces(inner, outer, half, start, end):
    if end - start > 2 * mp.pi - mpf(10) ** -60:
        return []
    return [section(inner, outer, half, radial(start)), section(inner, outer, half, radial(end))[::-1]]


def tile_holds(inner, outer, half, start, end, point):
    turned = (mp.atan2(point[1], point[0]) - start) % (2 * mp.pi)
    return inner <= mp.hypot(point[0], point[1]) < outer and abs(point[2]) < half and turned <= end - start


def tile(inner, outer, half, start, end, polarization, point, rule):
    def integrand(e):
        total = ZERO
        for side, radius in ((-1, inner), (1, outer)):
            if radius and (polarization[0] or polarization[1]):
                wall = line(scale(radius, e), UP, -half, half, point, False)
                total = add(total, scale(side * radius * dot(polarization, e), wall))
            if polarization[2]:
                cap = line(scale(side * half, UP), e, inner, outer, point, True)
                total = add(total, scale(side * polarization[2], cap))
        return total

    sides = (polygon(face, polarization, point)[0] for face in side_faces(inner, outer, half, start, end))
    field = scale(1 / (4 * mp.pi), add(over_azimuth(integrand, rule), *sides))
    return add(field, polarization) if tile_holds(inner, outer, half, start, end, point) else field


def radial_tile(inner, outer, half, start, end, strength, point, rule):
    """A radial polarization has no curl, so its currents all lie on the flat faces."""

    def integrand(e):
        top, bottom = (line(scale(z, UP), e, inner, outer, point, True) for z in (half, -half))
        return cross(cross(e, UP), sub(top, bottom))

    total = over_azimuth(integrand, rule)
    for sign, face in zip((-1, 1), side_faces(inner, outer, half, start, end)):
        total = add(total, scale(sign, cross(UP, sheet(face, point)[0])))
    return scale(strength / (4 * mp.pi), total)


def thick_solenoid(inner, outer, half, ampere_turns, point, rule):
    """Biot-Savart, in closed form over the section. Needs an inner radius above zero."""

    def integrand(e):
        along, t = dot(point, e), dot(point, cross(UP, e))
        outward = axial = mpf(0)
        for i, u in ((-1, inner - along), (1, outer - along)):
            for k, w in ((-1, -half - point[2]), (1, half - point[2])):
                r = mp.sqrt(u * u + w * w + t * t)
                of_u = mp.asinh(u / mp.hypot(w, t)) if w or t else 0
                of_w = mp.asinh(w / mp.hypot(u, t))
                twist = t * mp.atan(u * w / (t * r)) if t else 0
                outward += i * k * (r + along * of_u)
                axial += i * k * (w * of_u - twist - along * of_w)
        return add(scale(outward, e), scale(axial, UP))

    density = ampere_turns / (2 * half * (outer - inner))
    return scale(MU0 * density / (4 * mp.pi), over_azimuth(integrand, rule))


def loop(radius, current, point, rule):
    def integrand(e):
        d = sub(point, scale(radius, e))
        return scale(radius / norm(d) ** 3, cross(cross(UP, e), d))

    return scale(MU0 * current / (4 * mp.pi), over_azimuth(integrand, rule))


def wire(points, current, point):
    total = ZERO
    for a, b in zip(points, points[1:]):
        length = norm(sub(b, a))
        direction = scale(1 / length, sub(b, a))
        total = add(total, cross(direction, line(a, direction, mpf(0), length, point, False)))
    return scale(MU0 * current / (4 * mp.pi), total)


def dipole(moment, point):
    r = norm(point)
    return scale(MU0 / (4 * mp.pi * r**3), sub(scale(3 * dot(moment, point) / r**2, point), moment))


def sphere(radius, polarization, point):
    if norm(point) < radius:
        return scale(mpf(2) / 3, polarization)
    return dipole(scale(4 * mp.pi * radius**3 / (3 * MU0), polarization), point)


def field(source, point, rule=None):
    """B in tesla at `point`, which is on no face; inside a magnet it includes the polarization."""
    s, point = source, sub(vec(point), vec(source.get("position", ZERO)))
    j = vec(s.get("polarization", ZERO))
    rule, body = rule or azimuth_rule(s, point), extent(s)
    match s["shape"]:
        case "dipole":
            return dipole(vec(s["moment"]), point)
        case "sphere":
            return sphere(mpf(s["radius"]), j, point)
        case "cuboid":
            a, b = mpf(s["size"][0]) / 2, mpf(s["size"][1]) / 2
            return prism([(-a, -b), (a, -b), (a, b), (-a, b)], s["size"][2], j, point)
        case "prism":
            return prism(s["outline"], s["height"], j, point)
        case "ring" | "tile" if "radial_polarization" in s:
            return radial_tile(*body, s["radial_polarization"], point, rule)
        case "cylinder" | "ring" | "tile":
            return tile(*body, j, point, rule)
        case "solenoid" if "outer_radius" in s:
            return thick_solenoid(*body[:3], s["ampere_turns"], point, rule)
        case "solenoid":
            return tile(*body, scale(MU0 * s["ampere_turns"] / s["length"], UP), point, rule)
        case "loop":
            return loop(body[1], s["current"], point, rule)
        case "wire":
            return wire([vec(p) for p in s["points"]], s["current"], point)
    raise ValueError(f"unknown shape {s['shape']}")


def field_on_face(source, point, normal):
    """The mean of B just either side of a face; `normal` has about the source's size."""
    shift = scale(mpf(10) ** -22, vec(normal))
    return scale(0.5, add(field(source, add(vec(point), shift)), field(source, sub(vec(point), shift))))


def field_and_gradient(source, point, length):
    """B, and rows of dB_i/dx_j by differences over 1e-25 `length`.

    All four points share one rule, so that its error cancels in the differences.
    """
    point, step = vec(point), mpf(length) * mpf(10) ** -25
    rule = azimuth_rule(source, sub(point, vec(source.get("position", ZERO))))
    here = field(source, point, rule)
    moved = (add(point, [step if i == j else 0 for i in range(3)]) for j in range(3))
    columns = [scale(1 / step, sub(field(source, there, rule), here)) for there in moved]
    return here, list(zip(*columns))

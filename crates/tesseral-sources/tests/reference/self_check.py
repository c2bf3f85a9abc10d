"""Checks the calculator against finer rules and other formulas: python self_check.py"""

from mpmath import mp, mpf

import exact_field as x
from tables import CYLINDER, LOOP, RADIAL, RING, SKEW, SOLENOID, THICK, TILE


def agree(name, found, expected, bar=1e-20):
    error = x.norm(x.sub(found, expected)) / x.norm(expected)
    print(f"{name}: {float(error):.0e}")
    assert error < bar


def radial_by_charges(source, point):
    """The charges +-J on the curved faces, and -J/r in the volume."""
    body, point = x.extent(source), x.vec(point)
    inner, outer, half = body[:3]

    def integrand(e):
        walls = (x.scale(s * r, x.line(x.scale(r, e), x.UP, -half, half, point, False)) for s, r in ((-1, inner), (1, outer)))
        return x.sub(x.add(*walls), x.sheet(x.section(inner, outer, half, e), point)[0])

    total = x.scale(1 / (4 * mp.pi), x.over_azimuth(integrand, x.azimuth_rule(source, point)))
    if x.tile_holds(*body, point):
        total = x.add(total, x.radial(mp.atan2(point[1], point[0])))
    return x.scale(source["radial_polarization"], total)


def thick_by_layers(source, point):
    a, b = mpf(source["radius"]), mpf(source["outer_radius"])
    layer = {key: value for key, value in source.items() if key != "outer_radius"}
    radii = (((a + b) / 2 + t * (b - a) / 2, weight / 2) for t, weight in x.NODES)
    return x.add(*(x.scale(weight, x.field(layer | {"radius": r}, point)) for r, weight in radii))


def loop_by_elliptic_integrals(rho, z):
    """LOOP at (rho, 0, z)."""
    far, near = (1 + rho) ** 2 + z * z, (1 - rho) ** 2 + z * z
    k, e = mp.ellipk(4 * rho / far), mp.ellipe(4 * rho / far)
    parts = (z / rho * ((1 + rho**2 + z * z) * e / near - k), 0, (1 - rho**2 - z * z) * e / near + k)
    return x.scale(x.MU0 * LOOP["current"] / (2 * mp.pi * mp.sqrt(far)), parts)


def main():
    finer, e = x.GaussLegendre(mp).calc_nodes(5, mp.prec), 1e-14
    for source, point in (
        (CYLINDER | SKEW, (1 + e, 0, 1 + e)),
        (TILE | SKEW, (1.5, -e, 0.5 + e)),
        (RING | RADIAL, (0, 2 - e, 0.5 - e)),
        (THICK, (1 + e, 0, 1 + e)),
        (THICK, (0.7, 0.2, 0.3)),
        (SOLENOID, (0.5, 0, 1 + e)),
        (RING | RADIAL, (1e6, 2e6, 3e6)),
    ):
        expected = x.field(source, point, x.azimuth_rule(source, x.vec(point), finer))
        agree(f"{source['shape']} at {point}, twice the nodes", x.field(source, point), expected)
    agree("loop at its wire", x.field(LOOP, (1 + e, 0, e)), loop_by_elliptic_integrals(mpf(1 + e), mpf(e)))
    for point in ((1.4, 0.5, 0.2), (0.3, -0.4, 0.9)):
        agree("radial tile by charges", x.field(TILE | RADIAL, point), radial_by_charges(TILE | RADIAL, point))
    agree("thick solenoid by layers", x.field(THICK, (0.6, 0.3, 1.8)), thick_by_layers(THICK, (0.6, 0.3, 1.8)))

    # In the winding, curl B is mu0 times the current density, and div B is zero.
    _, g = x.field_and_gradient(THICK, (0.7, 0, 0.3), 1)
    curl_and_div = (g[2][1] - g[1][2], g[0][2] - g[2][0], g[1][0] - g[0][1], g[0][0] + g[1][1] + g[2][2])
    agree("Ampere's law", curl_and_div, (0, x.MU0 * THICK["ampere_turns"], 0, 0))


if __name__ == "__main__":
    main()

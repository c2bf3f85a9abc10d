//! The bodies of a magnet as one mesh.

use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3, Vector3};
use tesseral_sources::geometry::{Sector, Solid, inset_vertices};
use tesseral_sources::{Assembly, Part};

use super::contour::{Contour, arc, chords, heading};
use super::footprint::{prism_corners, rectangle, sector_corners};
use super::mesh::{Mesh, Step};
use super::revolution::revolved;
use crate::Error;

/// A million cuboids.
const MAX_TRIANGLES: usize = 12_000_000;
const MAX_CHORDS: usize = 3000;
/// A few roundings of the single precision that STL keeps, as a share of the largest coordinate.
const SEAM: f64 = 5e-7;

/// The result of [`bodies`].
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Bodies {
    /// One closed shell for each body, in the order of the sources.
    pub mesh: Mesh,
    /// Indices of the sources that have no body: dipoles, thin currents, charges, applied fields and
    /// custom sources.
    pub left_out: Vec<usize>,
}

/// The magnets and thick windings of `magnet`, with curved faces within `tolerance` metres.
///
/// Readers weld corners that coincide. So bodies that share a corner are each drawn smaller, by
/// half a millionth of the magnet's reach, and stay separate closed shells.
///
/// # Errors
/// [`Error::NoBodies`]; [`Error::OutOfRange`] for the tolerance; [`Error::TooMany`] past 12 million
/// triangles, or 3000 chords to a circle.
///
/// # Example
/// ```
/// use tesseral_blocks::hardware::bodies;
/// use tesseral_sources::HalbachRing;
///
/// let mesh = bodies(&HalbachRing::new(16, 1, 1.3)?.cubes(0.05, 0.01)?, 1e-5)?.mesh;
/// assert_eq!(mesh.triangles.len(), 16 * 12);
/// assert!((mesh.volume() - 16e-6).abs() < 1e-18);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn bodies(magnet: &Assembly, tolerance: f64) -> Result<Bodies, Error> {
    Error::unless_in(1e-9..=1.0, "the tolerance of a mesh", tolerance, "from 1 nm to 1 m")?;
    let (solid, left_out) = with_and_without_body(magnet)?;
    let parts = || solid.iter().map(|&source| &magnet.parts()[source]);
    let seam = SEAM * parts().map(|part| part.reach(&Point3::origin())).fold(0.0, f64::max);

    let (mut corners, mut triangles) = (Vec::new(), 0);
    for (body, part) in parts().enumerate() {
        let shell = shell(part, 0.0, tolerance)?;
        triangles += shell.triangles.len();
        Error::unless_at_most(MAX_TRIANGLES, "triangles", triangles)?;
        let cell = |at: &Point3<f64>| [at.x, at.y, at.z].map(|x| (x / seam).round() as i32);
        corners.extend(shell.vertices.iter().map(|at| (cell(at), body as u32)));
    }
    corners.sort_unstable();
    let mut insets = vec![0.0; solid.len()];
    for pair in corners.windows(2).filter(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1) {
        pair.iter().for_each(|&(_, body)| insets[body as usize] = seam);
    }
    drop(corners);

    let mut mesh = Mesh::default();
    for (part, inset) in parts().zip(insets) {
        mesh.append(shell(part, inset, tolerance)?);
    }
    Ok(Bodies { mesh, left_out })
}

fn with_and_without_body(magnet: &Assembly) -> Result<(Vec<usize>, Vec<usize>), Error> {
    let has_body = |source: &usize| magnet.parts()[*source].shape().solid().is_some();
    let (solid, left_out): (Vec<_>, _) = (0..magnet.len()).partition(has_body);
    if solid.is_empty() { Err(Error::NoBodies) } else { Ok((solid, left_out)) }
}

/// The surface of `part`, moved inwards by `inset` where the body is thick enough for that.
fn shell(part: &Part, inset: f64, tolerance: f64) -> Result<Mesh, Error> {
    let less = |length: f64| length - (2.0 * inset).min(length / 10.0);
    let count = |radius: f64, span: f64| {
        let count = chords(radius, span, tolerance);
        Error::unless_at_most(MAX_CHORDS, "chords of a circle", count).map(|()| count)
    };
    let round = |sector: Sector| {
        let width = sector.outer - sector.inner;
        let radial = (width - less(width)) / 2.0;
        let inner =
            if sector.inner > 0.0 || !sector.is_closed() { sector.inner + radial } else { 0.0 };
        let (outer, height) = (sector.outer - radial, less(sector.height));
        let count = count(outer, sector.span)?;
        if sector.is_closed() {
            let count = count.next_multiple_of(4);
            let circle = |radius| arc(radius, 0.0, TAU, count).take(count).collect();
            return extruded(circle(outer), (inner > 0.0).then(|| circle(inner)), height);
        }
        let span = less(sector.span * inner.max(outer / 100.0)) / inner.max(outer / 100.0);
        let start = sector.start + (sector.span - span) / 2.0;
        if sector.inner > 0.0 {
            let drawn = Sector { inner, outer, height, start, span };
            return extruded(sector_corners(&drawn, count), None, height);
        }
        // The tips of slices that meet on the axis part along their bisectors.
        let tip = Point2::from(heading(start + span / 2.0) * (radial * (TAU / span).min(100.0)));
        let tip = Point2::from(tip.coords.cap_magnitude(outer / 20.0));
        extruded(arc(outer, start, span, count).chain([tip]).collect(), None, height)
    };
    let turned = |outline: &[Point2<f64>], angles: Option<[f64; 2]>| {
        let given = prism_corners(outline);
        let offset =
            (inset > 0.0).then(|| Contour::Polygon(given.clone()).offset(-inset)).flatten();
        let mut drawn = offset
            .map(|contour| contour.corners())
            .filter(|drawn| drawn.len() == given.len())
            .unwrap_or(given.clone());
        let outer = given.iter().map(|corner| corner.x).fold(0.0, f64::max);
        let Some([start, whole]) = angles else {
            // In a whole turn the axis is no face.
            drawn
                .iter_mut()
                .zip(&given)
                .filter(|(_, at)| at.x == 0.0)
                .for_each(|(at, _)| at.x = 0.0);
            return Ok(revolved(&drawn, [0.0, TAU], count(outer, TAU)?.next_multiple_of(4), true));
        };
        let span = less(whole * outer / 100.0) / (outer / 100.0);
        Ok::<_, Error>(revolved(
            &drawn,
            [start + (whole - span) / 2.0, span],
            count(outer, span)?,
            false,
        ))
    };
    let mut mesh = match part.shape().solid().ok_or(Error::NoBodies)? {
        Solid::Sector(sector) => round(sector)?,
        Solid::Cuboid(size) => extruded(rectangle(less(size.x), less(size.y)), None, less(size.z))?,
        Solid::Prism { outline, height } => {
            let outline = Contour::Polygon(prism_corners(outline));
            let drawn = (inset > 0.0).then(|| outline.offset(-inset)).flatten();
            extruded(drawn.unwrap_or(outline).corners(), None, less(height))?
        }
        Solid::Revolved { outline } => turned(outline, None)?,
        Solid::RevolvedSector { outline, start, span } => turned(outline, Some([start, span]))?,
        Solid::Polyhedron { vertices, triangles } => Mesh {
            vertices: inset_vertices(vertices, triangles, inset),
            triangles: triangles.to_vec(),
        },
        // A facet of a ball is curved both ways, so its chords have half the tolerance.
        Solid::Ball(radius) => ball(less(2.0 * radius) / 2.0, count(2.0 * radius, TAU)?),
    };
    mesh.vertices.iter_mut().for_each(|vertex| *vertex = part.pose() * *vertex);
    Ok(mesh)
}

fn extruded(
    outline: Vec<Point2<f64>>,
    hole: Option<Vec<Point2<f64>>>,
    height: f64,
) -> Result<Mesh, Error> {
    let mut steps = vec![Step { corners: outline, inside: height, outside: 0.0 }];
    steps.extend(hole.map(|corners| Step { corners, inside: 0.0, outside: height }));
    let mut mesh = Mesh::terraced(&steps)?;
    mesh.vertices.iter_mut().for_each(|vertex| vertex.z -= height / 2.0);
    Ok(mesh)
}

fn ball(radius: f64, chords: usize) -> Mesh {
    let around = chords.next_multiple_of(4);
    let bands = around / 2;
    let mut vertices =
        vec![Point3::from(Vector3::z() * radius), Point3::from(-Vector3::z() * radius)];
    for latitude in 1..bands {
        let (sin, cos) = (PI * latitude as f64 / bands as f64).sin_cos();
        let circle = arc(radius * sin, 0.0, TAU, around).take(around);
        vertices.extend(circle.map(|at| Point3::new(at.x, at.y, radius * cos)));
    }
    let number = |latitude: usize, k: usize| match latitude {
        0 => 0,
        _ if latitude == bands => 1,
        _ => 2 + (latitude - 1) * around + k % around,
    };
    let facets = (0..bands * around).flat_map(|at| {
        let (row, k) = (at / around, at % around);
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| number(row + i, k + j));
        [[a, b, c], [a, c, d]]
    });
    Mesh { vertices, triangles: facets.filter(|[a, b, c]| b != c && a != c).collect() }
}

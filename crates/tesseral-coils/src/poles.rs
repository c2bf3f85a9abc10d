//! Iron pole faces as mirrors.
//!
//! The field meets infinitely permeable iron at right angles. So does the field of a wire together
//! with its reflection in the face, which carries the reflected current. Two faces reflect each
//! other's images without end.

use nalgebra::{Point3, Vector3};
use tesseral_sources::Wire;

use crate::{Conductor, Error, inductance};

/// The first image in each face keeps every corner, the second every fourth, the rest fewer still.
const STRIDES: [usize; 3] = [1, 4, 12];

/// The map `z → sign z + shift`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Image {
    sign: f64,
    shift: f64,
    /// The share of the current.
    pub weight: f64,
    /// It keeps every so many corners of the wires.
    stride: usize,
}

/// The images in the faces at `poles`, for wires within `reach` of the axis.
pub(crate) fn images(poles: &[f64], reach: f64) -> Vec<Image> {
    let count = match poles {
        [low, high] => ((5.0 * reach / (high - low)).ceil() as usize + 4).min(60),
        _ => 1,
    };
    let mut images = Vec::new();
    for first in 0..poles.len() {
        let mut image = Image::ITSELF;
        for order in 0..count {
            let face = poles[(first + order) % poles.len()];
            let weight = if count > 1 { weight(order + 1, count) } else { 1.0 };
            let shift = 2.0 * face - image.shift;
            image = Image { sign: -image.sign, shift, weight, stride: STRIDES[order.min(2)] };
            images.push(image);
        }
    }
    images
}

/// The share of the current in the image after `reflections` of `count`, so that the last two stand
/// for all the rest.
///
/// Half of the last image ends a sum of alternating terms. Terms of one sign fall as the cube of the
/// distance, so they leave a tail of `count / 2` times the last. The last two images take half of
/// that each, which cancels if they alternate.
fn weight(reflections: usize, count: usize) -> f64 {
    let tail = count as f64 / 4.0 * (reflections as f64 / count as f64).powi(3);
    match count - reflections {
        0 => 0.5 + tail,
        1 => 1.0 + tail,
        _ => 1.0,
    }
}

impl Image {
    pub(crate) const ITSELF: Self = Self { sign: 1.0, shift: 0.0, weight: 1.0, stride: 1 };

    /// Whether it is one reflection away from the wires, or the wires themselves.
    pub(crate) fn is_near(&self) -> bool {
        self.stride == 1
    }

    pub(crate) fn point(&self, point: &Point3<f64>) -> Point3<f64> {
        Point3::new(point.x, point.y, self.sign * point.z + self.shift)
    }

    /// A magnetic moment is an axial vector.
    pub(crate) fn moment(&self, moment: &Vector3<f64>) -> Vector3<f64> {
        Vector3::new(self.sign * moment.x, self.sign * moment.y, moment.z) * self.weight
    }

    pub(crate) fn wire(&self, path: &[Point3<f64>]) -> Result<Wire, Error> {
        let points = if self.is_near() { path.to_vec() } else { thinned(path, self.stride) };
        Ok(Wire::new(points.iter().map(|point| self.point(point)).collect(), self.weight)?)
    }
}

/// Fewer corners along a closed path. Sharp bends stay, since connections are made of them.
fn thinned(path: &[Point3<f64>], stride: usize) -> Vec<Point3<f64>> {
    let mut kept = vec![path[0]];
    let mut anchor = 0;
    for k in 1..path.len() - 1 {
        let bend = (path[k] - path[anchor]).angle(&(path[k + 1] - path[k]));
        if k - anchor >= stride || bend > 0.1 {
            kept.push(path[k]);
            anchor = k;
        }
    }
    kept.push(path[path.len() - 1]);
    kept
}

/// The inductance of `paths` in series, with the flux that their `images` send through them.
pub(crate) fn inductance_with(
    images: &[Image],
    paths: &[Vec<Point3<f64>>],
    conductor: Conductor,
) -> Result<f64, Error> {
    let wires_of = |image: &Image| -> Result<Vec<Wire>, Error> {
        paths.iter().map(|path| image.wire(path)).collect()
    };
    let own = wires_of(&Image::ITSELF)?;
    let alone = inductance(&own, conductor)?;
    let mut total = alone;
    for image in images.iter().filter(|image| image.is_near()) {
        total += inductance(&[own.clone(), wires_of(image)?].concat(), conductor)? / 2.0 - alone;
    }
    let mut elements = Vec::new();
    for path in paths.iter().filter(|_| images.iter().any(|image| !image.is_near())) {
        let corners = thinned(path, STRIDES[2]);
        let element = |ends: &[Point3<f64>]| (ends[0].lerp(&ends[1], 0.5), ends[1] - ends[0]);
        elements.extend(corners.windows(2).map(element));
    }
    for image in images.iter().filter(|image| !image.is_near()) {
        for (middle, span) in &elements {
            let middle = image.point(middle);
            let span = Vector3::new(span.x, span.y, image.sign * span.z);
            let neumann = elements.iter().map(|(at, along)| span.dot(along) / (at - middle).norm());
            total += crate::dipole::UNIT_FIELD * image.weight * neumann.sum::<f64>();
        }
    }
    Ok(total)
}

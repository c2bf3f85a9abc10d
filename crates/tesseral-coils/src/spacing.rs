use nalgebra::Point3;

use crate::Error;
use crate::segments::runs;

/// The closest approach of two stretches of wire.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Approach {
    pub distance: f64,
    place: Point3<f64>,
}

/// Two parts of one path count only if the wire between them is over five diameters long and twice
/// their distance: a hairpin does, a bend does not.
pub(crate) fn closest_approach(paths: &[Vec<Point3<f64>>], diameter: f64) -> Approach {
    let runs = runs(paths.iter().map(Vec::as_slice), f64::INFINITY);
    let mut closest = Approach { distance: f64::INFINITY, place: Point3::origin() };
    for (index, first) in runs.iter().enumerate() {
        for second in &runs[index..] {
            if first.gap(second) >= closest.distance {
                continue;
            }
            for a in &first.segments {
                for b in &second.segments {
                    let halves = (a.length + b.length) / 2.0;
                    if (a.middle - b.middle).norm_squared() >= (closest.distance + halves).powi(2) {
                        continue;
                    }
                    let wire_between = first.arc_between(a, second, b) - halves;
                    if wire_between > 5.0 * diameter {
                        let distance = a.distance(b);
                        if distance < closest.distance && wire_between > 2.0 * distance {
                            closest = Approach { distance, place: a.middle };
                        }
                    }
                }
            }
        }
    }
    closest
}

impl Approach {
    pub(crate) fn require(self, needed: f64, advice: &'static str) -> Result<(), Error> {
        if self.distance >= needed {
            return Ok(());
        }
        let azimuth = self.place.y.atan2(self.place.x).rem_euclid(std::f64::consts::TAU);
        Err(Error::Overlap { spacing: self.distance, needed, azimuth, z: self.place.z, advice })
    }
}

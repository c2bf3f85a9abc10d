//! Hugon, D'Amico, Aubert and Sakellariou (2010): the line of 3 mm³ of water in the cube magnet.
//!
//! The expected values are from magpylib's field at 40 × 40 Gauss nodes of the sample's section.

use approx::assert_relative_eq;
use tesseral::Progress;
use tesseral::harmonics::Axis;
use tesseral::modulus::{Error, Line, LineOptions, Sample};
use tesseral::nalgebra::Point3;

use crate::mapping::cube_magnet;

#[test]
fn three_cubic_millimetres_span_1_35_ppm_as_a_sphere_and_4_91_as_a_tube() {
    let center = Point3::origin();
    let field = cube_magnet().expand(center, 0.002, 10).unwrap();
    let moduli = |points: &[Point3<f64>], _| {
        Ok::<_, Error>(field.fields(points)?.iter().map(|field| field.norm()).collect())
    };
    for (sample, expected) in [
        (Sample::sphere(center, 0.8947e-3), [1.3468, 0.16415, 0.76927]),
        (Sample::cylinder(center, 0.6e-3, 2.6526e-3, Axis::Z), [4.9078, 0.89288, 0.82844]),
    ] {
        let (sample, options) = (sample.unwrap(), LineOptions::default().with_t2(0.1));
        assert_relative_eq!(sample.volume(), 3e-9, max_relative = 1e-4);
        let line = Line::new(&sample, moduli, &options, Progress::none()).unwrap();
        let found = [line.peak_to_peak(), line.deviation(), line.fwhm()].map(|b| line.ppm(b));
        assert_relative_eq!(found[..], expected[..], max_relative = 0.003);
    }
}

//! The mean and the peak of the field in each meshed body.

use nalgebra::{Point3, Vector3};
use tesseral_sources::MU0;

use super::basis::{NODES, gauss_points, point};
use super::level::{Discretisation, State};
use super::problem::{Body, Problem};
use super::response::BodyResponse;

/// Iron is saturated where it has this share of the polarization at the end of its table.
const SATURATED: f64 = 0.9;
/// The field has no bound at an edge, so a peak is what this share of the volume exceeds.
const PEAK_SHARE: f64 = 0.01;

#[derive(Clone, Copy)]
struct Sample {
    body: usize,
    at: Point3<f64>,
    volume: f64,
    h: Vector3<f64>,
    polarization: Vector3<f64>,
    remanence: Vector3<f64>,
}

/// The `value` that [`PEAK_SHARE`] of the volume exceeds, and a sample that has it.
fn peak<'a>(
    samples: impl Iterator<Item = &'a Sample>,
    value: impl Fn(&Sample) -> Option<f64>,
) -> Option<(f64, &'a Sample)> {
    let mut values: Vec<_> = samples.filter_map(|sample| Some((value(sample)?, sample))).collect();
    values.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut left = PEAK_SHARE * values.iter().map(|pair| pair.1.volume).sum::<f64>();
    values.into_iter().find(|(_, sample)| {
        left -= sample.volume;
        left <= 0.0
    })
}

pub(super) fn meshed(problem: &Problem, on: &Discretisation, state: &State) -> Vec<BodyResponse> {
    let group = &on.mesh.group;
    let mut samples = vec![Vec::new(); problem.bodies.len()];
    for (element, own) in on.mesh.elements.iter().zip(state.samples.chunks(NODES)) {
        samples[element.body].extend(own.iter().zip(gauss_points()).map(
            |(&(volume, h, polarization), gauss)| {
                let (body, at) = (element.body, point(&element.corners, gauss.place));
                Sample {
                    body,
                    at,
                    volume,
                    h,
                    polarization,
                    remanence: problem.bodies[body].remanence(&at),
                }
            },
        ));
    }
    let moment =
        |own: &Vec<Sample>| own.iter().map(|sample| sample.polarization * sample.volume).sum();
    let moments: Vec<Vector3<f64>> = samples.iter().map(moment).collect();
    let response = |(index, body): (usize, &Body)| {
        let mut orbit: Vec<usize> = group.images.iter().map(|image| image.twins[index]).collect();
        orbit.sort_unstable();
        orbit.dedup();
        let all = || orbit.iter().flat_map(|&twin| &samples[twin]);
        let volume: f64 = all().map(|sample| sample.volume).sum();
        let mean = |value: &dyn Fn(&Sample) -> f64| {
            all().map(|sample| value(sample) * sample.volume).sum::<f64>() / volume
        };
        let flux = |sample: &Sample| (sample.h + sample.polarization).norm();
        let limit = SATURATED * body.material.saturation().unwrap_or(f64::INFINITY);
        let highest = peak(all(), |sample| Some(flux(sample)));
        let in_own = |(_, sample): (f64, &Sample)| {
            let image = group.images.iter().find(|image| image.twins[sample.body] == index)?;
            Some(group.map(image, &sample.at))
        };
        let against =
            |sample: &Sample| Some(-sample.h.dot(&sample.remanence.try_normalize(0.0)?) / MU0);
        let shares = group
            .images
            .iter()
            .map(|image| image.matrix.tr_mul(&moments[image.twins[index]]) * image.sign);
        BodyResponse {
            source: body.source,
            polarization: shares.sum::<Vector3<f64>>() / body.part.shape().volume(),
            mean_flux_density: mean(&flux),
            peak_flux_density: highest.map_or(0.0, |(value, _)| value),
            peak_at: highest.and_then(in_own).unwrap_or(body.part.position()),
            saturated_fraction: mean(&|sample| {
                f64::from((sample.polarization - sample.remanence).norm() > limit)
            }),
            reverse_field: peak(all(), against).map(|(value, _)| value),
            exceeds_coercivity: false,
        }
    };
    problem.bodies.iter().enumerate().map(response).collect()
}

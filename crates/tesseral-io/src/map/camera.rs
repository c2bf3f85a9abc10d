//! The positions of a field camera's readings, which come as a block of probes for each azimuth.

use nalgebra::Point3;

use super::Pattern;
use super::reader::Remarks;

/// Where each of `rows` readings was taken, in blocks of `probes`.
pub(super) fn points(
    pattern: &Pattern,
    probes: usize,
    rows: usize,
) -> Result<Vec<Point3<f64>>, String> {
    let blocks = rows / probes;
    let counts = pattern.counts().filter(|_| pattern.is_sphere());
    let fits = |[latitudes, azimuths, _]: &[usize; 3]| {
        *latitudes == probes && (*azimuths == blocks || *azimuths == blocks - 1 && blocks > 1)
    };
    let [_, azimuths, _] = counts
        .filter(fits)
        .ok_or_else(|| format!("the scheme {pattern} does not fit; {}", question(probes, rows)))?;
    let by_latitude = pattern.points(probes * azimuths)?;
    Ok((0..rows)
        .map(|row| by_latitude[row % probes * azimuths + row / probes % azimuths])
        .collect())
}

/// Which scheme a file needs.
pub(super) fn question(probes: usize, rows: usize) -> String {
    let blocks = rows / probes;
    format!(
        "a field camera's file has no positions: for {blocks} blocks of {probes} probes, give \
         gauss-legendre:RADIUS,{probes},{blocks} or equiangular, with one azimuth fewer if the \
         last block closes the circle"
    )
}

/// The mean relative change from the first block to the last, if that is at the same azimuth.
pub(super) fn drift(
    points: &[Point3<f64>],
    values: &[f64],
    probes: usize,
    remarks: &mut Remarks,
) -> Option<f64> {
    let last = values.len().checked_sub(probes).filter(|&last| last > 0)?;
    // The mean of the relative changes from the first block, and their scatter.
    let change = |start: usize| {
        let changes = (0..probes).map(|probe| values[start + probe] / values[probe] - 1.0);
        let changes: Vec<f64> = changes.filter(|change| change.is_finite()).collect();
        let mean = changes.iter().sum::<f64>() / changes.len() as f64;
        (mean, changes.iter().map(|change| (change - mean).powi(2)).sum::<f64>().sqrt())
    };
    let (drift, scatter) = change(last);
    if points[..probes] != points[last..] {
        if last > probes && scatter < 0.2 * change(probes).1.min(change(last - probes).1) {
            remarks.warnings.push(format!(
                "the last block repeats the first; if it closes the circle, the scheme has {} azimuths",
                last / probes
            ));
        }
        return None;
    }
    let drift = Some(drift).filter(|drift| drift.is_finite())?;
    remarks.assumptions.push(format!(
        "the last block closes the circle and is kept; the drift since the first is {:.2} ppm",
        drift * 1e6
    ));
    Some(drift)
}

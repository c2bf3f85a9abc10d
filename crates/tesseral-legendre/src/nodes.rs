use std::f64::consts::PI;

use crate::{Error, MAX_DEGREE};

/// Nodes and weights for integrals from −1 to 1.
#[derive(Debug, Clone, PartialEq)]
pub struct Quadrature {
    nodes: Vec<f64>,
    weights: Vec<f64>,
}

impl Quadrature {
    /// The nodes, ascending.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The weights, which sum to 2.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Each node with its weight.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }
}

/// The Gauss-Legendre rule of `count` nodes, exact for polynomials up to degree `2 count − 1`.
///
/// The nodes are the zeros of `Pₙ`, exactly symmetric about 0, and the weights are
/// `2 / (dPₙ/dθ)²`. The cost grows as `count²`, so keep a rule that is needed often.
///
/// # Errors
/// [`Error::NodeCount`] for no nodes or more than [`MAX_DEGREE`].
///
/// # Example
/// ```
/// use tesseral_legendre::gauss_legendre;
///
/// let rule = gauss_legendre(2)?;
/// assert!((rule.nodes()[1] - 1.0 / 3_f64.sqrt()).abs() < 1e-15);
/// assert!((rule.weights()[1] - 1.0).abs() < 1e-15);
/// # Ok::<(), tesseral_legendre::Error>(())
/// ```
///
/// # Reference
/// DLMF, section 3.5(v).
pub fn gauss_legendre(count: usize) -> Result<Quadrature, Error> {
    check_count(count)?;
    let n = count as f64;
    let (mut nodes, mut weights) = (vec![0.0; count], vec![0.0; count]);
    for k in 0..count.div_ceil(2) {
        // Newton's method in θ, where the outer nodes and their weights are well conditioned.
        let guess = PI * (k as f64 + 0.75) / (n + 0.5);
        let mut angle = guess + 1.0 / (8.0 * (n + 0.5).powi(2) * guess.tan());
        for _ in 0..10 {
            let (value, slope) = value_and_polar_slope(count, angle);
            angle -= value / slope;
            if (n * value / slope).abs() < 1e-9 {
                break;
            }
        }
        let (value, slope) = value_and_polar_slope(count, angle);
        let node = if 2 * k + 1 == count { 0.0 } else { angle.cos() + angle.sin() * value / slope };
        let weight = 2.0 / (slope * slope);
        (nodes[k], weights[k]) = (-node, weight);
        (nodes[count - 1 - k], weights[count - 1 - k]) = (node, weight);
    }
    Ok(Quadrature { nodes, weights })
}

/// `Pₙ(cos θ)` and its derivative in `θ`, by the recurrence for `Pₙ − Pₙ₋₁`.
fn value_and_polar_slope(degree: usize, angle: f64) -> (f64, f64) {
    let versine = if angle < 1.0 { 2.0 * (angle / 2.0).sin().powi(2) } else { 1.0 - angle.cos() };
    let (mut value, mut difference) = (1.0, 0.0);
    for n in (1..=degree).map(|n| n as f64) {
        difference = ((n - 1.0) * difference - (2.0 * n - 1.0) * versine * value) / n;
        value += difference;
    }
    (value, degree as f64 * (difference - versine * value) / angle.sin())
}

/// The `count` zeros of the Chebyshev polynomial, `−cos((j + ½) π / count)`, ascending.
///
/// # Errors
/// [`Error::NodeCount`] for no nodes or more than [`MAX_DEGREE`].
///
/// # Example
/// ```
/// use tesseral_legendre::chebyshev_nodes;
///
/// // T₃(x) = 4x³ − 3x
/// let nodes = chebyshev_nodes(3)?;
/// assert!(nodes[1] == 0.0 && (nodes[2] - 0.75_f64.sqrt()).abs() < 1e-15);
/// # Ok::<(), tesseral_legendre::Error>(())
/// ```
pub fn chebyshev_nodes(count: usize) -> Result<Vec<f64>, Error> {
    check_count(count)?;
    let n = count as f64;
    // As a sine, the nodes are exactly symmetric and the middle one is exactly zero.
    Ok((0..count).map(|j| (PI * (2.0 * j as f64 + 1.0 - n) / (2.0 * n)).sin()).collect())
}

fn check_count(count: usize) -> Result<(), Error> {
    if (1..=MAX_DEGREE).contains(&count) { Ok(()) } else { Err(Error::NodeCount(count)) }
}

use tesseral_harmonics::{MAX_DEGREE, range};

use crate::Error;

/// The monic polynomial whose roots are the nodes of a one-dimensional scheme.
///
/// On the nodes, a term of too high a degree cannot be told from its remainder modulo this
/// polynomial, and that remainder is what a fit returns. The nodes are `cos θ` for zonal terms on
/// a sphere, or `z` over the reference radius for points on the axis.
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), <https://doi.org/10.1016/j.jmr.2010.04.003>.
#[derive(Debug, Clone, PartialEq)]
pub struct SamplingPolynomial {
    powers: Vec<f64>,
    legendre: Vec<f64>,
}

impl SamplingPolynomial {
    /// The polynomial of 1 to 41 distinct nodes from −1 to 1.
    ///
    /// # Errors
    /// If there are too few or too many, or one repeats or is out of range.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(SamplingPolynomial::new(&[-0.5, 0.5])?.coefficients(), [-0.25, 0.0, 1.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(nodes: &[f64]) -> Result<Self, Error> {
        range::count("the number of nodes", nodes.len(), 1, crate::MAX_FIT_DEGREE + 1)?;
        if let Some(index) = (0..nodes.len())
            .find(|&k| !(-1.0..=1.0).contains(&nodes[k]) || nodes[..k].contains(&nodes[k]))
        {
            return Err(Error::BadEntry {
                name: "node, which must be unique and from -1 to 1,",
                index,
                value: nodes[index],
            });
        }
        let expand = |times_x: fn(&[f64]) -> Vec<f64>| {
            nodes
                .iter()
                .fold(vec![1.0], |product, &node| subtract(times_x(&product), node, &product))
        };
        Ok(Self { powers: expand(powers_times_x), legendre: expand(legendre_times_x) })
    }

    /// The coefficients of `1, x, x², …`.
    pub fn coefficients(&self) -> &[f64] {
        &self.powers
    }

    /// The remainder of `Pₙ` as coefficients of `P₀, P₁, …`: how `Zₙ` folds on a sphere.
    ///
    /// # Errors
    /// If `n` exceeds [`MAX_DEGREE`].
    ///
    /// # Example
    /// Where `x³ = x/4`, `P₃ = (5x³ − 3x)/2` is `−7x/8`.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let folded = SamplingPolynomial::new(&[-0.5, 0.0, 0.5])?.legendre_remainder(3)?;
    /// assert!((folded[1] + 7.0 / 8.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn legendre_remainder(&self, n: usize) -> Result<Vec<f64>, Error> {
        range::count("the degree", n, 0, MAX_DEGREE)?;
        let (mut previous, mut current) = (Vec::new(), reduced(vec![1.0], &self.legendre));
        for k in 0..n {
            let raised = reduced(legendre_times_x(&current), &self.legendre);
            let scaled = raised.iter().map(|c| c * (2 * k + 1) as f64 / (k + 1) as f64).collect();
            let next = subtract(scaled, k as f64 / (k + 1) as f64, &previous);
            (previous, current) = (current, next);
        }
        Ok(current)
    }

    /// The remainder of `xⁿ` as coefficients of `1, x, x², …`: how `Zₙ` folds on the axis.
    ///
    /// # Errors
    /// If `n` exceeds [`MAX_DEGREE`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(SamplingPolynomial::new(&[-0.5, 0.0, 0.5])?.power_remainder(3)?, [0.0, 0.25, 0.0]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn power_remainder(&self, n: usize) -> Result<Vec<f64>, Error> {
        range::count("the degree", n, 0, MAX_DEGREE)?;
        Ok((0..n).fold(reduced(vec![1.0], &self.powers), |power, _| {
            reduced(powers_times_x(&power), &self.powers)
        }))
    }
}

fn powers_times_x(series: &[f64]) -> Vec<f64> {
    [&[0.0], series].concat()
}

/// `x Pₙ = ((n + 1) Pₙ₊₁ + n Pₙ₋₁) / (2n + 1)`
fn legendre_times_x(series: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; series.len() + 1];
    for (n, coefficient) in series.iter().enumerate() {
        product[n + 1] += coefficient * (n + 1) as f64 / (2 * n + 1) as f64;
        product[n.saturating_sub(1)] += coefficient * n as f64 / (2 * n + 1) as f64;
    }
    product
}

fn subtract(mut series: Vec<f64>, factor: f64, other: &[f64]) -> Vec<f64> {
    series.iter_mut().zip(other).for_each(|(term, other)| *term -= factor * other);
    series
}

/// The remainder of a series whose degree is at most that of the modulus.
fn reduced(mut series: Vec<f64>, modulus: &[f64]) -> Vec<f64> {
    let degree = modulus.len() - 1;
    series.resize(degree + 1, 0.0);
    let quotient = series[degree] / modulus[degree];
    series.truncate(degree);
    subtract(series, quotient, modulus)
}

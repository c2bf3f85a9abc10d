use nalgebra::DMatrix;

use crate::Error;

/// A power series in two or three variables, cut at a total degree.
///
/// Entry `(i, j)` of part `d` multiplies `xⁱ yʲ z^(d−i−j)`. With two variables there is no `y`, and
/// each part is one column.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Taylor {
    pub(crate) parts: Vec<DMatrix<f64>>,
}

impl Taylor {
    pub(crate) fn in_two_variables(degree: usize) -> Self {
        Self { parts: (0..=degree).map(|d| DMatrix::zeros(d + 1, 1)).collect() }
    }

    pub(crate) fn in_three_variables(degree: usize) -> Self {
        Self { parts: (0..=degree).map(|d| DMatrix::zeros(d + 1, d + 1)).collect() }
    }

    pub(crate) fn degree(&self) -> usize {
        self.parts.len() - 1
    }

    /// The coefficient of `xⁱ yʲ zᵏ` when the variables are lengths divided by `radius`.
    pub(crate) fn coefficient(&self, [i, j, k]: [usize; 3], radius: f64) -> Option<f64> {
        let degree = i.checked_add(j)?.checked_add(k)?;
        let scaled = *self.parts.get(degree)?.get((i, j))?;
        Some((0..degree).fold(scaled, |value, _| value / radius))
    }

    pub(crate) fn add_square(&mut self, other: &Self) -> Result<(), Error> {
        for (degree, sum) in self.parts.iter_mut().enumerate() {
            for low in 0..=degree {
                add_product(sum, 1.0, &other.parts[low], &other.parts[degree - low]);
            }
            Error::on_overflow("the series of |B|²", sum.as_slice())?;
        }
        Ok(())
    }

    /// Solves `root² = self` one degree at a time.
    pub(crate) fn sqrt(mut self) -> Result<Self, Error> {
        let constant = self.parts[0][0].sqrt();
        if constant == 0.0 {
            return Err(Error::ZeroField);
        }
        self.parts[0][0] = constant;
        for degree in 1..self.parts.len() {
            let (known, rest) = self.parts.split_at_mut(degree);
            for low in 1..degree {
                add_product(&mut rest[0], -1.0, &known[low], &known[degree - low]);
            }
            rest[0] /= 2.0 * constant;
            Error::on_overflow("the series of |B|", rest[0].as_slice())?;
        }
        Ok(self)
    }

    pub(crate) fn value(&self, [x, y, z]: [f64; 3]) -> Result<f64, Error> {
        let mut sum = 0.0;
        for (degree, part) in self.parts.iter().enumerate().rev() {
            for (i, j, coefficient) in nonzero(part) {
                sum += coefficient
                    * x.powi(i as i32)
                    * y.powi(j as i32)
                    * z.powi((degree - i - j) as i32);
            }
        }
        Error::on_overflow("the value of the series", &[sum])?;
        Ok(sum)
    }
}

fn nonzero(part: &DMatrix<f64>) -> impl Iterator<Item = (usize, usize, f64)> {
    let rows = part.nrows();
    part.iter()
        .enumerate()
        .filter(|(_, c)| **c != 0.0)
        .map(move |(at, &c)| (at % rows, at / rows, c))
}

fn add_product(sum: &mut DMatrix<f64>, sign: f64, left: &DMatrix<f64>, right: &DMatrix<f64>) {
    for (i, j, coefficient) in nonzero(left) {
        sum.view_mut((i, j), right.shape()).zip_apply(right, |s, r| *s += sign * coefficient * r);
    }
}

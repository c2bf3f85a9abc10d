use crate::column::Column;
use crate::error::check;
use crate::functions::{derivative, finite};
use crate::{Convention, Error};

/// Every `Pₙᵐ(x)` up to a degree at one `x`, at a fixed cost for each value.
///
/// # Example
/// ```
/// use tesseral_legendre::{Convention, Table};
///
/// // The squares of the Schmidt functions of one degree sum to 1.
/// let table = Table::new(500, 0.3, Convention::SCHMIDT)?;
/// let sum: f64 = (0..=500).map(|m| table.value(500, m).powi(2)).sum();
/// assert!((sum - 1.0).abs() < 1e-13);
/// # Ok::<(), tesseral_legendre::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Table {
    degree: usize,
    x: f64,
    convention: Convention,
    values: Vec<f64>,
}

fn index(degree: usize, order: usize) -> usize {
    degree * (degree + 1) / 2 + order
}

impl Table {
    /// Computes the table.
    ///
    /// # Errors
    /// As [`associated`](crate::associated), for any value in the table.
    ///
    /// # Example
    /// ```
    /// use tesseral_legendre::{Convention, Table};
    ///
    /// // P₂¹(x) = 3x √(1 − x²)
    /// let table = Table::new(2, 0.6, Convention::PUBLISHED)?;
    /// assert!((table.value(2, 1) - 1.44).abs() < 1e-15);
    /// # Ok::<(), tesseral_legendre::Error>(())
    /// ```
    pub fn new(degree: usize, x: f64, convention: Convention) -> Result<Self, Error> {
        check(degree, 0, x)?;
        let mut values = vec![0.0; index(degree + 1, 0)];
        for m in 0..=degree {
            let mut column = Column::new(m, x, convention);
            for n in m..=degree {
                values[index(n, m)] = finite(column.value(), n, m)?;
                column.advance();
            }
        }
        Ok(Self { degree, x, convention, values })
    }

    /// The highest degree held.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// `Pₙᵐ(x)`. It is zero for an order above the degree, and NaN for a degree above the table's.
    pub fn value(&self, degree: usize, order: usize) -> f64 {
        if order > degree {
            0.0
        } else if degree > self.degree {
            f64::NAN
        } else {
            self.values[index(degree, order)]
        }
    }

    /// `dPₙᵐ/dx`.
    ///
    /// # Errors
    /// As [`associated_derivative`](crate::associated_derivative), and [`Error::BeyondTable`].
    ///
    /// # Example
    /// ```
    /// use tesseral_legendre::{Convention, Table};
    ///
    /// // P₂(x) = (3x² − 1)/2
    /// let table = Table::new(2, 0.6, Convention::PUBLISHED)?;
    /// assert!((table.derivative(2, 0)? - 1.8).abs() < 1e-15);
    /// # Ok::<(), tesseral_legendre::Error>(())
    /// ```
    pub fn derivative(&self, degree: usize, order: usize) -> Result<f64, Error> {
        self.check_held(degree, order)?;
        derivative(degree, order, self.x, self.convention, |m| self.value(degree, m))
    }

    /// `dPₙᵐ(cos θ)/dθ = ((n + m)(n − m + 1) Pₙᵐ⁻¹ − Pₙᵐ⁺¹) / 2`, which is finite at the poles.
    ///
    /// # Errors
    /// [`Error::Order`], [`Error::BeyondTable`] or [`Error::Overflow`].
    ///
    /// # Example
    /// ```
    /// use tesseral_legendre::{Convention, Table};
    ///
    /// // P₁¹ = sin θ, whose slope at the pole is 1.
    /// assert_eq!(Table::new(1, 1.0, Convention::PUBLISHED)?.polar_derivative(1, 1)?, 1.0);
    /// # Ok::<(), tesseral_legendre::Error>(())
    /// ```
    pub fn polar_derivative(&self, degree: usize, order: usize) -> Result<f64, Error> {
        self.check_held(degree, order)?;
        let ladder = |m| self.convention.ladder(degree, m);
        let raised =
            if order < degree { ladder(order) * self.value(degree, order + 1) } else { 0.0 };
        if order == 0 {
            return Ok(-raised);
        }
        let weight = ((degree + order) * (degree - order + 1)) as f64 / ladder(order - 1);
        finite((weight * self.value(degree, order - 1) - raised) / 2.0, degree, order)
    }

    fn check_held(&self, degree: usize, order: usize) -> Result<(), Error> {
        if degree > self.degree {
            return Err(Error::BeyondTable { degree, held: self.degree });
        }
        check(degree, order, self.x)
    }
}

use nalgebra::Point3;
use tesseral_harmonics::{Convention, Expansion, Term, range};

use crate::Error;

/// How large the terms of a field are expected to be, degree by degree.
#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    center: Point3<f64>,
    radius: f64,
    sizes: Vec<f64>,
    decay: f64,
    known: Option<Expansion>,
}

impl Spectrum {
    /// Each Schmidt coefficient of degree `n ≥ 1` has an RMS size of `gradient × decayⁿ⁻¹` tesla at
    /// `radius`. For a magnet, `decay` is about `radius` over the distance to the nearest material.
    ///
    /// # Errors
    /// If a number is not positive and finite, or `decay` is not below one.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let spectrum = Spectrum::from_decay(Point3::origin(), 0.1, 8e-6, 0.5)?;
    /// assert_eq!((spectrum.size(3), spectrum.validity()), (2e-6, 0.2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_decay(
        center: Point3<f64>,
        radius: f64,
        gradient: f64,
        decay: f64,
    ) -> Result<Self, Error> {
        Expansion::zero(center, radius, 0)?;
        range::positive("the size of the first-degree terms", gradient)?;
        if !(1e-6..1.0).contains(&decay) {
            return Err(Error::OutOfRange {
                name: "the decay",
                expected: "at least 1e-6 and below 1",
                value: decay,
            });
        }
        Ok(Self { center, radius, sizes: vec![0.0, gradient], decay, known: None })
    }

    /// The terms of a simulated or measured field. Past its degree they decay as its reference
    /// radius over its validity, and vanish if it states none.
    ///
    /// # Errors
    /// If the reference radius reaches the validity.
    ///
    /// # Example
    /// The RMS of `cos θ` over a sphere is `1/√3`.
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let field = Expansion::new(Point3::origin(), 0.1, vec![0.05, 3e-6, 0.0, 0.0], Convention::SCHMIDT)?;
    /// assert!((Spectrum::from_expansion(&field)?.size(1) - 3e-6 / 3_f64.sqrt()).abs() < 1e-20);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_expansion(field: &Expansion) -> Result<Self, Error> {
        let decay = field.radius() / field.validity();
        if decay >= 1.0 {
            return Err(Error::OutOfRange {
                name: "the reference radius",
                expected: "inside the source-free sphere",
                value: field.radius(),
            });
        }
        let mut squares = vec![0.0; field.degree() + 1];
        for term in Term::up_to(field.degree()).skip(1) {
            squares[term.degree()] += field.coefficient(term, Convention::SCHMIDT).powi(2)
                / (2 * term.degree() + 1) as f64;
        }
        let sizes = squares.into_iter().map(f64::sqrt).collect();
        Ok(Self {
            center: field.center(),
            radius: field.radius(),
            sizes,
            decay,
            known: Some(field.clone()),
        })
    }

    /// The centre of the field.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The reference radius, in metres.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The distance at which the terms stop decaying, in metres: that of the nearest source.
    pub fn validity(&self) -> f64 {
        self.radius / self.decay
    }

    /// The RMS Schmidt coefficient of a degree in tesla, which is also the RMS field of that degree
    /// on the reference sphere. Zero for degree zero, which is always fitted.
    pub fn size(&self, degree: usize) -> f64 {
        // Symmetry can empty three degrees in a row, so continue the largest of the last four.
        let continued = |n: usize| self.sizes[n] * self.decay.powf((degree - n) as f64);
        let last = self.sizes.len().saturating_sub(4)..self.sizes.len();
        self.sizes.get(degree).copied().unwrap_or_else(|| last.map(continued).fold(0.0, f64::max))
    }

    /// The Schmidt coefficients themselves, as far as they are known.
    pub(crate) fn known(&self) -> &[f64] {
        self.known.as_ref().map_or(&[], Expansion::schmidt)
    }
}

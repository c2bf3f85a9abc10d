use crate::{Axis, Error, MAX_DEGREE, Term};

/// What the field is on the plane of a mirror symmetry.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
pub enum Mirror {
    /// The field crosses the plane at right angles, as midway between a Helmholtz pair.
    /// The potential is odd.
    NormalField,
    /// The field lies in the plane, as in the mid-plane of a Halbach magnet.
    /// The potential is even.
    TangentialField,
}

/// The symmetry of a magnet about the centre of an expansion, and the terms that it allows.
///
/// It has at most one rotation, about z, and one mirror across each axis. A builder replaces
/// what an earlier one set.
///
/// # Example
/// ```
/// use tesseral_harmonics::{Axis, Mirror, Symmetry, Term};
///
/// let helmholtz = Symmetry::axial().with_mirror(Axis::Z, Mirror::NormalField);
/// assert_eq!(helmholtz.terms(5, Axis::Z), [0, 2, 4].map(Term::zonal));
/// ```
///
/// # Reference
/// Hugon, D'Amico, Aubert and Sakellariou (2010), eqs. 8-10,
/// <https://doi.org/10.1016/j.jmr.2010.04.003>. With an N-fold axis the first non-axial term of
/// `Bz` has degree N, where the paper says N − 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symmetry {
    rotation: Rotation,
    mirrors: [Option<Mirror>; 3],
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Rotation {
    Axial,
    Fold(usize),
    HalbachFold(usize),
}

impl Default for Symmetry {
    fn default() -> Self {
        Self::none()
    }
}

impl Symmetry {
    /// No symmetry: every term is allowed.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Symmetry};
    ///
    /// assert_eq!(Symmetry::none().terms(2, Axis::Z).len(), 9);
    /// ```
    pub const fn none() -> Self {
        Self { rotation: Rotation::Fold(1), mirrors: [None; 3] }
    }

    /// Unchanged by any turn about z.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Symmetry, Term};
    ///
    /// assert_eq!(Symmetry::axial().terms(2, Axis::Z), [0, 1, 2].map(Term::zonal));
    /// ```
    pub const fn axial() -> Self {
        Self { rotation: Rotation::Axial, mirrors: [None; 3] }
    }

    /// Unchanged by a rigid turn of `2π / fold` about z: the orders of the potential are
    /// multiples of `fold`.
    ///
    /// # Errors
    /// [`Error::ZeroFold`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Symmetry, Term};
    ///
    /// let square = Symmetry::none().with_fold(4)?;
    /// assert!(square.allows(Term::cos(4, 4)?, Axis::Z) && !square.allows(Term::cos(4, 2)?, Axis::Z));
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_fold(self, fold: usize) -> Result<Self, Error> {
        if fold == 0 {
            return Err(Error::ZeroFold);
        }
        Ok(Self { rotation: Rotation::Fold(fold), ..self })
    }

    /// A Halbach dipole of `fold` like blocks, whose polarization lies across z and turns twice
    /// as fast as the azimuth: the orders of the potential are `k fold ± 1`.
    ///
    /// This is exact for dipoles, spheres, and bodies that turn once with the azimuth, such as
    /// tiles and prisms. Cubes that turn with their polarization add the orders `k fold ± 3`,
    /// `± 5` and so on, weaker by the fourth power of side over distance.
    ///
    /// # Errors
    /// [`Error::ZeroFold`].
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Symmetry, Term};
    ///
    /// let ring = Symmetry::none().with_halbach_fold(8)?;
    /// let orders = (0..=9).filter(|m| Term::cos(9, *m).is_ok_and(|t| ring.allows_in_potential(t)));
    /// assert_eq!(orders.collect::<Vec<_>>(), [1, 7, 9]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn with_halbach_fold(self, fold: usize) -> Result<Self, Error> {
        if fold == 0 {
            return Err(Error::ZeroFold);
        }
        Ok(Self { rotation: Rotation::HalbachFold(fold), ..self })
    }

    /// Adds a mirror in the plane normal to `axis`.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Mirror, Symmetry, Term};
    ///
    /// // Between opposed coils, Bz is odd in z.
    /// let opposed = Symmetry::axial().with_mirror(Axis::Z, Mirror::TangentialField);
    /// assert_eq!(opposed.terms(4, Axis::Z), [1, 3].map(Term::zonal));
    /// ```
    #[must_use]
    pub const fn with_mirror(mut self, axis: Axis, mirror: Mirror) -> Self {
        self.mirrors[axis.index()] = Some(mirror);
        self
    }

    /// Whether the term can be non-zero in the expansion of a field component.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Symmetry, Term};
    ///
    /// // The radial field of a solenoid has order 1 in Bx.
    /// assert!(Symmetry::axial().allows(Term::cos(1, 1)?, Axis::X));
    /// assert!(!Symmetry::axial().allows(Term::zonal(0), Axis::X));
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn allows(&self, term: Term, component: Axis) -> bool {
        // The terms of the potential whose derivative holds this one.
        let order = term.order();
        let orders = match component {
            Axis::Z => [Some(order), None],
            _ => [order.checked_sub(1), order.checked_add(1)],
        };
        let sine = term.is_sine() != (component == Axis::Y);
        orders
            .into_iter()
            .flatten()
            .filter_map(|order| Term::new(term.degree().checked_add(1)?, order, sine).ok())
            .any(|source| self.allows_in_potential(source))
    }

    /// Whether the term can be non-zero in the expansion of the potential.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Mirror, Symmetry, Term};
    ///
    /// let helmholtz = Symmetry::axial().with_mirror(Axis::Z, Mirror::NormalField);
    /// assert!(helmholtz.allows_in_potential(Term::zonal(1)));
    /// assert!(!helmholtz.allows_in_potential(Term::zonal(2)));
    /// ```
    pub fn allows_in_potential(&self, term: Term) -> bool {
        let order = term.order();
        let turns = match self.rotation {
            Rotation::Axial => order == 0,
            Rotation::Fold(fold) => order.is_multiple_of(fold),
            Rotation::HalbachFold(fold) => [1, fold - 1].contains(&(order % fold)),
        };
        let odd =
            [(order % 2 == 1) != term.is_sine(), term.is_sine(), (term.degree() - order) % 2 == 1];
        let reflects = |(mirror, odd): (&Option<Mirror>, bool)| {
            mirror.is_none_or(|mirror| odd == (mirror == Mirror::NormalField))
        };
        turns && self.mirrors.iter().zip(odd).all(reflects)
    }

    /// The allowed terms of a field component in order, up to `degree` or [`MAX_DEGREE`],
    /// whichever is lower.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::{Axis, Symmetry, Term};
    ///
    /// assert_eq!(Symmetry::axial().terms(2, Axis::Y), [Term::sin(1, 1)?, Term::sin(2, 1)?]);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn terms(&self, degree: usize, component: Axis) -> Vec<Term> {
        Term::up_to(degree.min(MAX_DEGREE)).filter(|term| self.allows(*term, component)).collect()
    }
}

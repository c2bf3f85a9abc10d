use std::fmt;
use std::str::FromStr;

use crate::Error;

/// One real harmonic: `Pₙᵐ(cos θ) cos mφ` or `Pₙᵐ(cos θ) sin mφ`, of degree `n` and order `m`.
///
/// Terms sort as they stand in a coefficient vector: Z0, Z1, X11, Y11, Z2, X21, Y21, X22, …
/// They are written with Z for order 0, X for a cosine and Y for a sine. From degree 10 on, an
/// underscore parts degree and order: `X12_3`.
///
/// # Example
/// ```
/// use tesseral_harmonics::Term;
///
/// let term = Term::cos(2, 1)?;
/// assert_eq!((term.to_string().as_str(), term.shim_name(), term.index()), ("X21", Some("ZX"), 5));
/// assert_eq!("ZX".parse(), Ok(term));
/// # Ok::<(), tesseral_harmonics::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term {
    degree: usize,
    order: usize,
    sine: bool,
}

const SHIM_NAMES: [&str; 25] = [
    "Z0", "Z", "X", "Y", "Z2", "ZX", "ZY", "C2", "S2", "Z3", "Z2X", "Z2Y", "ZC2", "ZS2", "C3",
    "S3", "Z4", "Z3X", "Z3Y", "Z2C2", "Z2S2", "ZC3", "ZS3", "C4", "S4",
];

impl Term {
    /// The term `Zₙ` of order 0.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::zonal(2).to_string(), "Z2");
    /// ```
    pub const fn zonal(degree: usize) -> Self {
        Self { degree, order: 0, sine: false }
    }

    /// The cosine term `Xₙₘ`; for order 0, the zonal term.
    ///
    /// # Errors
    /// [`Error::NoSuchTerm`] for an order above the degree.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::cos(12, 3)?.to_string(), "X12_3");
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn cos(degree: usize, order: usize) -> Result<Self, Error> {
        Self::new(degree, order, false)
    }

    /// The sine term `Yₙₘ`.
    ///
    /// # Errors
    /// [`Error::NoSuchTerm`] for order 0 or an order above the degree.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::sin(2, 1)?.to_string(), "Y21");
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn sin(degree: usize, order: usize) -> Result<Self, Error> {
        Self::new(degree, order, true)
    }

    pub(crate) fn new(degree: usize, order: usize, sine: bool) -> Result<Self, Error> {
        if order > degree || (sine && order == 0) {
            return Err(Error::NoSuchTerm { degree, order, sine });
        }
        Ok(Self { degree, order, sine })
    }

    /// The degree `n`.
    pub const fn degree(self) -> usize {
        self.degree
    }

    /// The order `m`.
    pub const fn order(self) -> usize {
        self.order
    }

    /// Whether the term varies as `sin mφ`.
    pub const fn is_sine(self) -> bool {
        self.sine
    }

    /// The place in a coefficient vector: `n²` for order 0, `n² + 2m − 1` for a cosine and
    /// `n² + 2m` for a sine.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::sin(2, 2)?.index(), 8);
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub const fn index(self) -> usize {
        let offset = self.order.saturating_mul(2).saturating_sub(!self.sine as usize);
        self.degree.saturating_mul(self.degree).saturating_add(offset)
    }

    /// The term at a place in a coefficient vector.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::from_index(9), Term::zonal(3));
    /// ```
    pub const fn from_index(index: usize) -> Self {
        let degree = index.isqrt();
        let offset = index - degree * degree;
        Self { degree, order: offset.div_ceil(2), sine: offset > 0 && offset.is_multiple_of(2) }
    }

    /// All terms up to and including a degree, in order.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// let names: Vec<_> = Term::up_to(1).map(|term| term.to_string()).collect();
    /// assert_eq!(names, ["Z0", "Z1", "X11", "Y11"]);
    /// ```
    pub fn up_to(
        degree: usize,
    ) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator + Clone {
        (0..Self::count(degree)).map(Self::from_index)
    }

    /// The number of terms up to and including a degree: `(degree + 1)²`.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::count(8), 81);
    /// ```
    pub const fn count(degree: usize) -> usize {
        degree.saturating_add(1).saturating_pow(2)
    }

    /// The name of the shim with this shape (Z, ZX, C2, …), up to degree 4.
    ///
    /// The named polynomial is this term in [`Convention::CARTESIAN`](crate::Convention::CARTESIAN),
    /// and differs by a factor from the published one: X21 is 3 ZX.
    ///
    /// # Example
    /// ```
    /// use tesseral_harmonics::Term;
    ///
    /// assert_eq!(Term::cos(2, 2)?.shim_name(), Some("C2"));
    /// # Ok::<(), tesseral_harmonics::Error>(())
    /// ```
    pub fn shim_name(self) -> Option<&'static str> {
        SHIM_NAMES.get(self.index()).copied()
    }
}

/// The degree and the order.
impl From<Term> for (usize, usize) {
    fn from(term: Term) -> Self {
        (term.degree, term.order)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { degree, order, sine } = *self;
        if order == 0 {
            return f.pad(&format!("Z{degree}"));
        }
        let letter = if sine { 'Y' } else { 'X' };
        let gap = if degree < 10 { "" } else { "_" };
        f.pad(&format!("{letter}{degree}{gap}{order}"))
    }
}

impl FromStr for Term {
    type Err = Error;

    /// Reads what `Display` writes, or a shim name, in either case.
    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.trim().to_ascii_uppercase();
        if let Some(index) = SHIM_NAMES.iter().position(|shim| *shim == name) {
            return Ok(Self::from_index(index));
        }
        let unknown = || Error::UnknownTerm(text.to_owned());
        let number = |digits: &str| {
            let plain = digits.bytes().all(|byte| byte.is_ascii_digit());
            digits.parse::<usize>().ok().filter(|_| plain).ok_or_else(unknown)
        };
        match name.split_at_checked(1).ok_or_else(unknown)? {
            ("Z", degree) => Ok(Self::zonal(number(degree)?)),
            (letter @ ("X" | "Y"), rest) => {
                let two_digits = || rest.split_at_checked(1).filter(|_| rest.len() == 2);
                let (degree, order) =
                    rest.split_once('_').or_else(two_digits).ok_or_else(unknown)?;
                Self::new(number(degree)?, number(order)?, letter == "Y")
            }
            _ => Err(unknown()),
        }
    }
}

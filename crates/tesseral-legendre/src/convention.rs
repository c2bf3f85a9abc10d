use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use crate::wide::Wide;
use crate::{Error, MAX_DEGREE};

/// A normalisation of `Pₙᵐ`, with or without the Condon-Shortley sign `(−1)ᵐ`.
///
/// The constants are all without that sign, and the normalised ones are those of *real*
/// harmonics, `Pₙᵐ cos mφ` and `Pₙᵐ sin mφ`. The default is [`PUBLISHED`](Self::PUBLISHED).
///
/// # Example
/// ```
/// use tesseral_legendre::Convention;
///
/// // r² P₂¹ cos φ = 3 zx
/// let ratio = Convention::PUBLISHED.factor((2, 1)) / Convention::CARTESIAN.factor((2, 1));
/// assert!((ratio - 3.0).abs() < 1e-15);
/// assert_eq!("schmidt".parse(), Ok(Convention::SCHMIDT));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub struct Convention {
    scale: Scale,
    condon_shortley: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
enum Scale {
    #[default]
    Published,
    Schmidt,
    FourPi,
    Orthonormal,
    Cartesian,
}

const SIGN_SUFFIX: &str = "+condon-shortley";

impl Convention {
    /// Unnormalised, as in the magnet literature: `Pₙᵐ = (1 − x²)^(m/2) dᵐPₙ/dxᵐ`.
    pub const PUBLISHED: Self = Self::of(Scale::Published);
    /// Schmidt semi-normalised: `Sₙᵐ = √((2 − δₘ₀) (n − m)! / (n + m)!) Pₙᵐ`, at most 1 in size.
    pub const SCHMIDT: Self = Self::of(Scale::Schmidt);
    /// `√(2n + 1) Sₙᵐ`: each real harmonic has a mean square of 1 over the sphere.
    pub const FOUR_PI: Self = Self::of(Scale::FourPi);
    /// `√((2n + 1) / 4π) Sₙᵐ`: the square of each real harmonic integrates to 1 over the sphere.
    pub const ORTHONORMAL: Self = Self::of(Scale::Orthonormal);
    /// `2ᵐ m! (n − m)! / (n + m)! Pₙᵐ`: the shim polynomials `zx`, `x² − y²` and so on, whose
    /// highest power of `z` has the coefficient 1.
    pub const CARTESIAN: Self = Self::of(Scale::Cartesian);

    const fn of(scale: Scale) -> Self {
        Self { scale, condon_shortley: false }
    }

    /// The same normalisation with or without the sign `(−1)ᵐ`.
    ///
    /// # Example
    /// ```
    /// use tesseral_legendre::{Convention, associated};
    ///
    /// let signed = Convention::PUBLISHED.with_condon_shortley(true);
    /// assert_eq!(associated(1, 1, 0.0, signed)?, -1.0);
    /// # Ok::<(), tesseral_legendre::Error>(())
    /// ```
    #[must_use]
    pub const fn with_condon_shortley(self, condon_shortley: bool) -> Self {
        Self { condon_shortley, ..self }
    }

    /// Whether the functions carry the sign `(−1)ᵐ`.
    pub const fn has_condon_shortley(self) -> bool {
        self.condon_shortley
    }

    /// This convention's function over the Schmidt one, for `(degree, order)` or a `Term`.
    ///
    /// A Schmidt coefficient is a coefficient in this convention times the factor. It is NaN for
    /// an order above the degree or a degree above [`MAX_DEGREE`]. Past degree 150 the factor of
    /// [`PUBLISHED`](Self::PUBLISHED) can be infinite.
    ///
    /// # Example
    /// ```
    /// use tesseral_legendre::Convention;
    ///
    /// // P₂¹ = √3 S₂¹
    /// assert!((Convention::PUBLISHED.factor((2, 1)) - 3_f64.sqrt()).abs() < 1e-15);
    /// ```
    pub fn factor(self, term: impl Into<(usize, usize)>) -> f64 {
        let (degree, order) = term.into();
        if order > degree || degree > MAX_DEGREE {
            return f64::NAN;
        }
        let zonal = self.zonal(degree);
        if !matches!(self.scale, Scale::Published | Scale::Cartesian) {
            return if order % 2 == 1 { self.sign() * zonal } else { zonal };
        }
        (0..order)
            .map(|m| Self::SCHMIDT.ladder(degree, m) / self.ladder(degree, m))
            .fold(Wide::ONE, Wide::times)
            .value()
    }

    fn sign(self) -> f64 {
        if self.condon_shortley { -1.0 } else { 1.0 }
    }

    /// The function of order 0 over `Pₙ`.
    pub(crate) fn zonal(self, degree: usize) -> f64 {
        let count = (2 * degree + 1) as f64;
        match self.scale {
            Scale::FourPi => count.sqrt(),
            Scale::Orthonormal => (count / (4.0 * PI)).sqrt(),
            _ => 1.0,
        }
    }

    /// `k(n, m) / k(n, m + 1)`, where the function is `k(n, m) Pₙᵐ`.
    pub(crate) fn ladder(self, degree: usize, order: usize) -> f64 {
        let product = ((degree - order) * (degree + order + 1)) as f64;
        self.sign()
            * match self.scale {
                Scale::Published => 1.0,
                Scale::Cartesian => product / (2 * order + 2) as f64,
                _ if order == 0 => (product / 2.0).sqrt(),
                _ => product.sqrt(),
            }
    }

    /// The growth from order `m − 1` to `m` of the sectoral function over the Cartesian one.
    pub(crate) fn sectoral_step(self, order: usize) -> f64 {
        let odd = (2 * order - 1) as f64;
        self.sign()
            * match self.scale {
                Scale::Published => odd,
                Scale::Cartesian => 1.0,
                _ if order == 1 => 1.0,
                _ => (odd / (odd + 1.0)).sqrt(),
            }
    }

    /// The growth from degree `n − 1` to `n` of the function over the Cartesian one, leaving
    /// out [`zonal`](Self::zonal).
    pub(crate) fn degree_step(self, degree: usize, order: usize) -> f64 {
        let ratio = (degree + order) as f64 / (degree - order) as f64;
        match self.scale {
            Scale::Published => ratio,
            Scale::Cartesian => 1.0,
            _ => ratio.sqrt(),
        }
    }
}

impl fmt::Display for Convention {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.scale {
            Scale::Published => "published",
            Scale::Schmidt => "schmidt",
            Scale::FourPi => "four-pi",
            Scale::Orthonormal => "orthonormal",
            Scale::Cartesian => "cartesian",
        };
        f.pad(&format!("{name}{}", if self.condon_shortley { SIGN_SUFFIX } else { "" }))
    }
}

impl FromStr for Convention {
    type Err = Error;

    /// Reads what `Display` writes, in either case.
    fn from_str(text: &str) -> Result<Self, Error> {
        let lower = text.trim().to_ascii_lowercase().replace('_', "-");
        let unsigned = lower.strip_suffix(SIGN_SUFFIX);
        let scale = match unsigned.unwrap_or(&lower) {
            "published" | "unnormalised" | "unnormalized" => Scale::Published,
            "schmidt" => Scale::Schmidt,
            "four-pi" | "4pi" | "4-pi" => Scale::FourPi,
            "orthonormal" => Scale::Orthonormal,
            "cartesian" => Scale::Cartesian,
            _ => return Err(Error::UnknownConvention(text.to_owned())),
        };
        Ok(Self { scale, condon_shortley: unsigned.is_some() })
    }
}

/// `mantissa × STEP^exponent`: a product whose factors would overflow or underflow on the way.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wide {
    mantissa: f64,
    exponent: i32,
}

/// 2²⁵⁶. A power of two, so that rescaling is exact.
pub(crate) const STEP: f64 = f64::from_bits((1023 + 256) << 52);

impl Wide {
    pub(crate) const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// The product with a factor between `STEP⁻¹` and `STEP`, or with zero.
    pub(crate) fn times(self, factor: f64) -> Self {
        let mantissa = self.mantissa * factor;
        if mantissa.abs() > STEP {
            Self { mantissa: mantissa / STEP, exponent: self.exponent + 1 }
        } else if mantissa.abs() < 1.0 / STEP && mantissa != 0.0 {
            Self { mantissa: mantissa * STEP, exponent: self.exponent - 1 }
        } else {
            Self { mantissa, ..self }
        }
    }

    /// The nearest `f64`, which may be zero or infinite.
    pub(crate) fn value(self) -> f64 {
        let step = if self.exponent < 0 { 1.0 / STEP } else { STEP };
        // Nine steps cross the whole range of an f64.
        (0..self.exponent.abs().min(9)).fold(self.mantissa, |value, _| value * step)
    }
}

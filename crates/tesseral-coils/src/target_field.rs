use std::f64::consts::{FRAC_PI_2, PI, TAU};

use rustfft::FftPlannerScalar;
use rustfft::num_complex::Complex64;

use crate::Support;
use crate::coil::Turn;
use crate::contour::{COLUMNS, Grid};
use crate::error::within;
use crate::{Axis, Coil, Conductor, Error, Target};

/// Where `N` contours of each sign lie between zero and the stream function's peak.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Levels {
    /// At `i / (N + 3/2)` of the peak, for `i` from 1 to `N`, as in the coils of de Vos et al.
    #[default]
    Whole,
    /// At `(i − ½) / N` of the peak, so that each wire stands for an equal share of the current.
    Half,
}

/// The settings of [`target_field`]. `a` is the coil's radius.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct TargetFieldOptions {
    order: Option<usize>,
    apodization: Option<f64>,
    target_radius: Option<f64>,
    higher_modes: usize,
    levels: Levels,
    max_length: Option<f64>,
    min_spacing: Option<f64>,
}

impl TargetFieldOptions {
    /// The even power `n` of the shape function, 4 to 100; by default 16 for a z gradient, else 30.
    #[must_use]
    pub fn with_order(self, order: usize) -> Self {
        Self { order: Some(order), ..self }
    }

    /// `h` in metres, which blurs the pattern along z with a standard deviation of `2 h`; by
    /// default `0.145 a`. It may be up to `a`, and down to `0.01 a` or `(a − b) / 14` if that is more.
    #[must_use]
    pub fn with_apodization(self, apodization: f64) -> Self {
        Self { apodization: Some(apodization), ..self }
    }

    /// The radius `b` at which the field is prescribed, `0.001 a` to `0.95 a`; by default `a / 2`.
    #[must_use]
    pub fn with_target_radius(self, target_radius: f64) -> Self {
        Self { target_radius: Some(target_radius), ..self }
    }

    /// Angular modes beyond the lowest, up to 10; none by default. Each cancels the stray angular
    /// harmonic of the one before. With B0 along z there is none to cancel, and none is allowed.
    #[must_use]
    pub fn with_higher_modes(self, higher_modes: usize) -> Self {
        Self { higher_modes, ..self }
    }

    /// Where the contours lie; [`Levels::Whole`] by default.
    #[must_use]
    pub fn with_levels(self, levels: Levels) -> Self {
        Self { levels, ..self }
    }

    /// Refuses a pattern longer than this, in metres.
    #[must_use]
    pub fn with_max_length(self, max_length: f64) -> Self {
        Self { max_length: Some(max_length), ..self }
    }

    /// Refuses centre lines closer than this, in metres; by default the wire's diameter.
    #[must_use]
    pub fn with_min_spacing(self, min_spacing: f64) -> Self {
        Self { min_spacing: Some(min_spacing), ..self }
    }
}

/// A gradient coil by the target-field method, with `turns` contours of each sign.
///
/// On the cylinder `r = b` the field is to be `G z S(z)` or `G b cos φ S(z)` (or `sin φ`), with
/// `S = 1 / (1 + (z / plateau)ⁿ)`. With `^` the Fourier transform in z and `T = exp(−2 k² h²)`,
/// the stream function's angular mode `m` on the coil's radius `a` is
///
/// ```text
/// B0 across the bore:  ψ̂ ∝ ± B̂ T / (k² I_l(|k| b) K′_m(|k| a)),      m = l + 1, l + 3, ..
/// B0 along the bore:   ψ̂ ∝ B̂ T / (i k |k| I_l(|k| b) K′_l(|k| a)),   m = l
/// ```
///
/// where `l` is 0 for a z gradient and 1 otherwise, and the sign alternates. For an x or y gradient
/// with B0 along the bore, the turns close only if the target's integral over z is zero, so
/// `2 S(z) − S(z / 2)` stands in for `S`.
///
/// # Errors
/// [`Error::NotAGradient`]; [`Error::OutOfRange`] unless `plateau` is `0.05 a` to `10 a`, `turns` is
/// 1 to 100 and the options are within their limits; [`Error::OddOrder`]; [`Error::TooLong`];
/// [`Error::Overlap`] or [`Error::NoTurns`] if the wire is too thick for the pattern.
///
/// # Example
/// ```
/// # use tesseral_coils::{nalgebra::Point3, *};
/// let (target, wire) = (Target::gradient(Axis::Z, Axis::Z), Conductor::new(0.002)?);
/// let coil = target_field(target, 0.1, 0.1, 2, wire, &TargetFieldOptions::default())?;
/// // Four lobes of two rings.
/// assert_eq!(coil.loops(), 8);
/// assert!((coil.wire_length() / (1.6 * std::f64::consts::PI) - 1.0).abs() < 1e-3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Reference
/// de Vos et al. (2020), eqs. 8 to 10 and 33, <https://doi.org/10.1109/TMAG.2019.2958561>.
pub fn target_field(
    target: Target,
    radius: f64,
    plateau: f64,
    turns: usize,
    conductor: Conductor,
    options: &TargetFieldOptions,
) -> Result<Coil, Error> {
    let method = Method::new(target, radius, plateau, conductor, options)?;
    within("turns", turns as f64, 1.0, 100.0)?;
    let diameter = conductor.diameter();
    let spacing = within("min_spacing", options.min_spacing.unwrap_or(diameter), diameter, radius)?;
    let limit =
        within("length", options.max_length.unwrap_or(1e3 * radius), 0.01 * radius, 1e3 * radius)?;
    let fractions: Vec<f64> = (1..=turns)
        .map(|i| match options.levels {
            Levels::Whole => i as f64 / (turns as f64 + 1.5),
            Levels::Half => (i as f64 - 0.5) / turns as f64,
        })
        .collect();
    let grid = method.stream_function(options.higher_modes, fractions[0])?;
    let peak = grid.peak();
    let levels: Vec<f64> = fractions.iter().map(|fraction| fraction * peak).collect();
    let on_tube = |points| Turn { surface: 0, points };
    let loops: Vec<Turn> = grid.turns(&levels, diameter).into_iter().map(on_tube).collect();
    let end = loops.iter().flat_map(|turn| &turn.points).fold(0.0, |end, at| at.y.abs().max(end));
    let coil = Coil::new(target, Support::cylinder(radius, 2.0 * end), conductor, turns, loops)?;
    coil.approach()
        .require(spacing, "use fewer turns, thinner wire, a larger apodization or a lower order")?;
    if coil.length() > limit {
        return Err(Error::TooLong { length: coil.length(), limit });
    }
    Ok(coil)
}

/// The method's parameters. Lengths but `radius` are in radii of the coil.
struct Method {
    radius: f64,
    b0: Axis,
    direction: Axis,
    plateau: f64,
    order: i32,
    apodization: f64,
    target_radius: f64,
}

impl Method {
    fn new(
        target: Target,
        a: f64,
        plateau: f64,
        conductor: Conductor,
        options: &TargetFieldOptions,
    ) -> Result<Self, Error> {
        let (what, advice) = ("the target-field method", "use the minimum-power method");
        let direction = target.direction().ok_or(Error::NotAGradient { what, target, advice })?;
        conductor.check_radius(a)?;
        let order = options.order.unwrap_or(if direction == Axis::Z { 16 } else { 30 });
        within("order", order as f64, 4.0, 100.0)?;
        if order % 2 == 1 {
            return Err(Error::OddOrder { order });
        }
        let most_modes = if target.b0() == Axis::Z { 0.0 } else { 10.0 };
        within("higher_modes", options.higher_modes as f64, 0.0, most_modes)?;
        let b =
            within("target_radius", options.target_radius.unwrap_or(0.5 * a), 0.001 * a, 0.95 * a)?;
        // The filter peaks at exp((a − b)² / 8 h²), which must leave some digits of the transform.
        let sharpest = ((a - b) / 14.0).max(0.01 * a);
        Ok(Self {
            radius: a,
            b0: target.b0(),
            direction,
            plateau: within("plateau", plateau, 0.05 * a, 10.0 * a)? / a,
            order: order as i32,
            apodization: within(
                "apodization",
                options.apodization.unwrap_or(0.145 * a),
                sharpest,
                a,
            )? / a,
            target_radius: b / a,
        })
    }

    fn wanted(&self, z: f64) -> f64 {
        let shape = |z: f64| 1.0 / (1.0 + (z / self.plateau).powi(self.order));
        match (self.b0, self.direction) {
            (_, Axis::Z) => z * shape(z),
            (Axis::Z, _) => 2.0 * shape(z) - shape(z / 2.0),
            _ => shape(z),
        }
    }

    /// The angular order of the target.
    fn target_order(&self) -> usize {
        usize::from(self.direction != Axis::Z)
    }

    /// What multiplies the target's transform at wavenumber `k` in the angular mode `order`.
    fn filter(&self, k: f64, order: usize) -> Result<Complex64, Error> {
        let size = k.abs();
        let exponent = size * (1.0 - self.target_radius) - 2.0 * (k * self.apodization).powi(2);
        if exponent < -45.0 {
            return Ok(Complex64::ZERO);
        }
        let scaled = |function: fn(f64, Complex64) -> Result<Complex64, _>,
                      order: usize,
                      argument: f64| {
            let value: Result<_, complex_bessel::Error> = function(order as f64, argument.into());
            value.map(|value| value.re).map_err(|_| Error::Bessel { order, argument })
        };
        let inner =
            scaled(complex_bessel::besseli_scaled, self.target_order(), size * self.target_radius)?;
        let outer = scaled(complex_bessel::besselk_scaled, order.abs_diff(1), size)?
            + scaled(complex_bessel::besselk_scaled, order + 1, size)?;
        let gain = exponent.exp() / (k * k * inner * outer);
        Ok(if self.b0 == Axis::Z { Complex64::new(0.0, gain * k.signum()) } else { gain.into() })
    }

    /// The angular factor of a mode. Turning B0 from x to y turns the coil with it.
    fn angular(&self, order: usize, azimuth: f64) -> f64 {
        let phase = order as f64 * if self.b0 == Axis::Y { azimuth - FRAC_PI_2 } else { azimuth };
        match (self.b0, self.direction) {
            (Axis::X | Axis::Z, Axis::Y) | (Axis::Y, Axis::X) => phase.sin(),
            _ => phase.cos(),
        }
    }

    /// The stream function, as far along z as it exceeds `lowest` of its peak.
    fn stream_function(&self, higher_modes: usize, lowest: f64) -> Result<Grid, Error> {
        let row_step = (TAU / COLUMNS as f64).min(self.apodization / 2.0);
        // The shape's edges are plateau / order wide, and the tails are long.
        let stride = (2.0 * row_step * f64::from(self.order) / self.plateau).ceil() as usize;
        let step = row_step / stride as f64;
        let size =
            ((32.0 * (1.0 + self.plateau + self.apodization) / step) as usize).next_power_of_two();
        let signed =
            |index: usize| if index < size / 2 { index as f64 } else { index as f64 - size as f64 };
        // Wavenumbers are shifted by half a step, which keeps them off the filters' pole at zero.
        let shift = |index: usize| Complex64::cis(-PI * signed(index) / size as f64);
        let mut planner = FftPlannerScalar::new();
        let mut spectrum: Vec<_> =
            (0..size).map(|j| shift(j) * self.wanted(signed(j) * step)).collect();
        spectrum[size / 2] = Complex64::ZERO;
        planner.plan_fft_forward(size).process(&mut spectrum);

        let reach = size / stride / 4;
        let mut values = vec![0.0; (2 * reach + 1) * COLUMNS];
        for mode in 0..=higher_modes {
            let order = self.target_order() + usize::from(self.b0 != Axis::Z) + 2 * mode;
            let wavenumber = |j: usize| (signed(j) + 0.5) * TAU / (size as f64 * step);
            let mut profile = (0..size)
                .map(|j| Ok(spectrum[j] * self.filter(wavenumber(j), order)?))
                .collect::<Result<Vec<_>, Error>>()?;
            planner.plan_fft_inverse(size).process(&mut profile);
            let sign = if mode % 2 == 0 { 1.0 } else { -1.0 };
            let around: Vec<f64> = (0..COLUMNS)
                .map(|i| sign * self.angular(order, TAU * i as f64 / COLUMNS as f64))
                .collect();
            let odd = (self.direction == Axis::Z) != (self.b0 == Axis::Z);
            for (row, values) in values.chunks_mut(COLUMNS).enumerate() {
                // One half serves for both, so that magnified rounding cannot break the symmetry.
                let j = row.abs_diff(reach) * stride;
                let side = if odd { f64::from(row.cmp(&reach) as i8) } else { 1.0 };
                let height = side * (profile[j] * shift(j).conj()).re;
                values
                    .iter_mut()
                    .zip(&around)
                    .for_each(|(value, around)| *value += height * around);
            }
        }
        let mut grid = Grid {
            radius: self.radius,
            columns: COLUMNS,
            row_step: row_step * self.radius,
            values,
        };
        let threshold = lowest * grid.peak();
        let first =
            grid.values.iter().position(|value| value.abs() >= threshold).unwrap_or(0) / COLUMNS;
        if first < 2 {
            let length = grid.row_step * grid.rows() as f64;
            return Err(Error::TooLong { length, limit: length / 2.0 });
        }
        let blank = [0.0; COLUMNS];
        grid.values = [
            &blank,
            &grid.values[(first - 1) * COLUMNS..(2 * reach + 2 - first) * COLUMNS],
            &blank,
        ]
        .concat();
        Ok(grid)
    }
}

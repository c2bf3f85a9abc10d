//! What is asked of a plan, and the field and the noise to expect.

use nalgebra::Point3;
use tesseral_harmonics::{Axis, Convention, Expansion, FieldExpansion, range};

use crate::{Error, Layout, PlanOptions, Scheme, Spectrum, enclosing_sphere};

/// A magnet is expanded this far; its spectrum decays geometrically from there.
const MAGNET_DEGREE: usize = 32;

/// A small field.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Amount {
    /// In tesla.
    Field(f64),
    /// As a share of the central field: 1e-6 for 1 ppm.
    Share(f64),
}

impl Amount {
    pub(super) fn in_tesla(self, central_field: Option<f64>) -> Result<f64, Error> {
        let (Self::Field(value) | Self::Share(value)) = self;
        if range::finite("a noise, size or accuracy", value)? < 0.0 {
            let reason = "a noise, size or accuracy cannot be negative";
            return Err(Error::Inconsistent { reason });
        }
        match self {
            Self::Field(field) => Ok(field),
            Self::Share(share) => Ok(share * central_field.ok_or(Error::NoCentralField)?),
        }
    }
}

#[derive(Debug, Clone)]
pub(super) enum Points {
    Layout { layout: Layout, radius: f64 },
    Given(Vec<Point3<f64>>),
    Fewest { accuracy: Amount, radius: f64, limits: PlanOptions },
}

#[derive(Debug, Clone)]
enum Expected {
    Terms(Expansion),
    Decay { first_degree: Amount, ratio: f64 },
}

/// What [`plan_map`](crate::plan_map) is to do. Lengths are in metres.
#[derive(Debug, Clone)]
pub struct PlanRequest {
    pub(super) points: Points,
    pub(super) degree: usize,
    pub(super) max_order: Option<usize>,
    pub(super) convention: Convention,
    center: Option<Point3<f64>>,
    reference_radius: Option<f64>,
    noise: Option<Amount>,
    expected: Option<Expected>,
    central_field: Option<f64>,
}

/// The field and the noise to expect, in tesla, as far as a request says.
pub(super) struct Expectation {
    pub(super) spectrum: Option<Spectrum>,
    pub(super) central_field: Option<f64>,
    pub(super) noise: Option<f64>,
}

impl PlanRequest {
    /// Assesses a layout of `radius` for the terms up to `degree`.
    ///
    /// # Example
    /// Two Chebyshev points on the axis fold half of Z2 into Z0.
    /// ```
    /// use tesseral_sampling::{Layout, LayoutKind, PlanRequest, Progress, Term, plan_map};
    ///
    /// let request = PlanRequest::layout(Layout::new(LayoutKind::Axis), 0.02, 1);
    /// let (alias, folding) = plan_map(&request, Progress::none())?.terms[0].first_alias.unwrap();
    /// assert!(alias == Term::zonal(2) && (folding - 0.5).abs() < 1e-14);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn layout(layout: Layout, radius: f64, degree: usize) -> Self {
        Self::new(Points::Layout { layout, radius }, degree)
    }

    /// Assesses the given points.
    ///
    /// # Example
    /// The mean of four readings has half the noise of one.
    /// ```
    /// use tesseral_sampling::{PlanRequest, Progress, nalgebra::Point3, plan_map};
    ///
    /// let points = [1.0, 2.0, 3.0, 4.0].map(|x| Point3::new(x, 0.0, 0.0));
    /// let found = plan_map(&PlanRequest::points(points.to_vec(), 0), Progress::none())?;
    /// assert!(found.scheme.center().x == 2.5 && (found.terms[0].noise_gain - 0.5).abs() < 1e-14);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn points(points: Vec<Point3<f64>>, degree: usize) -> Self {
        Self::new(Points::Given(points), degree)
    }

    /// Lets [`plan`](crate::plan) find the fewest points that give each Schmidt coefficient at the
    /// reference `radius` that RMS `accuracy`. It needs a noise and an expected field.
    ///
    /// # Example
    /// ```
    /// # use tesseral_sampling::{nalgebra::{Point3, Vector3}, *};
    /// let request = PlanRequest::accuracy(Amount::Field(1.01e-7), 0.05, 0, PlanOptions::default());
    /// let request = request.with_noise(Amount::Field(3e-7)).with_decay(Amount::Field(1e-9), 0.4);
    /// assert_eq!(plan_map(&request, Progress::none())?.scheme.points().len(), 9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn accuracy(accuracy: Amount, radius: f64, degree: usize, limits: PlanOptions) -> Self {
        Self::new(Points::Fewest { accuracy, radius, limits }, degree)
    }

    fn new(points: Points, degree: usize) -> Self {
        Self {
            points,
            degree,
            max_order: None,
            convention: Convention::SCHMIDT,
            center: None,
            reference_radius: None,
            noise: None,
            expected: None,
            central_field: None,
        }
    }

    /// The centre. By default it is the origin for a layout, the centre of the box round given
    /// points, and that of the expected field for the planner.
    pub fn with_center(self, center: Point3<f64>) -> Self {
        Self { center: Some(center), ..self }
    }

    /// The radius that coefficients refer to (default: that of the request, or of the farthest
    /// given point).
    pub fn with_reference_radius(self, radius: f64) -> Self {
        Self { reference_radius: Some(radius), ..self }
    }

    /// The highest order to fit (default: all that a layout's azimuths allow).
    pub fn with_max_order(self, max_order: usize) -> Self {
        Self { max_order: Some(max_order), ..self }
    }

    /// The convention of each term's [`Worth`](crate::Worth) (default: Schmidt).
    pub fn with_convention(self, convention: Convention) -> Self {
        Self { convention, ..self }
    }

    /// The standard deviation of a reading.
    pub fn with_noise(self, noise: Amount) -> Self {
        Self { noise: Some(noise), ..self }
    }

    /// The field in tesla that shares refer to (default: Z0 of the expected field).
    pub fn with_central_field(self, field: f64) -> Self {
        Self { central_field: Some(field), ..self }
    }

    /// Expects terms of this size at degree 1, and each further degree `ratio` times the last.
    pub fn with_decay(self, first_degree: Amount, ratio: f64) -> Self {
        Self { expected: Some(Expected::Decay { first_degree, ratio }), ..self }
    }

    /// Expects this field, such as an earlier fit. It is moved to the scheme's centre.
    pub fn with_expansion(self, field: Expansion) -> Self {
        Self { expected: Some(Expected::Terms(field)), ..self }
    }

    /// Expects a `component` (default: the strongest) of a magnet's field. `expand` is called at
    /// once with a centre, a radius and a degree, as `Assembly::expand` takes them; so set the
    /// centre first.
    ///
    /// # Errors
    /// That of `expand`.
    ///
    /// # Example
    /// ```
    /// use tesseral_sampling::*;
    ///
    /// let uniform = |center, radius, degree| -> Result<_, Error> {
    ///     let bz = Expansion::zero(center, radius, degree)?;
    ///     Ok(FieldExpansion::from_bz(&bz.with_coefficient(Term::zonal(0), 0.05, Convention::SCHMIDT)?)?)
    /// };
    /// let request = PlanRequest::layout(Layout::default(), 0.02, 1).with_magnet(None, uniform)?;
    /// let found = plan_map(&request.with_noise(Amount::Share(2e-6)), Progress::none())?;
    /// assert!((found.noise.unwrap() - 1e-7).abs() < 1e-20);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn with_magnet<E>(
        self,
        component: Option<Axis>,
        expand: impl FnOnce(Point3<f64>, f64, usize) -> Result<FieldExpansion, E>,
    ) -> Result<Self, E> {
        // Points that have no sphere are refused by `plan_map`, whatever is expected on them.
        let Ok((center, radius)) = self.sphere() else { return Ok(self) };
        let field = expand(center.unwrap_or_default(), radius, MAGNET_DEGREE)?;
        let axis = component.unwrap_or(Axis::strongest(&field.central_field()));
        Ok(self.with_expansion(field.component(axis)))
    }

    /// The centre, unless the expected field is to decide it, and the reference radius.
    ///
    /// # Errors
    /// As [`Scheme::from_points`], for given points.
    ///
    /// # Example
    /// ```
    /// use tesseral_sampling::{PlanRequest, nalgebra::Point3};
    ///
    /// let request = PlanRequest::points(vec![Point3::new(1.0, 0.0, 0.0), Point3::new(4.0, 0.0, 0.0)], 0);
    /// assert_eq!(request.sphere()?, (Some(Point3::new(2.5, 0.0, 0.0)), 1.5));
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn sphere(&self) -> Result<(Option<Point3<f64>>, f64), Error> {
        let (center, radius) = match &self.points {
            Points::Layout { radius, .. } => (Some(self.center.unwrap_or_default()), *radius),
            Points::Fewest { radius, .. } => (self.center, *radius),
            Points::Given(points) => {
                let center = self.center.unwrap_or(enclosing_sphere(points)?.0);
                (Some(center), Scheme::from_points(points.clone(), center)?.radius())
            }
        };
        Ok((center, self.reference_radius.unwrap_or(radius)))
    }

    pub(super) fn expectation(
        &self,
        center: Option<Point3<f64>>,
        radius: f64,
    ) -> Result<Expectation, Error> {
        let stated = self.central_field.map(|field| range::positive("the central field", field));
        let mut central_field = stated.transpose()?;
        let spectrum = match &self.expected {
            None => None,
            Some(Expected::Terms(field)) => {
                let field = moved(field, center.unwrap_or(field.center()), radius)?;
                let own = field.has_central_field().then(|| field.schmidt()[0].abs());
                central_field = central_field.or(own);
                Some(Spectrum::from_expansion(&field)?)
            }
            Some(Expected::Decay { first_degree, ratio }) => {
                let size = first_degree.in_tesla(central_field)?;
                Some(Spectrum::from_decay(center.unwrap_or_default(), radius, size, *ratio)?)
            }
        };
        let noise = self.noise.map(|noise| noise.in_tesla(central_field)).transpose()?;
        Ok(Expectation { spectrum, central_field, noise })
    }
}

fn moved(field: &Expansion, center: Point3<f64>, radius: f64) -> Result<Expansion, Error> {
    let offset = (center - field.center()).norm();
    if offset > field.radius() {
        return Err(Error::FarExpansion { offset });
    }
    let about_center = if offset == 0.0 { field.clone() } else { field.translated(center)? };
    Ok(about_center.with_radius(radius)?)
}

//! A measured map.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Axis;
use tesseral_harmonics::statistics::largest_size;

use crate::middle::{middle, reach};
use crate::{Error, Inspection};

/// Readings of a field in tesla, the points in metres where they were taken, and their centre.
///
/// The points stay in the coordinates that they were measured in. Every job on readings works
/// about [`center`](Self::center).
///
/// # Example
/// ```
/// use tesseral_sampling::{Readings, nalgebra::Point3};
///
/// let points = [0.5, 0.75, 1.0].map(|z| Point3::new(0.25, 0.0, z));
/// let readings = Readings::new(points.to_vec(), vec![0.049, 0.05, 0.051])?;
/// assert_eq!((readings.center(), readings.radius()), (points[1], 0.25));
/// assert_eq!(readings.without(&[0]).lines(), [2, 3]);
/// # Ok::<(), tesseral_sampling::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Readings {
    points: Vec<Point3<f64>>,
    values: Vec<f64>,
    vectors: Option<Vec<Vector3<f64>>>,
    sigmas: Option<Vec<f64>>,
    lines: Vec<usize>,
    component: Option<Axis>,
    center: Point3<f64>,
    #[cfg_attr(feature = "serde", serde(skip))]
    is_doubted: Vec<bool>,
    #[cfg_attr(feature = "serde", serde(skip))]
    pub(crate) inspection: Option<Inspection>,
}

impl Readings {
    /// Readings of one component or of `|B|`, about the [`middle`] of their points.
    ///
    /// # Errors
    /// If the lists are empty or of unequal length, or a number is not finite.
    pub fn new(points: Vec<Point3<f64>>, values: Vec<f64>) -> Result<Self, Error> {
        let readings = Self::about(Point3::origin(), points, values)?;
        let center = middle(&readings.points);
        readings.with_center(center)
    }

    /// As [`new`](Self::new), about a centre that is known.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    ///
    /// # Example
    /// ```
    /// use tesseral_sampling::{Readings, nalgebra::Point3};
    ///
    /// let points = vec![Point3::new(0.0, 0.0, 0.01), Point3::new(0.0, 0.0, 0.03)];
    /// assert_eq!(Readings::about(Point3::origin(), points, vec![0.5, 0.4])?.radius(), 0.03);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn about(
        center: Point3<f64>,
        points: Vec<Point3<f64>>,
        values: Vec<f64>,
    ) -> Result<Self, Error> {
        let count = points.len();
        if count == 0 {
            return Err(Error::NoPoints);
        }
        Error::unless_one_each("readings", count, values.len())?;
        all_finite("position", points.iter().map(|point| point.coords.as_slice()))?;
        all_finite("reading", values.chunks(1))?;
        let readings = Self {
            points,
            values,
            vectors: None,
            sigmas: None,
            lines: (1..=count).collect(),
            component: None,
            center,
            is_doubted: vec![false; count],
            inspection: None,
        };
        readings.with_center(center)
    }

    /// Readings of all three components, in the axes of the points. The strongest stands for them
    /// where one is wanted.
    ///
    /// # Errors
    /// As [`new`](Self::new).
    ///
    /// # Example
    /// ```
    /// use tesseral_sampling::nalgebra::{Point3, Vector3};
    /// use tesseral_sampling::{Axis, Readings};
    ///
    /// let readings = Readings::of_vectors(vec![Point3::origin()], vec![Vector3::new(0.1, -0.4, 0.0)])?;
    /// assert_eq!((readings.component(), readings.values()), (Some(Axis::Y), &[-0.4][..]));
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn of_vectors(points: Vec<Point3<f64>>, vectors: Vec<Vector3<f64>>) -> Result<Self, Error> {
        let axis = Axis::strongest(&vectors.iter().map(Vector3::abs).sum());
        let values = vectors.iter().map(|vector| vector[axis.index()]).collect();
        Self::new(points, values)?.with_component(axis).with_vectors(vectors)
    }

    /// Adds all three components to readings of one of them.
    ///
    /// # Errors
    /// Unless there is a finite vector for each point.
    pub fn with_vectors(self, vectors: Vec<Vector3<f64>>) -> Result<Self, Error> {
        Error::unless_one_each("vectors", self.points.len(), vectors.len())?;
        all_finite("reading", vectors.iter().map(Vector3::as_slice))?;
        Ok(Self { vectors: Some(vectors), ..self })
    }

    /// Sets the centre.
    ///
    /// # Errors
    /// If it is not finite.
    pub fn with_center(self, center: Point3<f64>) -> Result<Self, Error> {
        all_finite("coordinate of the centre", center.coords.as_slice().chunks(1))?;
        Ok(Self { center, ..self })
    }

    /// States which component the values are.
    pub fn with_component(self, component: impl Into<Option<Axis>>) -> Self {
        Self { component: component.into(), ..self }
    }

    /// States each reading's standard deviation in tesla, by which a fit is weighted.
    ///
    /// # Errors
    /// Unless there is a positive, finite one for each point.
    pub fn with_sigmas(self, sigmas: Vec<f64>) -> Result<Self, Error> {
        Error::unless_one_each("standard deviations", self.points.len(), sigmas.len())?;
        if let Some(index) = sigmas.iter().position(|sigma| !(sigma.is_finite() && *sigma > 0.0)) {
            let name = "standard deviation, which must be positive and finite,";
            return Err(Error::BadEntry { name, index, value: sigmas[index] });
        }
        Ok(Self { sigmas: Some(sigmas), ..self })
    }

    /// States the line of its file that each reading stands on, for messages.
    ///
    /// # Errors
    /// Unless there is one for each point.
    pub fn with_lines(self, lines: Vec<usize>) -> Result<Self, Error> {
        Error::unless_one_each("lines", self.points.len(), lines.len())?;
        Ok(Self { lines, inspection: None, ..self })
    }

    /// Marks the readings at `indices` as suspect whatever the others say, such as those that
    /// contradict themselves. Indices past the end are ignored.
    pub fn with_doubted(mut self, indices: &[usize]) -> Self {
        set(&mut self.is_doubted, indices, true);
        Self { inspection: None, ..self }
    }

    /// The same map, about the same centre, without the readings at `indices`.
    #[must_use]
    pub fn without(mut self, indices: &[usize]) -> Self {
        self.remove(indices);
        self
    }

    pub(crate) fn remove(&mut self, indices: &[usize]) {
        fn thin<T>(items: &mut Vec<T>, is_kept: &[bool]) {
            let mut is_kept = is_kept.iter();
            items.retain(|_| is_kept.next() == Some(&true));
        }
        let mut is_kept = vec![true; self.points.len()];
        set(&mut is_kept, indices, false);
        thin(&mut self.points, &is_kept);
        thin(&mut self.values, &is_kept);
        thin(&mut self.lines, &is_kept);
        thin(&mut self.is_doubted, &is_kept);
        self.vectors.iter_mut().for_each(|vectors| thin(vectors, &is_kept));
        self.sigmas.iter_mut().for_each(|sigmas| thin(sigmas, &is_kept));
        self.inspection = None;
    }

    /// Where each reading was taken.
    pub fn points(&self) -> &[Point3<f64>] {
        &self.points
    }

    /// The readings.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// All three components, if they were read.
    pub fn vectors(&self) -> Option<&[Vector3<f64>]> {
        self.vectors.as_deref()
    }

    /// Each reading's standard deviation, if they were stated.
    pub fn sigmas(&self) -> Option<&[f64]> {
        self.sigmas.as_deref()
    }

    /// The line that each reading stands on; unless stated, its number from 1.
    pub fn lines(&self) -> &[usize] {
        &self.lines
    }

    /// The indices that [`with_doubted`](Self::with_doubted) marked.
    pub fn doubted(&self) -> Vec<usize> {
        (0..self.is_doubted.len()).filter(|&index| self.is_doubted[index]).collect()
    }

    /// The component that the values are, if that is known.
    pub fn component(&self) -> Option<Axis> {
        self.component
    }

    /// The centre.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The distance from the centre to the farthest point.
    pub fn radius(&self) -> f64 {
        reach(&self.points, &self.center)
    }

    /// The radius of the largest sphere in the box round the points, past which a fit is a guess.
    /// Axes along which the points have no extent do not count.
    ///
    /// ```
    /// use tesseral_sampling::{Readings, nalgebra::Point3};
    ///
    /// let points = vec![Point3::new(-0.04, -0.03, 0.0), Point3::new(0.04, 0.03, 0.0)];
    /// assert_eq!(Readings::new(points, vec![1.0; 2])?.covered_radius(), 0.03);
    /// # Ok::<(), tesseral_sampling::Error>(())
    /// ```
    pub fn covered_radius(&self) -> f64 {
        let radius = self.radius();
        let reach = |k: usize| largest_size(self.points.iter().map(|p| p[k] - self.center[k]));
        (0..3).map(reach).filter(|&reach| reach > 0.01 * radius).fold(radius, f64::min)
    }
}

impl AsRef<Self> for Readings {
    fn as_ref(&self) -> &Self {
        self
    }
}

fn set(flags: &mut [bool], indices: &[usize], value: bool) {
    let count = flags.len();
    indices.iter().filter(|&&index| index < count).for_each(|&index| flags[index] = value);
}

fn all_finite<'a>(
    name: &'static str,
    entries: impl Iterator<Item = &'a [f64]>,
) -> Result<(), Error> {
    Error::unless_at_most(f64::MAX, name, entries)
}

//! The rings that a magnet is stacked from.

use nalgebra::{Point3, Vector3};
use tesseral_harmonics::Axis;
use tesseral_sources::Assembly;

use crate::Error;
use crate::body::centroid;

/// How sources are grouped into rings: by the position of their centroids along an axis.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Stacking {
    axis: Axis,
    span: Option<f64>,
}

/// Sources that are mounted, and move, together.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct StackedRing {
    /// Indices of its sources in the magnet, ascending.
    pub sources: Vec<usize>,
    /// The mean of their centroids.
    pub center: Point3<f64>,
}

impl Default for Stacking {
    fn default() -> Self {
        Self { axis: Axis::Z, span: None }
    }
}

impl Stacking {
    /// Sets the axis along which rings are stacked. The default is z.
    #[must_use]
    pub fn with_axis(self, axis: Axis) -> Self {
        Self { axis, ..self }
    }

    /// Puts sources into one ring if they follow each other along the axis by at most `span` metres.
    /// The default is a tenth of the cube root of the smallest block's volume.
    #[must_use]
    pub fn with_span(self, span: f64) -> Self {
        Self { span: Some(span), ..self }
    }

    /// The axis along which rings are stacked.
    pub fn axis(&self) -> Axis {
        self.axis
    }

    /// The rings of `magnet`, from the lowest to the highest.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if the span is negative or not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let ring = sources::HalbachRing::new(8, 1, 1.3)?.cubes(0.05, 0.012)?;
    /// let upper = ring.moved(&nalgebra::Isometry3::translation(0.0, 0.0, 0.02))?;
    /// let rings = Stacking::default().rings(&upper.mirrored(Axis::Z, sources::Mirror::TangentialField)?)?;
    /// assert_eq!((rings.len(), rings[0].sources.len()), (2, 8));
    /// assert!((rings[0].center.z + 0.02).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rings(&self, magnet: &Assembly) -> Result<Vec<StackedRing>, Error> {
        self.rings_of(magnet, (0..magnet.len()).collect())
    }

    pub(crate) fn rings_of(
        &self,
        magnet: &Assembly,
        mut sources: Vec<usize>,
    ) -> Result<Vec<StackedRing>, Error> {
        let volumes = magnet.parts().iter().map(|part| part.shape().volume());
        let smallest = volumes.filter(|volume| *volume > 0.0).min_by(f64::total_cmp);
        let span = self.span.unwrap_or(smallest.map_or(1e-9, |volume| 0.1 * volume.cbrt()));
        Error::unless_in(0.0..=f64::MAX, "the span of a ring", span, "a length of zero or more")?;
        let centroids: Vec<_> = magnet.parts().iter().map(centroid).collect();
        let height = |source: &usize| centroids[*source][self.axis.index()];
        sources.sort_by(|a, b| height(a).total_cmp(&height(b)));
        let ring = |members: &[usize]| {
            let mut sources = members.to_vec();
            sources.sort_unstable();
            let sum: Vector3<f64> = sources.iter().map(|&source| centroids[source].coords).sum();
            StackedRing { center: Point3::from(sum / sources.len() as f64), sources }
        };
        Ok(sources.chunk_by(|a, b| height(b) - height(a) <= span).map(ring).collect())
    }
}

/// For each of `count` sources, the index of its ring.
pub(crate) fn ring_of_each(rings: &[StackedRing], count: usize) -> Vec<Option<usize>> {
    let mut ring_of = vec![None; count];
    for (index, ring) in rings.iter().enumerate() {
        ring.sources.iter().for_each(|&source| ring_of[source] = Some(index));
    }
    ring_of
}

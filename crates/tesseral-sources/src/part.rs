//! A shape in a pose.

use nalgebra::{Isometry3, Point3, Quaternion, UnitQuaternion};

use crate::geometry::Reflection;
use crate::shapes::record;
use crate::{Axis, Error, Mirror, Shape, error};

/// A shape placed in the world, with an optional label.
///
/// # Example
/// ```
/// use tesseral_sources::nalgebra::{Point3, UnitQuaternion, Vector3};
/// use tesseral_sources::{Loop, MU0, Part};
///
/// let quarter_turn = UnitQuaternion::from_scaled_axis(Vector3::y() * 90_f64.to_radians());
/// let center = Point3::new(0.1, 0.0, 0.0);
/// let turn = Part::new(Loop::new(0.5, 1.0)?).at(center)?.with_rotation(quarter_turn)?;
/// assert!((turn.field(&center) / MU0 - Vector3::x()).norm() < 1e-15);
/// # Ok::<(), tesseral_sources::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Part {
    pub(crate) shape: Shape,
    pub(crate) pose: Isometry3<f64>,
    pub(crate) label: Option<String>,
}

record!(
    Part,
    |part| {
        shape: Shape = part.shape.clone(),
        position: [f64; 3] = part.position().into(),
        quaternion_xyzw: [f64; 4] = part.pose.rotation.coords.into(),
        label: Option<String> = part.label.clone(),
    } => Part { shape, pose: Isometry3::identity(), label }.with_pose(Isometry3::from_parts(
        position.into(),
        UnitQuaternion::new_unchecked(quaternion_xyzw.into()),
    ))
);

impl Part {
    /// The shape at the origin, unrotated.
    pub fn new(shape: impl Into<Shape>) -> Self {
        Self { shape: shape.into(), pose: Isometry3::identity(), label: None }
    }

    /// Puts the shape's origin at `position`.
    ///
    /// # Errors
    /// [`Error::Value`] if the position is not finite.
    pub fn at(self, position: Point3<f64>) -> Result<Self, Error> {
        let pose = Isometry3::from_parts(position.coords.into(), self.pose.rotation);
        self.with_pose(pose)
    }

    /// Sets the rotation of the body about its own origin.
    ///
    /// # Errors
    /// [`Error::Value`] if the quaternion is not finite or not of unit length.
    pub fn with_rotation(self, rotation: UnitQuaternion<f64>) -> Result<Self, Error> {
        let pose = Isometry3::from_parts(self.pose.translation, rotation);
        self.with_pose(pose)
    }

    /// Sets the position and the rotation.
    ///
    /// # Errors
    /// As for [`at`](Self::at) and [`with_rotation`](Self::with_rotation).
    pub fn with_pose(self, mut pose: Isometry3<f64>) -> Result<Self, Error> {
        error::numbers("position", pose.translation.vector.as_slice())?;
        let norm = pose.rotation.quaternion().norm();
        error::require(
            (norm - 1.0).abs() < 1e-6,
            "the norm of the rotation's quaternion",
            "1",
            norm,
        )?;
        // A long chain of moves drifts from unit length.
        if (norm - 1.0).abs() > 2.0 * f64::EPSILON {
            pose.rotation.renormalize();
        }
        Ok(Self { pose, ..self })
    }

    /// Sets the label, which errors and files show.
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Swaps the shape, keeping the pose and the label.
    pub fn with_shape(self, shape: impl Into<Shape>) -> Self {
        Self { shape: shape.into(), ..self }
    }

    /// The part after a rigid `motion` of the world.
    ///
    /// # Errors
    /// As for [`with_pose`](Self::with_pose).
    pub fn moved(&self, motion: &Isometry3<f64>) -> Result<Self, Error> {
        self.clone().with_pose(motion * self.pose)
    }

    /// The image in the plane through the origin normal to `axis`, with the sign that makes the
    /// field of the pair on that plane as `mirror` says.
    pub fn image(&self, axis: Axis, mirror: Mirror) -> Self {
        let reflection =
            Reflection { axis, sign: if mirror == Mirror::NormalField { -1.0 } else { 1.0 } };
        // The shape is mirrored in its own frame, so its rotation R becomes M R M.
        let turn = self.pose.rotation.into_inner();
        let rotation = UnitQuaternion::new_unchecked(Quaternion::from_parts(
            turn.w,
            -reflection.flip(turn.imag()),
        ));
        let pose =
            Isometry3::from_parts(reflection.flip(self.pose.translation.vector).into(), rotation);
        Self { shape: self.shape.reflected(reflection), pose, label: self.label.clone() }
    }

    /// The source in its own frame.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The map from the shape's frame to the world.
    pub fn pose(&self) -> &Isometry3<f64> {
        &self.pose
    }

    /// Where the shape's origin is.
    pub fn position(&self) -> Point3<f64> {
        self.pose.translation.vector.into()
    }

    /// How the body is turned about its own origin.
    pub fn rotation(&self) -> UnitQuaternion<f64> {
        self.pose.rotation
    }

    /// The label, if it has one.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }

    /// The distance in metres from `point` to the nearest material or current; 0 inside, and at a
    /// point that is not finite.
    pub fn clearance(&self, point: &Point3<f64>) -> f64 {
        if point.iter().all(|x| x.is_finite()) {
            self.shape.clearance(&self.local(point))
        } else {
            0.0
        }
    }

    /// The distance in metres from `point` to the farthest material or current.
    pub fn reach(&self, point: &Point3<f64>) -> f64 {
        if point.iter().all(|x| x.is_finite()) {
            self.shape.reach(&self.local(point))
        } else {
            f64::INFINITY
        }
    }

    /// The points at which current leaves it, each with that current.
    pub(crate) fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        self.shape
            .loose_ends()
            .into_iter()
            .map(|(end, current)| (self.pose * end, current))
            .collect()
    }

    pub(crate) fn local(&self, point: &Point3<f64>) -> Point3<f64> {
        self.pose.inverse_transform_point(point)
    }
}

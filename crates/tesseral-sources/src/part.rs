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
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// assert_eq!(ball.field(&Point3::origin()), Vector3::z());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(shape: impl Into<Shape>) -> Self {
        Self { shape: shape.into(), pose: Isometry3::identity(), label: None }
    }

    /// Puts the shape's origin at `position`.
    ///
    /// # Errors
    /// [`Error::Value`] if the position is not finite.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let lowered = ball.at(Point3::new(0.0, 0.0, -2.0))?;
    /// assert!((lowered.field(&Point3::origin()).z - 0.125).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn at(self, position: Point3<f64>) -> Result<Self, Error> {
        let pose = Isometry3::from_parts(position.coords.into(), self.pose.rotation);
        self.with_pose(pose)
    }

    /// Sets the rotation of the body about its own origin.
    ///
    /// # Errors
    /// [`Error::Value`] if the quaternion is not finite or not of unit length.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, UnitQuaternion, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let turned = ball.with_rotation(UnitQuaternion::new(Vector3::y() * 90_f64.to_radians()))?;
    /// assert!((turned.field(&Point3::origin()) - Vector3::x()).norm() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_rotation(self, rotation: UnitQuaternion<f64>) -> Result<Self, Error> {
        let pose = Isometry3::from_parts(self.pose.translation, rotation);
        self.with_pose(pose)
    }

    /// Sets the position and the rotation.
    ///
    /// # Errors
    /// As for [`at`](Self::at) and [`with_rotation`](Self::with_rotation).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Isometry3, Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let pose = Isometry3::new(Vector3::x() * 2.0, Vector3::y() * 90_f64.to_radians());
    /// assert!((ball.with_pose(pose)?.field(&Point3::origin()).x - 0.125).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let error = ball.with_label("A17").expand(Point3::origin(), 0.1, 2).unwrap_err();
    /// assert!(error.to_string().contains("source 1 (sphere \"A17\")"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Swaps the shape, keeping the pose and the label.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let smaller = ball.at(Point3::new(3.0, 0.0, 0.0))?.with_shape(Sphere::new(0.5, Vector3::z())?);
    /// assert_eq!(smaller.clearance(&Point3::origin()), 2.5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_shape(self, shape: impl Into<Shape>) -> Self {
        Self { shape: shape.into(), ..self }
    }

    /// The part after a rigid `motion` of the world.
    ///
    /// # Errors
    /// As for [`with_pose`](Self::with_pose).
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Isometry3, Point3, Vector3};
    /// use tesseral_sources::{Part, Sphere};
    ///
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let quarter_turn = Vector3::z() * 90_f64.to_radians();
    /// let moved = ball.at(Point3::new(2.0, 0.0, 0.0))?.moved(&Isometry3::rotation(quarter_turn))?;
    /// assert!((moved.position() - Point3::new(0.0, 2.0, 0.0)).norm() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn moved(&self, motion: &Isometry3<f64>) -> Result<Self, Error> {
        self.clone().with_pose(motion * self.pose)
    }

    /// The image in the plane through the origin normal to `axis`, with the sign that makes the
    /// field of the pair on that plane as `mirror` says.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::{Point3, Vector3};
    /// use tesseral_sources::{Axis, Mirror, Part, Sphere};
    ///
    /// // Iron filling z < 0 acts as this image, and doubles Bz on its surface.
    /// let ball = Part::new(Sphere::new(1.0, Vector3::z() * 1.5)?);
    /// let image = ball.at(Point3::new(0.0, 0.0, 2.0))?.image(Axis::Z, Mirror::NormalField);
    /// assert_eq!(image.position().z, -2.0);
    /// assert!((image.field(&Point3::origin()).z - 0.125).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{Loop, Part};
    ///
    /// let turn = Part::new(Loop::new(1.0, 2.0)?);
    /// assert!((turn.clearance(&Point3::new(4.0, 0.0, 4.0)) - 5.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn clearance(&self, point: &Point3<f64>) -> f64 {
        if point.iter().all(|x| x.is_finite()) {
            self.shape.clearance(&self.local(point))
        } else {
            0.0
        }
    }

    /// The distance in metres from `point` to the farthest material or current.
    ///
    /// # Example
    /// ```
    /// use tesseral_sources::nalgebra::Point3;
    /// use tesseral_sources::{Loop, Part};
    ///
    /// let turn = Part::new(Loop::new(1.0, 2.0)?);
    /// assert!((turn.reach(&Point3::new(2.0, 0.0, 4.0)) - 5.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

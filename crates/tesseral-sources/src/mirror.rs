//! The mirror image of a part.

use std::f64::consts::PI;
use std::sync::Arc;

use nalgebra::{Isometry3, Matrix3, Point3, Quaternion, UnitQuaternion, Vector3};

use crate::shapes::Outline;
use crate::{
    Axis, Cuboid, Cylinder, Mirror, Part, Polarization, Ring, Shape, Source, Sphere, Wire,
};

/// Maps the field B(p) to `sign` M B(M p), where M negates the coordinate along `axis`.
#[derive(Debug, Clone, Copy)]
struct Reflection {
    axis: Axis,
    sign: f64,
}

impl Reflection {
    fn flip(self, mut vector: Vector3<f64>) -> Vector3<f64> {
        // Subtracting from zero, unlike negation, writes no "-0" into files.
        vector[self.axis.index()] = 0.0 - vector[self.axis.index()];
        vector
    }

    fn point(self, point: &Point3<f64>) -> Point3<f64> {
        self.flip(point.coords).into()
    }

    fn field(self, vector: Vector3<f64>) -> Vector3<f64> {
        (self.flip(vector) * self.sign).add_scalar(0.0)
    }

    fn ring(self, ring: &mut Ring) {
        ring.polarization = match ring.polarization {
            Polarization::Uniform(vector) => Polarization::Uniform(self.field(vector)),
            Polarization::Radial(strength) => Polarization::Radial(self.sign * strength),
        };
    }

    fn shape(self, mut shape: Shape) -> Shape {
        let axial_sign = self.field(Vector3::z()).z;
        match &mut shape {
            Shape::Dipole(dipole) => dipole.moment = self.field(dipole.moment),
            Shape::Cuboid(Cuboid { polarization, .. })
            | Shape::Sphere(Sphere { polarization, .. })
            | Shape::Cylinder(Cylinder { polarization, .. }) => {
                *polarization = self.field(*polarization)
            }
            Shape::Ring(ring) => self.ring(ring),
            Shape::Tile(tile) => {
                self.ring(&mut tile.ring);
                let half_turn = PI.copysign(tile.start + tile.end);
                (tile.start, tile.end) = match self.axis {
                    Axis::X => (half_turn - tile.end, half_turn - tile.start),
                    Axis::Y => (0.0 - tile.end, 0.0 - tile.start),
                    Axis::Z => (tile.start, tile.end),
                };
            }
            Shape::Prism(prism) => {
                let corners = prism
                    .outline()
                    .iter()
                    .map(|corner| self.point(&Point3::new(corner.x, corner.y, 0.0)).xy());
                prism.outline = Arc::new(Outline::unchecked(corners.collect()));
                prism.polarization = self.field(prism.polarization);
            }
            Shape::Loop(turn) => turn.current *= axial_sign,
            Shape::Solenoid(solenoid) => solenoid.ampere_turns *= axial_sign,
            Shape::Wire(wire) => {
                let points = wire.points.iter().map(|point| self.point(point)).collect();
                *wire = Wire::unchecked(points, -self.sign * wire.current);
            }
            Shape::Custom(source) => {
                *source = Arc::new(Image { source: Arc::clone(source), reflection: self })
            }
        }
        shape
    }
}

impl Part {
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
        Self { shape: reflection.shape(self.shape.clone()), pose, label: self.label.clone() }
    }
}

#[derive(Debug)]
struct Image {
    source: Arc<dyn Source>,
    reflection: Reflection,
}

impl Source for Image {
    fn field(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.reflection.field(self.source.field(&self.reflection.point(point)))
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.source.clearance(&self.reflection.point(point))
    }

    fn extent(&self) -> f64 {
        self.source.extent()
    }

    fn polarization_at(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.reflection.field(self.source.polarization_at(&self.reflection.point(point)))
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        let flip = Matrix3::from_diagonal(&self.reflection.flip(Vector3::repeat(1.0)));
        flip * self.source.gradient(&self.reflection.point(point)) * flip * self.reflection.sign
    }

    fn name(&self) -> &str {
        self.source.name()
    }
}

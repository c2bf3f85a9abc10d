//! A user's own source as a shape.

use std::sync::Arc;

use nalgebra::{Matrix3, Point3, Vector3};

use super::{Model, Nature, Polarization};
use crate::geometry::{Cell, Patch, Pieces, Reflection, RoundBody, Solid};
use crate::quadrature::{Demand, Emit};
use crate::sweep::Sweep;
use crate::{Error, Source};

impl Model for Arc<dyn Source> {
    fn volume(&self) -> f64 {
        0.0
    }

    fn centroid(&self) -> Point3<f64> {
        Point3::origin()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.as_ref().clearance(point).max(0.0)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        point.coords.norm() + self.extent().abs().min(f64::INFINITY)
    }

    fn face_distance(&self) -> f64 {
        0.0
    }

    fn polarization(&self) -> Option<Polarization> {
        None
    }

    fn with_polarization(&self, _: Polarization) -> Option<Self> {
        None
    }

    fn polarization_at(&self, point: &Point3<f64>, _: f64) -> Vector3<f64> {
        self.as_ref().polarization_at(point)
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        Arc::new(Image { source: Arc::clone(self), reflection })
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        sweep.add_custom(self.as_ref());
    }

    fn cost_per_point(&self) -> f64 {
        200.0
    }

    fn nature(&self) -> Nature {
        Nature::FieldOnly
    }

    fn for_each_element(&self, _: &Demand<'_>, _: &mut impl Emit) {}

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        self.as_ref().loose_ends()
    }

    fn round_body(&self) -> Option<RoundBody> {
        None
    }

    fn solid(&self) -> Option<Solid<'_>> {
        None
    }

    fn surface(&self) -> Vec<Patch> {
        Vec::new()
    }

    fn cell_count(&self, _: [usize; 3]) -> usize {
        0
    }

    fn cells(&self, _: [usize; 3]) -> Result<Vec<Cell>, Error> {
        Ok(Vec::new())
    }

    fn pieces(&self, _: f64) -> Pieces {
        Pieces::default()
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
        self.source.as_ref().clearance(&self.reflection.point(point))
    }

    fn fields(&self, points: &[Point3<f64>]) -> Vec<Vector3<f64>> {
        let mirrored: Vec<_> = points.iter().map(|point| self.reflection.point(point)).collect();
        self.source
            .fields(&mirrored)
            .into_iter()
            .map(|field| self.reflection.field(field))
            .collect()
    }

    fn covers(&self, point: &Point3<f64>) -> bool {
        self.source.covers(&self.reflection.point(point))
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        let image = |(end, current): (_, f64)| {
            (self.reflection.point(&end), -self.reflection.sign * current)
        };
        self.source.as_ref().loose_ends().into_iter().map(image).collect()
    }

    fn extent(&self) -> f64 {
        self.source.extent()
    }

    fn polarization_at(&self, point: &Point3<f64>) -> Vector3<f64> {
        self.reflection.field(self.source.as_ref().polarization_at(&self.reflection.point(point)))
    }

    fn gradient(&self, point: &Point3<f64>) -> Matrix3<f64> {
        let flip = Matrix3::from_diagonal(&self.reflection.flip(Vector3::repeat(1.0)));
        flip * self.source.gradient(&self.reflection.point(point)) * flip * self.reflection.sign
    }

    fn name(&self) -> &str {
        self.source.name()
    }
}

//! The model that all shapes share which are a rectangle swept about the z axis.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Point3, Vector3};

use super::{Model, Nature, Polarization, Tile};
use crate::Error;
use crate::geometry::{
    Cell, Drive, Layer, Patch, Pieces, Reflection, RoundBody, Sector, Solid, grid,
};
use crate::quadrature::{Base, Demand, Emit, centered};
use crate::sweep::Sweep;

/// What differs between round shapes. The methods are those of [`Model`].
pub(crate) trait RoundShape: Sized {
    const COST_PER_POINT: f64;

    fn body(&self) -> RoundBody;
    fn repolarized(&self, polarization: Polarization) -> Option<Self>;
    fn image(&self, reflection: Reflection) -> Self;
    fn offer_formulas(&self, sweep: &mut impl Sweep);
}

/// Cells span a quarter turn at most.
fn quadrants(sector: &Sector) -> usize {
    (sector.span / FRAC_PI_2 - 1e-9).ceil().max(1.0) as usize
}

impl<T: RoundShape> Model for T {
    fn volume(&self) -> f64 {
        self.body().volume()
    }

    fn centroid(&self) -> Point3<f64> {
        self.body().centroid()
    }

    fn clearance(&self, point: &Point3<f64>) -> f64 {
        self.body().clearance(point)
    }

    fn reach(&self, point: &Point3<f64>) -> f64 {
        self.body().reach(point)
    }

    fn face_distance(&self) -> f64 {
        let body = self.body();
        body.radii[1] + body.half_height
    }

    fn polarization(&self) -> Option<Polarization> {
        match self.body().drive {
            Drive::Uniform(vector) => Some(Polarization::Uniform(vector)),
            Drive::Radial(strength) => Some(Polarization::Radial(strength)),
            Drive::Winding(_) => None,
        }
    }

    fn with_polarization(&self, polarization: Polarization) -> Option<Self> {
        self.repolarized(polarization)
    }

    fn polarization_at(&self, point: &Point3<f64>, slack: f64) -> Vector3<f64> {
        self.body().polarization_at(point, slack)
    }

    fn reflected(&self, reflection: Reflection) -> Self {
        self.image(reflection)
    }

    fn sweep(&self, sweep: &mut impl Sweep) {
        self.offer_formulas(sweep);
    }

    fn cost_per_point(&self) -> f64 {
        T::COST_PER_POINT
    }

    fn nature(&self) -> Nature {
        let body = self.body();
        match body.drive {
            Drive::Uniform(_) | Drive::Radial(_) => {
                Nature::Dipoles(body.drive.strength() * body.volume())
            }
            Drive::Winding(density) => {
                let extents = [body.radii[1] - body.radii[0], 2.0 * body.half_height];
                let section: f64 = extents.into_iter().filter(|&extent| extent > 0.0).product();
                Nature::Currents(TAU * body.radii[1] * density.abs() * section)
            }
        }
    }

    fn for_each_element(&self, demand: &Demand<'_>, emit: &mut impl Emit) {
        let body = self.body();
        let cell = [body.radii, body.span.unwrap_or([-PI, PI]), centered(2.0 * body.half_height)];
        Base::Sector(body.drive).integrate(cell, demand, emit);
    }

    fn loose_ends(&self) -> Vec<(Point3<f64>, f64)> {
        Vec::new()
    }

    fn round_body(&self) -> Option<RoundBody> {
        Some(self.body())
    }

    fn solid(&self) -> Option<Solid<'_>> {
        (self.volume() > 0.0).then(|| Solid::Sector(self.body().sector()))
    }

    fn surface(&self) -> Vec<Patch> {
        if self.volume() > 0.0 { Patch::of_sector(&self.body().sector()) } else { Vec::new() }
    }

    fn cell_count(&self, divisions: [usize; 3]) -> usize {
        self.polarization()
            .map_or(0, |_| quadrants(&self.body().sector()) * divisions.iter().product::<usize>())
    }

    fn cells(&self, divisions: [usize; 3]) -> Result<Vec<Cell>, Error> {
        let Some(polarization) = self.polarization() else { return Ok(Vec::new()) };
        let ([nx, ny, nz], sector, none) = (divisions, self.body().sector(), Vector3::zeros());
        let (arcs, mut layer) = (ny * quadrants(&sector), Layer::new(polarization));
        let radius = |i: f64| sector.inner + (sector.outer - sector.inner) * i / nx as f64;
        let azimuth = |j: f64| sector.start + sector.span * j / arcs as f64;
        for (i, j) in grid(nx, arcs).map(|(i, j)| (i as f64, j as f64)) {
            let (inner, outer, height) = (radius(i), radius(i + 1.0), sector.height / nz as f64);
            let tile = Tile::new(inner, outer, height, azimuth(j), azimuth(j + 1.0), none)?;
            // The mean radius, not the centroid, which lies outside a thin arc.
            let mean =
                2.0 / 3.0 * (inner * inner + inner * outer + outer * outer) / (inner + outer);
            let (sin, cos) = azimuth(j + 0.5).sin_cos();
            layer.push(tile, none, Point3::new(mean * cos, mean * sin, 0.0));
        }
        Ok(layer.stacked(sector.height, nz))
    }

    fn pieces(&self, tolerance: f64) -> Pieces {
        Pieces::of_sector(&self.body().sector(), tolerance)
    }
}

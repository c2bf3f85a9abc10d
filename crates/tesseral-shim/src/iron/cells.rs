//! Where iron may go, and the shapes that it takes there.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Isometry3, Point3, Translation3, UnitQuaternion, Vector3};
use tesseral_harmonics::range;
use tesseral_sources::{Cuboid, Cylinder, Part, Ring, Tile};

use crate::error::{self, Error};
use crate::shimming::Setting;
use crate::slots::Slot;

const MAX_CELLS: usize = 8192;
/// The widest hole, as a fraction of the cell's shorter side. The rest holds the foil together.
const WIDEST_HOLE: f64 = 0.95;

/// A sheet material that the main field saturates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Foil {
    pub(super) thickness: f64,
    pub(super) saturation: f64,
    pub(super) density: f64,
}

impl Foil {
    /// The saturation polarization of pure iron, in tesla.
    pub const IRON_SATURATION: f64 = 2.15;
    /// Its density, in kg/m³.
    pub const IRON_DENSITY: f64 = 7874.0;

    /// Pure iron of `thickness` metres.
    ///
    /// # Errors
    /// As [`Foil::new`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Foil::iron(1e-4)?, Foil::new(1e-4, 2.15, 7874.0)?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn iron(thickness: f64) -> Result<Self, Error> {
        Self::new(thickness, Self::IRON_SATURATION, Self::IRON_DENSITY)
    }

    /// The thickness in metres, the saturation polarization in tesla and the density in kg/m³.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a number that no material has.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let in_grams_per_millilitre = Foil::new(25e-6, 0.61, 8.9).unwrap_err();
    /// assert_eq!(in_grams_per_millilitre.to_string(), "the density must be from 100 to 30,000 kg/m³, not 8.9");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(thickness: f64, saturation: f64, density: f64) -> Result<Self, Error> {
        Ok(Self {
            thickness: error::length("the foil's thickness", thickness)?,
            saturation: range::within(
                "the saturation",
                saturation,
                1e-6..=5.0,
                "from 1 µT to 5 T",
            )?,
            density: range::within(
                "the density",
                density,
                100.0..=3e4,
                "from 100 to 30,000 kg/m³",
            )?,
        })
    }
}

/// How a cell's share of iron is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// A stack of whole sheets of the cell's size, at most this many, growing outwards.
    Sheets(usize),
    /// One patch, of the cell's proportions and at most its size.
    Patches,
    /// The cylinder is a full foil, with a round hole where there is to be less iron.
    Holes,
}

/// Equal rectangles of foil: the cells of a cylinder, or flat pockets.
#[derive(Debug, Clone)]
pub struct Cells {
    /// In each cell's frame x is the normal, y the width and z the height.
    pub(super) poses: Vec<Isometry3<f64>>,
    pub(super) names: Vec<String>,
    pub(super) width: f64,
    pub(super) height: f64,
    /// The radius, the length and the cells round it.
    pub(super) cylinder: Option<(f64, f64, usize)>,
}

impl Cells {
    /// A cylinder about z, centred on the origin, cut into `around` by `along` cells.
    ///
    /// Cell `R3C5` is the third row from -z and the fifth column from +x towards +y.
    ///
    /// # Errors
    /// [`Error::Count`] for fewer than 3 cells round it, or more than 8192 in all.
    ///
    /// # Example
    /// The second of six columns is at 90°.
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let cells = Cells::cylinder(0.02, 0.08, 6, 2)?;
    /// assert!((cells.positions()[1] - Point3::new(0.0, 0.02, -0.02)).norm() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cylinder(radius: f64, length: f64, around: usize, along: usize) -> Result<Self, Error> {
        error::length("the cylinder's radius", radius)?;
        error::length("the cylinder's length", length)?;
        range::count("cells round the cylinder", around, 3, MAX_CELLS)?;
        let count = range::count("cells", around.saturating_mul(along), 1, MAX_CELLS)?;
        let (width, height) = (TAU * radius / around as f64, length / along as f64);
        let pose = |k: usize| {
            let azimuth = ((k % around) as f64 + 0.5) * TAU / around as f64;
            let z = ((k / around) as f64 + 0.5) * height - length / 2.0;
            Isometry3::rotation(Vector3::z() * azimuth) * Translation3::new(radius, 0.0, z)
        };
        let names = (0..count).map(|k| format!("R{}C{}", k / around + 1, k % around + 1)).collect();
        let cylinder = Some((radius, length, around));
        Ok(Self { poses: (0..count).map(pose).collect(), names, width, height, cylinder })
    }

    /// Flat pockets. In a slot's frame the sheets lie `width` along y and `height` along z, the
    /// first is centred on the slot, and the stack grows along x.
    ///
    /// # Errors
    /// [`Error::Count`] unless there are 1 to 8192; [`Error::DuplicateName`].
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let cells = Cells::pockets(&[Slot::new(Point3::new(0.3, 0.0, 0.0))?], 0.04, 0.06)?;
    /// assert_eq!((cells.positions()[0].x, cells.size(), cells.grid()), (0.3, (0.04, 0.06), None));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn pockets(slots: &[Slot], width: f64, height: f64) -> Result<Self, Error> {
        range::count("pockets", slots.len(), 1, MAX_CELLS)?;
        Ok(Self {
            poses: slots.iter().map(Slot::pose).collect(),
            names: Slot::names(slots, "pocket")?,
            width: error::length("a pocket's width", width)?,
            height: error::length("a pocket's height", height)?,
            cylinder: None,
        })
    }

    /// The middle of each cell, in metres. A cylinder's are listed row by row.
    pub fn positions(&self) -> Vec<Point3<f64>> {
        self.poses.iter().map(|pose| pose.translation.vector.into()).collect()
    }

    /// A cell's width and height, in metres.
    pub fn size(&self) -> (f64, f64) {
        (self.width, self.height)
    }

    /// The numbers of cells round a cylinder and along it.
    pub fn grid(&self) -> Option<(usize, usize)> {
        self.cylinder.map(|(_, _, around)| (around, self.poses.len() / around))
    }
}

/// Cells with a material, a form and a field to saturate them.
///
/// A cell's *fill* is its iron in whole sheets, or for a hole the iron that is missing.
pub(super) struct Cut<'a> {
    pub(super) cells: &'a Cells,
    pub(super) foil: Foil,
    pub(super) form: Form,
    /// The unit vector along the main field.
    pub(super) along: Vector3<f64>,
}

impl Cut<'_> {
    fn area(&self) -> f64 {
        self.cells.width * self.cells.height
    }

    /// Polarization times volume of a unit of fill, in T m³ along the field.
    pub(super) fn unit_moment(&self) -> f64 {
        let sign = if self.form == Form::Holes { -1.0 } else { 1.0 };
        sign * self.foil.saturation * self.unit_volume()
    }

    pub(super) fn unit_volume(&self) -> f64 {
        self.area() * self.foil.thickness
    }

    pub(super) fn max_fill(&self) -> f64 {
        match self.form {
            Form::Sheets(most) => most as f64,
            Form::Patches => 1.0,
            Form::Holes => self.fill_of_size(WIDEST_HOLE * self.cells.width.min(self.cells.height)),
        }
    }

    /// The fill of a patch whose shorter side is `size`, or of a hole of that diameter.
    pub(super) fn fill_of_size(&self, size: f64) -> f64 {
        match self.form {
            Form::Sheets(_) => 0.0,
            Form::Patches => (size / self.cells.width.min(self.cells.height)).powi(2),
            Form::Holes => PI / 4.0 * size * size / self.area(),
        }
    }

    pub(super) fn setting(&self, fill: f64) -> Setting {
        let Cells { width, height, .. } = self.cells;
        match self.form {
            Form::Sheets(_) => Setting::Sheets { count: fill.round() as usize },
            Form::Patches => {
                Setting::Patch { width: width * fill.sqrt(), height: height * fill.sqrt() }
            }
            Form::Holes => Setting::Hole { diameter: 2.0 * (fill * self.area() / PI).sqrt() },
        }
    }

    /// The full foil that holes are drilled in.
    pub(super) fn backing(&self) -> Result<Option<Part>, Error> {
        let Some((radius, length, _)) = self.cells.cylinder.filter(|_| self.form == Form::Holes)
        else {
            return Ok(None);
        };
        let (half, polarization) = (self.foil.thickness / 2.0, self.along * self.foil.saturation);
        let ring = Ring::new(radius - half, radius + half, length, polarization)?;
        Ok(Some(Part::new(ring).with_label("foil")))
    }

    /// The iron in a cell, for a fill above zero. A hole is a disc of the opposite polarization.
    pub(super) fn part(&self, cell: usize, fill: f64) -> Result<Part, Error> {
        let (pose, thickness) = (self.cells.poses[cell], self.foil.thickness);
        let polarization = self.along * self.foil.saturation;
        let (layers, scale) = match self.form {
            Form::Sheets(_) => (fill, 1.0),
            _ => (1.0, fill.sqrt()),
        };
        let (width, height) = (scale * self.cells.width, scale * self.cells.height);
        let part = if let Setting::Hole { diameter } = self.setting(fill) {
            let pose = pose * UnitQuaternion::from_axis_angle(&Vector3::y_axis(), FRAC_PI_2);
            let polarization = pose.rotation.inverse() * -polarization;
            Part::new(Cylinder::new(diameter / 2.0, thickness, polarization)?).with_pose(pose)?
        } else if let Some((radius, _, _)) = self.cells.cylinder {
            let (inner, middle) = (radius - thickness / 2.0, pose.translation.vector);
            let (azimuth, half) = (middle.y.atan2(middle.x).rem_euclid(TAU), width / radius / 2.0);
            let (outer, start, end) = (inner + layers * thickness, azimuth - half, azimuth + half);
            let tile = Tile::new(inner, outer, height, start, end, polarization)?;
            Part::new(tile).at(Point3::new(0.0, 0.0, middle.z))?
        } else {
            let size = Vector3::new(layers * thickness, width, height);
            let stack = Cuboid::new(size, pose.rotation.inverse() * polarization)?;
            Part::new(stack)
                .with_pose(pose * Translation3::new((size.x - thickness) / 2.0, 0.0, 0.0))?
        };
        Ok(part.with_label(&self.cells.names[cell]))
    }

    /// Dipoles, with their shares, that stand for a small fill: one in the middle of the cell, or
    /// Gauss's three by three over a whole sheet.
    pub(super) fn dipoles(&self, cell: usize) -> Vec<(Point3<f64>, f64)> {
        let pose = self.cells.poses[cell];
        if !matches!(self.form, Form::Sheets(_)) {
            return vec![(pose * Point3::origin(), 1.0)];
        }
        let node = 0.15_f64.sqrt();
        let rule = [(-node, 5.0 / 18.0), (0.0, 8.0 / 18.0), (node, 5.0 / 18.0)];
        let at = |across: f64, up: f64| {
            let (y, z) = (across * self.cells.width, up * self.cells.height);
            pose * match self.cells.cylinder {
                Some((r, _, _)) => Point3::new(r * ((y / r).cos() - 1.0), r * (y / r).sin(), z),
                None => Point3::new(0.0, y, z),
            }
        };
        rule.iter().flat_map(|&(y, a)| rule.map(|(z, b)| (at(y, z), a * b))).collect()
    }
}

/// The field along the unit vector `along` of a dipole of 1 T m³ that points the same way.
///
/// # Reference
/// Chiocchio and Brey, eq. 8.
pub(super) fn dipole_field(offset: Vector3<f64>, along: &Vector3<f64>) -> f64 {
    let (square, axial) = (offset.norm_squared(), offset.dot(along));
    (3.0 * axial * axial - square) / (4.0 * PI * square * square * square.sqrt())
}

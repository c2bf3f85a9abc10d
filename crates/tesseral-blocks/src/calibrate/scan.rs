//! What a Hall scan is made of: readings, the block's model and the fixture.

use nalgebra::{Matrix5, Point3, Vector3};
use tesseral_sources::{Cuboid, Dipole, MU0, Part};

use crate::Error;

/// One reading of the probe, in the frame of the stage: the probe senses about +z, and the block's
/// centre is near the origin.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Reading {
    /// Where the probe was, in metres.
    pub position: Point3<f64>,
    /// The right-handed turn of the block about z, in radians. At zero the block's frame is the stage's.
    pub turn: f64,
    /// What the probe read, in tesla.
    pub field: f64,
}

impl Reading {
    /// A reading of the unturned block.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Reading::new(Point3::new(0.0, 0.0, 0.015), 0.06).turn, 0.0);
    /// ```
    pub fn new(position: Point3<f64>, field: f64) -> Self {
        Self { position, turn: 0.0, field }
    }

    /// Sets the turn of the block, in radians.
    #[must_use]
    pub fn with_turn(self, turn: f64) -> Self {
        Self { turn, ..self }
    }
}

/// The readings of one block of a batch.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Scan {
    /// The block's name.
    pub id: String,
    /// Its readings.
    pub readings: Vec<Reading>,
}

impl Scan {
    /// The scan of the block called `id`.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// let reading = Reading::new(Point3::new(0.0, 0.0, 0.015), 0.06);
    /// assert!(!Scan::new("A", vec![reading, reading]).is_turned());
    /// assert!(Scan::new("A", vec![reading, reading.with_turn(1.57)]).is_turned());
    /// ```
    pub fn new(id: impl Into<String>, readings: Vec<Reading>) -> Self {
        Self { id: id.into(), readings }
    }

    /// Whether the block was read in more than one turn, as [`calibrate_fixture`](crate::calibrate_fixture) needs.
    pub fn is_turned(&self) -> bool {
        is_turned(&self.readings)
    }
}

pub(super) fn is_turned(readings: &[Reading]) -> bool {
    readings.iter().any(|reading| ((reading.turn - readings[0].turn) / 2.0).sin().abs() > 0.05)
}

/// How a block's field is computed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BlockModel {
    size: Option<Vector3<f64>>,
    volume: f64,
}

impl BlockModel {
    /// The exact field of a cuboid with these sides, in metres.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless each is from 1 µm to 10 m.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// # let polarization = Vector3::new(0.02, -0.01, 1.3);
    /// # let cube = Part::new(sources::Cuboid::cube(0.01, polarization)?);
    /// # let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// # let readings: Vec<_> = grid.map(|at| Reading::new(at, cube.field(&at).z)).collect();
    /// # let (model, options) = (BlockModel::cuboid(Vector3::repeat(0.01))?, CalibrateOptions::default());
    /// // `readings` are of a 10 mm cube with `polarization`, as in the example of `calibrate`.
    /// let model = BlockModel::cuboid(Vector3::repeat(0.01))?;
    /// assert!(calibrate(&readings, &model, &Fixture::default(), &options)?.residual < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cuboid(size: Vector3<f64>) -> Result<Self, Error> {
        for side in &size {
            Error::unless_in(
                1e-6..=10.0,
                "a side of the block in metres",
                *side,
                "from 1e-6 to 10",
            )?;
        }
        Ok(Self { size: Some(size), volume: size.product() })
    }

    /// A point dipole, for a block of any shape with this volume in cubic metres. On the axis of a cube
    /// it errs by 1.3 % at two sides from the centre, and by 0.035 % at five.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless the volume is from 10⁻¹⁸ to 1000 m³.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// // Outside it, a ball is a dipole.
    /// let ball = Part::new(sources::Sphere::new(0.005, Vector3::z())?);
    /// let grid = (0..9).map(|k| Point3::new(f64::from(k % 3 - 1), f64::from(k / 3 - 1), 1.5) * 0.01);
    /// let readings: Vec<_> = grid.map(|at| Reading::new(at, ball.field(&at).z)).collect();
    /// let model = BlockModel::dipole(ball.shape().volume())?;
    /// let found = calibrate(&readings, &model, &Fixture::default(), &CalibrateOptions::default())?;
    /// assert!((found.polarization - Vector3::z()).norm() < 1e-10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dipole(volume: f64) -> Result<Self, Error> {
        Error::unless_in(
            1e-18..=1e3,
            "the block's volume in cubic metres",
            volume,
            "from 1e-18 to 1000",
        )?;
        Ok(Self { size: None, volume })
    }

    /// The side of a cube of the same volume.
    pub(super) fn scale(&self) -> f64 {
        self.volume.cbrt()
    }

    pub(super) fn part(&self, polarization: Vector3<f64>) -> Result<Part, Error> {
        Ok(match self.size {
            Some(size) => Part::new(Cuboid::new(size, polarization)?),
            None => Part::new(Dipole::new(polarization * self.volume / MU0)?),
        })
    }

    /// Whether a point of the block's frame is in the block or on it.
    pub(super) fn holds(&self, point: &Point3<f64>) -> bool {
        match self.size {
            Some(size) => (0..3).all(|axis| point[axis].abs() <= size[axis] / 2.0),
            None => point.coords.norm() <= self.scale() / 2.0,
        }
    }
}

/// What all scans on one bench share: the direction that the probe senses, and where a block's centre
/// sits. The default is a probe along z and a block at the origin, both known exactly.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Fixture {
    tilt: [f64; 2],
    center: Point3<f64>,
    covariance: Matrix5<f64>,
}

impl Fixture {
    /// A probe whose unit normal has the x and y components `tilt`, and a block centred at `center`.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if the probe is more than 30° from z, or the centre is not within 1000 m.
    ///
    /// # Example
    /// ```
    /// # use tesseral_blocks::{nalgebra::{Point3, Vector3}, *};
    /// assert!((Fixture::new([0.28, 0.0], Point3::origin())?.normal().z - 0.96).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(tilt: [f64; 2], center: Point3<f64>) -> Result<Self, Error> {
        Error::unless_in(
            0.0..=0.5,
            "the sine of the probe's tilt",
            tilt[0].hypot(tilt[1]),
            "at most 0.5",
        )?;
        Error::unless_in(
            0.0..=1e3,
            "the block centre's distance from the origin",
            center.coords.norm(),
            "at most 1000 m",
        )?;
        Ok(Self { tilt, center, covariance: Matrix5::zeros() })
    }

    /// Sets the covariance of the normal's x and y and the centre's x, y and z, in that order.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] unless it is symmetric and positive semi-definite, with entries of at most 1.
    pub fn with_covariance(self, covariance: Matrix5<f64>) -> Result<Self, Error> {
        let (name, expected) = (
            "the fixture's covariance",
            "symmetric and positive semi-definite, with entries up to 1",
        );
        covariance
            .iter()
            .try_for_each(|entry| Error::unless_in(-1.0..=1.0, name, *entry, expected))?;
        let slack = 1e-9 * covariance.amax();
        Error::unless_in(
            0.0..=slack,
            name,
            (covariance - covariance.transpose()).amax(),
            expected,
        )?;
        Error::unless_in(-slack..=5.0, name, covariance.symmetric_eigenvalues().min(), expected)?;
        Ok(Self { covariance, ..self })
    }

    /// The unit vector that the probe senses.
    pub fn normal(&self) -> Vector3<f64> {
        let [x, y] = self.tilt;
        Vector3::new(x, y, (1.0 - x * x - y * y).sqrt())
    }

    /// The block's centre, in metres.
    pub fn center(&self) -> Point3<f64> {
        self.center
    }

    /// The covariance of the normal's x and y and the centre's x, y and z.
    pub fn covariance(&self) -> Matrix5<f64> {
        self.covariance
    }

    /// The standard uncertainty of the normal's x and y.
    pub fn normal_uncertainty(&self) -> [f64; 2] {
        [0, 1].map(|k| self.covariance[(k, k)].max(0.0).sqrt())
    }

    /// The standard uncertainty of the centre's x, y and z, in metres.
    pub fn center_uncertainty(&self) -> Vector3<f64> {
        [2, 3, 4].map(|k| self.covariance[(k, k)].max(0.0).sqrt()).into()
    }
}

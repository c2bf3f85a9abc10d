//! A slot, and what may go into one.

use std::f64::consts::TAU;

use nalgebra::{Isometry3, Point3, Unit, UnitQuaternion, Vector3};
use tesseral_harmonics::range;
use tesseral_sources::{MU0, Part, Polarization, Shape};

use crate::error::{self, Error};

/// The angles that the search tries for a piece that turns freely, before they are refined.
const FREE_TURNS: usize = 16;

/// A place for one piece.
#[derive(Debug, Clone, PartialEq)]
pub struct Slot {
    pub(super) pose: Isometry3<f64>,
    label: Option<String>,
}

impl Slot {
    /// A slot whose piece is centred on `position`, in metres from the map's centre.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the position is not finite.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// assert_eq!(Slot::new(Point3::new(0.0, 0.08, 0.0))?.position().y, 0.08);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(position: Point3<f64>) -> Result<Self, Error> {
        Ok(Self { pose: error::position("a slot", position)?.coords.into(), label: None })
    }

    /// Turns the slot, and so the frame in which its piece and that piece's axis are given.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the rotation is not finite.
    pub fn with_rotation(mut self, rotation: UnitQuaternion<f64>) -> Result<Self, Error> {
        range::within("the norm of a rotation", rotation.coords.norm(), 0.999..=1.001, "1")?;
        self.pose.rotation = rotation;
        Ok(self)
    }

    /// Names the slot. Otherwise it is `slot N`, counted from 1.
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// The centre of its piece, in metres.
    pub fn position(&self) -> Point3<f64> {
        self.pose.translation.vector.into()
    }

    pub(crate) fn pose(&self) -> Isometry3<f64> {
        self.pose
    }

    /// The slots' labels, or `noun` and a number for those without.
    pub(crate) fn names(slots: &[Self], noun: &str) -> Result<Vec<String>, Error> {
        let name = |(slot, k): (&Self, usize)| slot.label.clone().unwrap_or(format!("{noun} {k}"));
        let names: Vec<String> = slots.iter().zip(1..).map(name).collect();
        crate::checks::distinct(names.iter().map(String::as_str))?;
        Ok(names)
    }
}

/// A kind of magnet that fits the slots, and the ways in which it fits.
#[derive(Debug, Clone)]
pub struct Piece {
    shape: Shape,
    /// Polarization times volume, in T m³.
    moment: Vector3<f64>,
    axis: Unit<Vector3<f64>>,
    turns: usize,
    free: bool,
}

impl Piece {
    /// A piece that fits one way only.
    ///
    /// # Errors
    /// [`Error::Unsupported`] unless it is a dipole or uniformly polarized; [`Error::Invalid`] for
    /// a polarization of zero, or above the 10 T that marks a mistaken unit.
    ///
    /// # Example
    /// ```
    /// # use tesseral_shim::{nalgebra::{Point3, Vector3}, *};
    /// let cube = |tesla: f64| sources::Cuboid::cube(0.003, Vector3::z() * tesla);
    /// assert!((Piece::new(cube(1.3)?)?.shape().volume() - 27e-9).abs() < 1e-22);
    /// assert!(matches!(Piece::new(cube(1300.0)?), Err(Error::Invalid { value: 1300.0, .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new(shape: impl Into<Shape>) -> Result<Self, Error> {
        let shape = shape.into();
        let moment = match (&shape, shape.polarization()) {
            (Shape::Dipole(dipole), _) => dipole.moment() * MU0,
            (_, Some(Polarization::Uniform(polarization))) => {
                let expected = "above 0 and at most 10 T (a bare number is in tesla)";
                range::within(
                    "a piece's polarization",
                    polarization.norm(),
                    1e-12..=10.0,
                    expected,
                )?;
                polarization * shape.volume()
            }
            _ => return Err(Error::Unsupported("a piece must be a dipole or uniformly polarized")),
        };
        range::within(
            "a piece's moment in T m³",
            moment.norm(),
            1e-40..=1e12,
            "from 1e-40 to 1e12",
        )?;
        Ok(Self { shape, moment, axis: Vector3::z_axis(), turns: 1, free: false })
    }

    /// Lets it take `turns` evenly spaced angles about `axis`.
    ///
    /// # Errors
    /// [`Error::Count`] unless there are 1 to 72; [`Error::Invalid`] for an axis of no length.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::ring!()]
    /// let upside_down = Cuboid::cube(0.003, Vector3::new(0.0, 0.0, -1.3))?;
    /// let tray = SlotTray::new(tray.slots().to_vec(), vec![Piece::new(upside_down)?.with_turns(Vector3::x(), 4)?])?;
    /// let shimming = tray.shim(&map, &ShimOptions::default().with_moves(20_000), Progress::none())?;
    /// let Setting::Piece { angle, .. } = shimming.steps[0].setting else { panic!() };
    /// assert!((angle.to_degrees() - 180.0).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_turns(self, axis: Vector3<f64>, turns: usize) -> Result<Self, Error> {
        let axis = error::direction("the axis of the turns", axis)?;
        Ok(Self { axis, turns: range::count("turns", turns, 1, 72)?, free: false, ..self })
    }

    /// Lets it take any angle about `axis`.
    ///
    /// # Errors
    /// [`Error::Invalid`] for an axis of no length.
    ///
    /// # Example
    /// ```
    #[doc = crate::example::ring!()]
    /// let upside_down = Cuboid::cube(0.003, Vector3::new(0.0, 0.0, -1.3))?;
    /// let tray = SlotTray::new(tray.slots().to_vec(), vec![Piece::new(upside_down)?.with_free_angle(Vector3::x())?])?;
    /// let shimming = tray.shim(&map, &ShimOptions::default().with_moves(20_000), Progress::none())?;
    /// let Setting::Piece { angle, .. } = shimming.steps[0].setting else { panic!() };
    /// assert!((angle.to_degrees() - 180.0).abs() < 0.1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_free_angle(self, axis: Vector3<f64>) -> Result<Self, Error> {
        Ok(Self { free: true, ..self.with_turns(axis, FREE_TURNS)? })
    }

    /// The magnet, unturned.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    pub(super) fn is_free(&self) -> bool {
        self.free
    }

    pub(super) fn angles(&self) -> impl Iterator<Item = f64> + use<> {
        let turns = self.turns;
        (0..turns).map(move |turn| TAU * turn as f64 / turns as f64)
    }

    /// The factor by which the polygon of the tried moments must grow to hold every moment.
    pub(super) fn overreach(&self) -> f64 {
        if self.free { 1.0 / (TAU / 2.0 / self.turns as f64).cos() } else { 1.0 }
    }

    /// In the slot's frame.
    pub(super) fn moment(&self, angle: f64) -> Vector3<f64> {
        UnitQuaternion::from_axis_angle(&self.axis, angle) * self.moment
    }

    /// The angle that comes closest to giving `moment`, in the slot's frame.
    pub(super) fn angle_of(&self, moment: &Vector3<f64>) -> f64 {
        let across = self.axis.cross(&self.moment);
        moment.dot(&across).atan2(moment.dot(&across.cross(&self.axis))).rem_euclid(TAU)
    }

    pub(super) fn placed(&self, slot: &Slot, angle: f64) -> Result<Part, Error> {
        let pose = slot.pose * UnitQuaternion::from_axis_angle(&self.axis, angle);
        Ok(Part::new(self.shape.clone()).with_pose(pose)?)
    }
}

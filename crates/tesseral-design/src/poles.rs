//! A pair of iron poles in a pot yoke, shaped to null Z2 and Z4.
//!
//! The field that leaks from the edge of the gap reaches the centre as one mode, whose Z2 and Z4 have a
//! fixed ratio, and a rim cancels that. The reluctance of the pole leaves another Z2, which a shallow
//! parabolic dish takes out.

use nalgebra::{Matrix2, Point2, Point3, Vector2, Vector3};
use tesseral_materials::{Iron, Material, Permeability};
use tesseral_progress::Progress;
use tesseral_sources::{Assembly, Axis, Cylinder, Mirror, Part, Revolved, Ring};

use crate::{Design, Error, Goal, Outcome, Region, Setting};

const DISH_SEGMENTS: usize = 8;
/// The accuracy of each stage of the search as a multiple of the last, and the ppm at which it ends.
const STAGES: [(f64, f64); 3] = [(100.0, 10.0), (10.0, 1.5), (1.0, 0.25)];
const STEPS_IN_A_STAGE: [usize; 3] = [14, 4, 4];
/// A term is null within this many ppm.
const NULL_PPM: f64 = 1.0;
/// The rim's height and the dish's depth over half the gap: their start, bounds and differences.
const START: [f64; 2] = [0.12, 0.0];
const BOUNDS: [[f64; 2]; 2] = [[0.005, 0.8], [-0.1, 0.1]];
const DIFFERENCES: [f64; 2] = [0.03, 0.003];

/// Two round poles, each on a cylindrical magnet, in a closed pot of iron about z.
///
/// The search sets the height of a rim at the edge of each pole, and the depth of a parabolic dish within it.
///
/// # Example
/// ```
/// use tesseral_design::materials::Material;
/// use tesseral_design::{Poles, Progress};
///
/// let poles = Poles::new(0.03, 0.05, 0.012, 0.015, 1.3, Material::linear(1000.0)?).with_accuracy(1e-4);
/// let design = poles.solve(Progress::none())?;
/// assert!((design.central_field.z - 0.41).abs() < 0.01);
/// assert!(design.outcomes.iter().all(|term| term.value.abs() < 1e-6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Poles {
    gap: f64,
    radius: f64,
    thickness: f64,
    magnet_height: f64,
    polarization: f64,
    iron: Material,
    pole_iron: Option<Material>,
    magnet_radius: f64,
    rim_width: f64,
    yoke_radius: f64,
    wall: f64,
    plate: f64,
    reference_radius: f64,
    permeability: Option<Permeability>,
    accuracy: f64,
}

macro_rules! setters {
    ($($(#[$doc:meta])* $method:ident sets $field:ident,)*) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $method(self, $field: f64) -> Self {
            Self { $field, ..self }
        }
    )*};
}

/// The magnet for one rim and dish, as solved.
struct Trial {
    shape: Vector2<f64>,
    /// Z2 and Z4 in ppm.
    terms: Vector2<f64>,
    sources: Assembly,
    warnings: Vec<String>,
}

impl Poles {
    /// Poles of `radius` and `thickness` that are `gap` apart at the foot of their rims, on magnets of
    /// `magnet_height` and of `polarization` tesla. Lengths are in metres, and [`solve`](Self::solve) checks them.
    pub fn new(
        gap: f64,
        radius: f64,
        thickness: f64,
        magnet_height: f64,
        polarization: f64,
        iron: Material,
    ) -> Self {
        Self {
            gap,
            radius,
            thickness,
            magnet_height,
            polarization,
            iron,
            pole_iron: None,
            magnet_radius: radius,
            rim_width: 0.16 * radius,
            yoke_radius: 1.5 * radius,
            wall: 0.4 * radius,
            plate: 0.6 * radius,
            reference_radius: gap / 3.0,
            permeability: None,
            accuracy: 1e-5,
        }
    }

    setters! {
        /// Sets the radius of the magnets. The default is that of the poles.
        with_magnet_radius sets magnet_radius,
        /// Sets the width of the rim. The default is 0.16 of the poles' radius.
        with_rim_width sets rim_width,
        /// Sets the inner radius of the pot. The default is 1.5 times that of the poles.
        with_yoke_radius sets yoke_radius,
        /// Sets the thickness of the pot's wall. The default is 0.4 of the poles' radius.
        with_wall sets wall,
        /// Sets the thickness of the pot's two ends. The default is 0.6 of the poles' radius.
        with_plate sets plate,
        /// Sets the radius at which the terms are nulled and the field is judged. The default is a third of the gap.
        with_reference_radius sets reference_radius,
        /// Sets the [accuracy](Iron::with_accuracy) of the last solves. The default is 10⁻⁵.
        with_accuracy sets accuracy,
    }

    /// Makes the poles of another material than the pot.
    #[must_use]
    pub fn with_pole_iron(self, material: Material) -> Self {
        Self { pole_iron: Some(material), ..self }
    }

    /// Gives the magnets this recoil. They are rigid by default.
    #[must_use]
    pub fn with_permeability(self, material: Permeability) -> Self {
        Self { permeability: Some(material), ..self }
    }

    fn check(&self) -> Result<(), Error> {
        let Self { gap, radius, .. } = *self;
        let positive = [
            ("the gap", gap),
            ("the radius of the poles", radius),
            ("the thickness of the poles", self.thickness),
            ("the height of the magnets", self.magnet_height),
            ("the radius of the magnets", self.magnet_radius),
            ("the polarization", self.polarization),
            ("the width of the rim", self.rim_width),
            ("the radius of the yoke", self.yoke_radius),
            ("the wall", self.wall),
            ("the plate", self.plate),
            ("the reference radius", self.reference_radius),
        ];
        if let Some((name, value)) =
            positive.into_iter().find(|(_, value)| !(1e-6..=100.0).contains(value))
        {
            return Err(Error::OutOfRange {
                name: name.into(),
                value,
                expected: "from 1e-6 to 100".into(),
            });
        }
        let conflicts = [
            (
                self.reference_radius > 0.425 * gap,
                "the reference radius has to be within 85 % of half the gap",
            ),
            (
                self.rim_width + 0.5 * gap > radius,
                "the poles have to be wider than half the gap and their rim together",
            ),
            (
                self.yoke_radius <= radius.max(self.magnet_radius),
                "the yoke has to be wider than the poles and the magnets",
            ),
            (
                self.thickness < 0.06 * gap,
                "the poles are too thin for a dish: they need 6 % of the gap",
            ),
        ];
        conflicts
            .into_iter()
            .find(|conflict| conflict.0)
            .map_or(Ok(()), |(_, reason)| Err(Error::inconsistent(reason)))
    }

    /// The bodies for a `shape` of rim and dish, and their materials.
    fn magnet(&self, shape: Vector2<f64>, accuracy: f64) -> Result<(Assembly, Iron), Error> {
        let (half, none) = (0.5 * self.gap, Vector3::zeros());
        let (foot, top, back) =
            (self.radius - self.rim_width, half * (1.0 - shape.x), half + self.thickness);
        let dish = (0..=DISH_SEGMENTS).map(|k| k as f64 / DISH_SEGMENTS as f64);
        let dish = dish.map(|share| [share * foot, half * (1.0 + shape.y * (1.0 - share * share))]);
        let outline =
            dish.chain([[foot, top], [self.radius, top], [self.radius, back], [0.0, back]]);
        let (end, outer) = (back + self.magnet_height, self.yoke_radius + self.wall);
        let magnet = Cylinder::new(
            self.magnet_radius,
            self.magnet_height,
            Vector3::z() * self.polarization,
        )?;
        let upper = Assembly::from(vec![
            Part::new(Revolved::new(outline.map(Point2::from).collect(), none)?).with_label("pole"),
            Part::new(magnet).at(Point3::new(0.0, 0.0, 0.5 * (back + end)))?.with_label("magnet"),
            Part::new(Cylinder::new(outer, self.plate, none)?)
                .at(Point3::new(0.0, 0.0, end + 0.5 * self.plate))?
                .with_label("plate"),
        ]);
        let mut all = upper.mirrored(Axis::Z, Mirror::NormalField)?;
        all.push(
            Part::new(Ring::new(self.yoke_radius, outer, 2.0 * end, none)?).with_label("wall"),
        );
        let mut iron = Iron::new().with_accuracy(accuracy)?.with_permeability(self.permeability);
        for (source, part) in
            all.parts().iter().enumerate().filter(|(_, part)| part.label() != Some("magnet"))
        {
            let own = self.pole_iron.as_ref().filter(|_| part.label() == Some("pole"));
            iron = iron.with_body(source, own.unwrap_or(&self.iron).clone());
        }
        Ok((all, iron))
    }

    fn trial(
        &self,
        shape: Vector2<f64>,
        accuracy: f64,
        progress: Progress<'_>,
    ) -> Result<Trial, Error> {
        let (magnet, iron) = self.magnet(shape, accuracy)?;
        let response = iron.solve(&magnet, progress)?;
        let z = response.assembly.axial_coefficients(0.0, self.reference_radius, 4)?;
        let terms = Vector2::new(z[2], z[4]) * (1e6 / z[0]);
        Ok(Trial { shape, terms, warnings: response.warnings(), sources: response.assembly })
    }

    /// Shapes the poles by Newton's method, on meshes that grow finer as it closes in.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] or [`Error::Inconsistent`] for the sizes; [`Error::Unreachable`] if no rim and
    /// dish bring both terms within 1 ppm; [`Error::Material`]; [`Error::Cancelled`].
    pub fn solve(&self, progress: Progress<'_>) -> Result<Design, Error> {
        self.check()?;
        Iron::new().with_accuracy(self.accuracy)?;
        let (mut shape, mut slopes, mut best) =
            (Vector2::from(START), Matrix2::zeros(), None::<Trial>);
        for (stage, ((factor, enough), steps)) in
            STAGES.into_iter().zip(STEPS_IN_A_STAGE).enumerate()
        {
            let accuracy = (factor * self.accuracy).min(self.accuracy.max(1e-3));
            best = None;
            for step in 0..steps {
                let trial = self.trial(shape, accuracy, progress)?;
                let (terms, is_done) = (trial.terms, trial.terms.amax() <= enough);
                // Differences of nearby shapes would be those of their meshes, so the slopes are taken once.
                for k in (0..2).filter(|_| stage == 0 && (step == 0 || !is_done)) {
                    let moved =
                        self.trial(shape + Vector2::ith(k, DIFFERENCES[k]), accuracy, progress)?;
                    slopes.set_column(k, &((moved.terms - terms) / DIFFERENCES[k]));
                }
                best = best.filter(|best| best.terms.amax() < terms.amax()).or(Some(trial));
                let change = slopes.try_inverse().unwrap_or_default() * terms;
                let change = change * (0.15 / change.x.abs()).min(1.0);
                let next = Vector2::from_fn(|k, _| {
                    (shape[k] - change[k]).clamp(BOUNDS[k][0], BOUNDS[k][1])
                });
                let is_stuck = next.x == shape.x;
                shape = next;
                if is_done || is_stuck {
                    break;
                }
            }
            if best.as_ref().is_some_and(|best| best.terms.amax() > 10.0 * enough) {
                break;
            }
        }
        self.design(best.ok_or_else(|| Error::inconsistent("no shape was tried"))?, &slopes)?
            .accepted()
    }

    fn design(&self, trial: Trial, slopes: &Matrix2<f64>) -> Result<Design, Error> {
        let ((assembly, iron), half) = (self.magnet(trial.shape, self.accuracy)?, 0.5 * self.gap);
        let (center, region) = (Point3::origin(), Region::Sphere(self.reference_radius));
        let field = region.expand(&trial.sources, center)?;
        let setting = |k: usize| Setting {
            name: ["rim height", "dish depth"][k].to_owned(),
            value: trial.shape[k] * half,
        };
        let outcome = |k: usize| Outcome {
            name: ["Z2", "Z4"][k].to_owned(),
            unit: "B0",
            value: 1e-6 * trial.terms[k],
            goal: Goal::Equal(0.0),
            met: trial.terms[k].abs() <= NULL_PPM,
            sensitivities: slopes.row(k).iter().map(|slope| 1e-6 * slope / half).collect(),
        };
        Ok(Design {
            assembly,
            permeability: self.permeability,
            iron: Some(iron),
            order: 1,
            settings: [0, 1].map(setting).into(),
            outcomes: [0, 1].map(outcome).into(),
            center,
            radius: self.reference_radius,
            central_field: field.central_field(),
            ppm: region.measure(&field, 1)?,
            region,
            field,
            choices: Vec::new(),
            twists: Vec::new(),
            warnings: trial.warnings,
            hint: Some("Wider or thicker poles, a wider rim or a wider yoke may help".to_owned())
                .filter(|_| trial.terms.amax() > NULL_PPM),
        })
    }
}

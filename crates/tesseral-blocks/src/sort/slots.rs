//! The places that a batch of blocks is to fill.

use nalgebra::{Matrix3, Vector3};
use tesseral_sources::geometry::Solid;
use tesseral_sources::{Assembly, Part};

use crate::Error;
use crate::body::{across, repolarized, uniform_polarization};

/// Sizes, strengths and directions that agree to this fraction are the same, rounded differently.
const SAME: f64 = 2e-3;

#[derive(Debug)]
pub(super) struct Slot<'a> {
    pub(super) source: usize,
    pub(super) part: &'a Part,
    pub(super) strength: f64,
    /// The block's x, y and z before any turn, as columns, in the part's frame.
    pub(super) frame: Matrix3<f64>,
    /// Which quarter turns leave the block's outline in place.
    pub(super) turns: [bool; 4],
    /// Lengths and angles that are equal for slots that take the same blocks.
    outline: Vec<f64>,
}

impl<'a> Slot<'a> {
    fn new(source: usize, part: &'a Part) -> Option<Self> {
        let polarization = uniform_polarization(part)?;
        let mut z = polarization.try_normalize(0.0)?;
        let axis = z.iamax();
        let body_axis = Vector3::ith(axis, z[axis].signum());
        let is_aligned = (z - body_axis).norm() < SAME;
        let [mut x, mut y] = across(&z);
        let with_direction = |mut outline: Vec<f64>| {
            outline.extend(z.iter().map(|component| component + 2.0));
            outline
        };
        let (order, outline) = match part.shape().solid()? {
            Solid::Ball(radius) => (4, vec![radius]),
            Solid::Cuboid(size) if is_aligned => {
                z = body_axis;
                [x, y] = across(&z);
                let side = |direction: &Vector3<f64>| size.dot(direction).abs();
                let is_square = is_same(side(&x), side(&y));
                if !is_square && side(&x) < side(&y) {
                    (x, y) = (y, -x);
                }
                (if is_square { 4 } else { 2 }, vec![side(&x), side(&y), side(&z)])
            }
            Solid::Cuboid(size) => (1, with_direction(size.as_slice().to_vec())),
            Solid::Prism { outline: corners, height } => {
                let lengths = corners
                    .iter()
                    .map(|corner| corner.coords.norm())
                    .chain([height, part.shape().volume()]);
                (1, with_direction(lengths.collect()))
            }
            Solid::Revolved { outline } => {
                let lengths = outline
                    .iter()
                    .map(|corner| corner.coords.norm())
                    .chain([part.shape().volume()]);
                // The side of the body that the polarization points to tells two poles apart.
                (if is_aligned && axis == 2 { 4 } else { 1 }, with_direction(lengths.collect()))
            }
            Solid::RevolvedSector { outline, start, span } => {
                let lengths = outline.iter().map(|corner| corner.coords.norm());
                let rest = [part.shape().volume(), span, 2.0 + start.cos(), 2.0 + start.sin()];
                (1, with_direction(lengths.chain(rest).collect()))
            }
            Solid::Polyhedron { vertices, .. } => {
                let lengths = vertices.iter().map(|vertex| vertex.coords.norm());
                (1, with_direction(lengths.chain([part.shape().volume()]).collect()))
            }
            Solid::Sector(sector) => {
                let outline = vec![sector.inner, sector.outer, sector.height, sector.span];
                if sector.is_closed() && is_aligned && axis == 2 {
                    (4, outline)
                } else if sector.is_closed() && z.z.abs() < SAME {
                    x = (Vector3::z() - z * z.z).normalize();
                    y = z.cross(&x);
                    (2, outline)
                } else {
                    (
                        1,
                        with_direction(
                            [outline, vec![2.0 + sector.start.cos(), 2.0 + sector.start.sin()]]
                                .concat(),
                        ),
                    )
                }
            }
        };
        let turns = [true, order == 4, order >= 2, order == 4];
        Some(Self {
            source,
            part,
            strength: polarization.norm(),
            frame: Matrix3::from_columns(&[x, y, z]),
            turns,
            outline,
        })
    }

    fn is_like(&self, other: &Self) -> bool {
        self.part.shape().name() == other.part.shape().name()
            && (self.turns, self.outline.len()) == (other.turns, other.outline.len())
            && is_same(self.strength, other.strength)
            && self.outline.iter().zip(&other.outline).all(|(a, b)| is_same(*a, *b))
    }

    /// The slot's part with `polarization`, given in the frame of the unturned block.
    pub(super) fn filled(&self, polarization: &Vector3<f64>) -> Result<Part, Error> {
        repolarized(self.part, self.frame * polarization)
    }
}

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= SAME * a.abs().max(b.abs())
}

/// `vector` after `quarters` right-handed quarter turns about z.
pub(super) fn turned(vector: Vector3<f64>, quarters: usize) -> Vector3<f64> {
    (0..quarters).fold(vector, |v, _| Vector3::new(-v.y, v.x, v.z))
}

/// The `chosen` sources as slots, or else every uniformly polarized block. They must be of one kind.
pub(super) fn find<'a>(
    magnet: &'a Assembly,
    chosen: Option<&[usize]>,
) -> Result<Vec<Slot<'a>>, Error> {
    let slot = |index: usize| Slot::new(index, magnet.parts().get(index)?);
    let slots: Vec<Slot<'a>> = match chosen {
        None => (0..magnet.len()).filter_map(slot).collect(),
        Some(chosen) => {
            let mut chosen = chosen.to_vec();
            chosen.sort_unstable();
            if let Some(pair) = chosen.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::NotASlot { index: pair[0] });
            }
            chosen
                .into_iter()
                .map(|index| slot(index).ok_or(Error::NotASlot { index }))
                .collect::<Result<_, _>>()?
        }
    };
    let first = slots.first().ok_or(Error::NoBlocks)?;
    match slots.iter().find(|slot| !slot.is_like(first)) {
        Some(other) => Err(Error::MixedSlots { first: first.source, other: other.source }),
        None => Ok(slots),
    }
}

//! The plot of `field`: curves along a line, contours in a plane or through a grid.

use tesseral::harmonics::Axis;
use tesseral::harmonics::statistics::extremes;
use tesseral::nalgebra::{Point3, Vector3};

use super::places::{Arrangement, Lattice, Steps, is_within};
use crate::plot::{Figure, Grid, Panel};
use crate::report::{field_scale, millimetres, tesla};

/// A field that varies by less than this share is shown in ppm.
const NEARLY_UNIFORM: f64 = 0.02;
const MAX_CONTOUR_SIDE: usize = 200;

/// How |B| is shown: `(|B| - offset) * factor`, in `unit`.
struct Scale {
    unit: &'static str,
    offset: f64,
    factor: f64,
    title: String,
}

impl Scale {
    fn of(fields: &[Vector3<f64>]) -> Self {
        let sizes = || fields.iter().map(Vector3::norm).filter(|size| size.is_finite());
        let (least, greatest) = extremes(sizes());
        let greatest = greatest.max(0.0);
        let mean = sizes().sum::<f64>() / sizes().count() as f64;
        if greatest - least < NEARLY_UNIFORM * mean {
            let title = format!("|B|, from its mean of {}", tesla(mean));
            return Self { unit: "ppm", offset: mean, factor: 1e6 / mean, title };
        }
        let (unit, factor) = field_scale(greatest);
        Self { unit, offset: 0.0, factor, title: "|B|".to_owned() }
    }

    fn show(&self, field: &Vector3<f64>) -> f64 {
        (field.norm() - self.offset) * self.factor
    }
}

pub(super) fn draw(
    points: &[Point3<f64>],
    fields: &[Vector3<f64>],
    arrangement: Arrangement,
) -> Figure {
    let scale = Scale::of(fields);
    match arrangement {
        Arrangement::Scattered => {
            let shown: Vec<f64> = fields.iter().map(|field| scale.show(field)).collect();
            let label = format!("|B| ({})", scale.unit);
            let numbered =
                shown.iter().enumerate().map(|(index, value)| ((index + 1) as f64, *value));
            Figure::new(&scale.title).row([
                Panel::new("At each point", "point", &label).points("", numbered),
                Panel::new("Distribution", &label, "points").histogram("", &shown),
            ])
        }
        Arrangement::Line => along_line(points, fields, &scale),
        Arrangement::Lattice { lattice, within } => {
            let spans = |axis: usize| lattice.0[axis].count > 1;
            let planes =
                [(0, 1), (0, 2), (1, 2)].into_iter().filter(|&(a, b)| spans(a) && spans(b));
            let slice = |axes| (axes, slice(lattice, within, axes, points, fields, &scale));
            let slices: Vec<_> = planes.map(slice).collect();
            let range = Grid::common_range(slices.iter().map(|(_, grid)| grid));
            Figure::new(&scale.title).row(slices.into_iter().map(|((across, up), grid)| {
                let normal = 3 - across - up;
                let steps = lattice.0[normal];
                let title =
                    format!("{} = {}", Axis::ALL[normal], millimetres(steps.at(steps.count / 2)));
                let [x, y] = [across, up].map(|axis| format!("{} (mm)", Axis::ALL[axis]));
                Panel::new(title, &x, &y)
                    .contours(grid.with_range(range), scale.unit)
                    .equal_scales()
            }))
        }
    }
}

fn along_line(points: &[Point3<f64>], fields: &[Vector3<f64>], scale: &Scale) -> Figure {
    let direction = points[points.len() - 1] - points[0];
    let axis = Axis::strongest(&direction);
    let is_parallel = direction.norm() == direction.amax();
    let label =
        if is_parallel { format!("{axis} (mm)") } else { "distance along the line (mm)".into() };
    let along = || {
        points
            .iter()
            .map(|p| 1e3 * if is_parallel { p[axis.index()] } else { (p - points[0]).norm() })
    };
    let (unit, factor) = field_scale(fields.iter().map(Vector3::norm).fold(0.0, f64::max));
    let mut components = Panel::new("Components", &label, &format!("B ({unit})"));
    for axis in Axis::ALL {
        let values = fields.iter().map(|field| factor * field[axis.index()]);
        components = components.line(&format!("B{axis}"), along().zip(values));
    }
    let modulus = Panel::new(&scale.title, &label, scale.unit)
        .line("", along().zip(fields.iter().map(|field| scale.show(field))));
    Figure::new("The field along a line").row([components, modulus])
}

/// The middle plane of a lattice that spans two `axes`, thinned if it is very fine.
fn slice(
    lattice: Lattice,
    within: Option<f64>,
    (across, up): (usize, usize),
    points: &[Point3<f64>],
    fields: &[Vector3<f64>],
    scale: &Scale,
) -> Grid {
    let [(x, x_stride), (y, y_stride)] = [across, up].map(|axis| {
        let steps = lattice.0[axis];
        let stride = steps.count.div_ceil(MAX_CONTOUR_SIDE);
        let count = steps.count.div_ceil(stride);
        (Steps { to: steps.at((count - 1) * stride), count, ..steps }, stride)
    });
    // The points are in lattice order, so each is found by bisection even if some were left out.
    let signs = lattice.0.map(|steps| (steps.to - steps.from).signum());
    let order = |point: &Point3<f64>| [0, 1, 2].map(|axis| signs[axis] * point[axis]);
    let value = |cell: usize| {
        let mut indices = lattice.0.map(|steps| steps.count / 2);
        (indices[across], indices[up]) = (cell % x.count * x_stride, cell / x.count * y_stride);
        let point = [0, 1, 2].map(|axis| lattice.0[axis].at(indices[axis])).into();
        let field = fields.get(points.partition_point(|other| order(other) < order(&point)));
        field
            .filter(|_| is_within(within, lattice, &point))
            .map_or(f64::NAN, |field| scale.show(field))
    };
    let ends = |steps: Steps| [steps.from * 1e3, steps.to * 1e3];
    Grid::new(ends(x), ends(y), x.count, (0..x.count * y.count).map(value).collect())
}

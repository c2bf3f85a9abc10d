//! Many charged panels at one point, with a panel in each SIMD lane.

use nalgebra::{Matrix3, Point3, Vector3};
use tesseral_lanes::{Double, Dual, Kernel, Lanes, MAX_LANES, Real, Scalar};

use super::polygon::{Boundary, Edge, Seam, panel};
use super::{FOUR_PI, dot};
use crate::geometry::Flat;

/// One number of each panel in a batch.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
struct Row([f64; MAX_LANES]);

#[derive(Debug)]
struct EdgeRows {
    start: [Row; 2],
    tangent: [Row; 2],
    length: Row,
}

#[derive(Debug)]
struct Batch {
    center: [Row; 3],
    axes: [[Row; 3]; 3],
    radius: Row,
    /// Over 4π.
    charge: Row,
    edges: Vec<EdgeRows>,
}

impl Batch {
    /// Spare lanes repeat the first panel without its charge, and spare edges have no length.
    fn new(panels: &[(&Flat, f64)]) -> Self {
        let row = |number: &dyn Fn(&Flat) -> f64| {
            Row(std::array::from_fn(|lane| number(panels.get(lane).unwrap_or(&panels[0]).0)))
        };
        let edge = |index: usize| EdgeRows {
            start: [0, 1].map(|k| {
                row(&|flat| flat.edges.get(index).unwrap_or(&flat.edges[0]).ends[0][k].value())
            }),
            tangent: [0, 1].map(|k| {
                row(&|flat| flat.edges.get(index).map_or(0.0, |edge| edge.tangent[k].value()))
            }),
            length: row(&|flat| flat.edges.get(index).map_or(0.0, |edge| edge.length.value())),
        };
        let count = panels.iter().map(|(flat, _)| flat.edges.len()).max().unwrap_or(0);
        Self {
            center: [0, 1, 2].map(|k| row(&|flat| flat.center()[k])),
            axes: [0, 1, 2].map(|i| [0, 1, 2].map(|k| row(&|flat| Double::value(flat.axes[i][k])))),
            radius: row(&|flat| flat.radius),
            charge: Row(std::array::from_fn(|lane| {
                panels.get(lane).map_or(0.0, |p| p.1 / FOUR_PI)
            })),
            edges: (0..count).map(edge).collect(),
        }
    }
}

/// A number type that holds a vector `V` of constants.
trait Over<V>: Real {
    fn over(vector: V) -> Self;
}

impl<V: Lanes> Over<V> for V {
    #[inline(always)]
    fn over(vector: V) -> Self {
        vector
    }
}

impl<V: Lanes> Over<V> for Dual<V> {
    #[inline(always)]
    fn over(vector: V) -> Self {
        Self::fixed(vector)
    }
}

/// The panels of a batch from `lane` on that fill one vector.
struct Window<'a, V> {
    batch: &'a Batch,
    lane: usize,
    zero: V,
}

impl<V: Lanes> Window<'_, V> {
    #[inline(always)]
    fn load<R: Over<V>>(&self, row: &Row) -> R {
        R::over(self.zero.load(&row.0[self.lane..]))
    }

    #[inline(always)]
    fn pair<R: Over<V>>(&self, [x, y]: &[Row; 2]) -> [R; 2] {
        [self.load(x), self.load(y)]
    }

    #[inline(always)]
    fn triple<R: Over<V>>(&self, [x, y, z]: &[Row; 3]) -> [R; 3] {
        [self.load(x), self.load(y), self.load(z)]
    }
}

impl<V: Lanes, R: Over<V>> Boundary<R> for Window<'_, V> {
    #[inline(always)]
    fn radius(&self) -> R {
        self.load(&self.batch.radius)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.batch.edges.len()
    }

    #[inline(always)]
    fn edge(&self, index: usize) -> Edge<R> {
        let edges = &self.batch.edges;
        let (own, next) = (&edges[index], edges.get(index + 1).unwrap_or(&edges[0]));
        Edge {
            ends: [self.pair(&own.start), self.pair(&next.start)],
            tangent: self.pair(&own.tangent),
            length: self.load(&own.length),
        }
    }

    #[inline(always)]
    fn is_joined(&self, index: usize) -> bool {
        index > 0
    }
}

/// Panels laid out for SIMD.
#[derive(Debug)]
pub(crate) struct Panels(Vec<Batch>);

impl Panels {
    /// Each is one loop, with its charge. Neighbours in the list should be neighbours in space,
    /// so that the lanes of a vector take the same branches.
    pub(crate) fn new(panels: &[(&Flat, f64)]) -> Self {
        Self(panels.chunks(MAX_LANES).map(Batch::new).collect())
    }

    pub(crate) fn field(&self, point: &Point3<f64>, seam: Seam) -> Vector3<f64> {
        tesseral_lanes::run(Field(self, point, seam))
    }

    pub(crate) fn gradient(&self, point: &Point3<f64>, seam: Seam) -> Matrix3<f64> {
        tesseral_lanes::run(Gradient(self, point, seam))
    }

    /// The field at `point`, still to be summed over the lanes.
    #[inline(always)]
    fn sum<V: Lanes, R: Over<V>>(&self, zero: V, point: [R; 3], seam: Seam) -> [R; 3] {
        let mut total = [R::over(zero); 3];
        for batch in &self.0 {
            for vector in 0..MAX_LANES / V::LEN {
                let window = Window { batch, lane: vector * V::LEN, zero };
                let center: [R; 3] = window.triple(&batch.center);
                let offset = [point[0] - center[0], point[1] - center[1], point[2] - center[2]];
                let [u, v, n] = &batch.axes;
                let [u, v, n]: [[R; 3]; 3] = [window.triple(u), window.triple(v), window.triple(n)];
                let field = panel([dot(offset, u), dot(offset, v), dot(offset, n)], &window, seam);
                let charge: R = window.load(&batch.charge);
                for k in 0..3 {
                    total[k] = dot(field, [u[k], v[k], n[k]]).mul_add(charge, total[k]);
                }
            }
        }
        total
    }
}

struct Field<'a>(&'a Panels, &'a Point3<f64>, Seam);
struct Gradient<'a>(&'a Panels, &'a Point3<f64>, Seam);

impl Kernel for Field<'_> {
    type Output = Vector3<f64>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Vector3<f64> {
        let point = [zero + self.1.x, zero + self.1.y, zero + self.1.z];
        let [x, y, z] = self.0.sum(zero, point, self.2);
        Vector3::new(x.sum(), y.sum(), z.sum())
    }
}

impl Kernel for Gradient<'_> {
    type Output = Matrix3<f64>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Matrix3<f64> {
        let point = Dual::variables_at([zero + self.1.x, zero + self.1.y, zero + self.1.z]);
        let mut gradient = Matrix3::zeros();
        for (row, component) in self.0.sum(zero, point, self.2).into_iter().enumerate() {
            for (column, slope) in component.into_parts().1.into_iter().enumerate() {
                gradient[(row, column)] = slope.sum();
            }
        }
        gradient
    }
}

//! The direct field of each shape beside the fastest peer, on one thread.
//!
//! `cargo bench -p tesseral-benches --bench sources`. `PYTHON` names an interpreter that has
//! magpylib; the default is `python3`. Each source has a general pose and polarization, and the
//! points are 1 to 30 sizes from its centre, spread evenly in the logarithm of the distance.
#![allow(clippy::print_stdout)]

use magba::fields::{
    circular_B_batch, cuboid_B_batch, cylinder_B_batch, dipole_B_batch, tetrahedron_B_batch,
    triangle_B_batch,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};
use tesseral::nalgebra::{Isometry3, Point3, Vector3};
use tesseral::sources::{
    Assembly, Cuboid, Cylinder, Dipole, Loop, Part, Polygon, Polyhedron, Shape, Tile, Wire,
};
use tesseral_benches::{
    Outcome, Timer, on_threads, operation_times, peer_point, peer_rotation, peer_vector, run_script,
};
use tesseral_lanes::Level;

const SIZE: f64 = 0.012;
const POINTS: usize = 10_000;
const J: Vector3<f64> = Vector3::new(0.4, -0.7, 1.0);

/// The square roots, divisions and multiplications (fused or not) for one source and one point,
/// counted in the formulas. The loop takes three steps of its mean, and the tile 14 nodes.
const OPERATIONS: [(&str, [f64; 3]); 5] = [
    ("cuboid", [8.0, 16.0, 250.0]),
    ("loop", [6.0, 7.0, 75.0]),
    ("100 dipoles", [1.0, 1.0, 17.0]),
    ("wire segment", [1.0, 1.0, 23.0]),
    ("tile", [66.0, 42.0, 1060.0]),
];

type PeerField = peer_nalgebra::Vector3<f64>;

fn points_about(center: Point3<f64>, size: f64) -> Vec<Point3<f64>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut point = |_| {
        center + Vector3::from(UnitSphere.sample(&mut random)) * size * 30_f64.powf(random.random())
    };
    (0..POINTS).map(&mut point).collect()
}

struct Bench {
    timer: Timer,
    operation_times: [f64; 3],
    rows: Vec<String>,
}

impl Bench {
    /// Times `ours` on each level, and checks it against the peer's `fields`, found in `seconds`.
    fn compare(
        &mut self,
        (job, sources): (&str, usize),
        ours: &Assembly,
        points: &[Point3<f64>],
        (peer, seconds, fields): (&str, f64, &[PeerField]),
    ) -> Outcome<()> {
        let differences = ours
            .fields(points)
            .into_iter()
            .zip(fields)
            .map(|(a, b)| (peer_vector(&a) - b).norm() / a.norm());
        let mut differences: Vec<f64> = differences.collect();
        differences.sort_by(f64::total_cmp);
        if differences.get(POINTS / 2).is_none_or(|median| median.is_nan() || *median > 1e-6) {
            return Err(format!("{peer} computes another field for the {job}").into());
        }
        let nanoseconds = 1e9 / (sources * POINTS) as f64;
        for level in Level::available().into_iter().rev() {
            let time =
                level.scope(|| self.timer.seconds(job, &level.to_string(), || ours.fields(points)));
            let (own, other, ratio) = (time * nanoseconds, seconds * nanoseconds, seconds / time);
            self.rows.push(format!(
                "{job:<12} {level:<7} {own:>8.2} ns   {peer:<8} {other:>9.1} ns   {ratio:>6.1}x"
            ));
            let counts =
                OPERATIONS.iter().find(|entry| entry.0 == job && level == Level::current());
            if let Some((_, counts)) = counts {
                let [roots, divisions, products] =
                    [0, 1, 2].map(|k| 100.0 * counts[k] * self.operation_times[k] / own);
                let divider = roots + divisions;
                self.rows.push(format!(
                    "  {divider:.0} % of the divider's limit, {products:.0} % of the multipliers'"
                ));
            }
        }
        Ok(())
    }

    fn beside_magba(&mut self) -> Outcome<()> {
        let pose = Isometry3::new(Vector3::new(0.01, -0.02, 0.03), Vector3::new(0.3, -0.5, 0.2));
        let points = points_about(pose * Point3::origin(), SIZE);
        let theirs: Vec<_> = points.iter().map(peer_point).collect();
        let (at, turn, j) = (
            peer_point(&(pose * Point3::origin())),
            peer_rotation(&pose.rotation),
            peer_vector(&J),
        );
        type Peer<'a> = &'a dyn Fn(&mut [PeerField]);
        let corners = [[0.5, 0.0, 0.0], [0.0, 0.5, 0.0], [-0.4, -0.3, 0.0], [0.0, 0.1, 0.6]]
            .map(|at| Point3::from(at) * SIZE);
        let [a, b, c, d] = corners.map(|corner| peer_vector(&corner.coords));
        let faces = (0..4).map(|k| vec![k, (k + 1) % 4, (k + 2) % 4]).collect();
        let cases: [(Shape, Peer<'_>); 6] = [
            (Polygon::new(corners[..3].iter().map(Point3::xy).collect(), J.z)?.into(), &|out| {
                triangle_B_batch(&theirs, at, turn, j, [a, b, c], out)
            }),
            (Polyhedron::new(corners.to_vec(), faces, J)?.into(), &|out| {
                tetrahedron_B_batch(&theirs, at, turn, j, [a, b, c, d], out)
            }),
            (Cuboid::cube(SIZE, J)?.into(), &|out| {
                cuboid_B_batch(&theirs, at, turn, j, PeerField::repeat(SIZE), out)
            }),
            (Cylinder::new(SIZE / 2.0, SIZE, J)?.into(), &|out| {
                cylinder_B_batch(&theirs, at, turn, j, SIZE, SIZE, out)
            }),
            (Loop::new(SIZE / 2.0, 1.0)?.into(), &|out| {
                circular_B_batch(&theirs, at, turn, SIZE, 1.0, out)
            }),
            (Dipole::new(J)?.into(), &|out| dipole_B_batch(&theirs, at, turn, j, out)),
        ];
        let mut fields = vec![PeerField::zeros(); POINTS];
        for (shape, peer) in cases {
            let (job, part) = (shape.name().to_owned(), Part::new(shape).with_pose(pose)?);
            let seconds =
                self.timer.seconds(&job, "magba", || peer(std::hint::black_box(&mut fields)));
            self.compare((&job, 1), &part.clone().into(), &points, ("magba", seconds, &fields))?;
            if job == "dipole" {
                // So cheap a source is dominated by moving the points and fields; a sum shares that.
                let sum: Vec<PeerField> = fields.iter().map(|field| field * 100.0).collect();
                self.compare(
                    ("100 dipoles", 100),
                    &vec![part; 100].into(),
                    &points,
                    ("magba", 100.0 * seconds, &sum),
                )?;
            }
        }
        Ok(())
    }

    fn beside_cfsem(&mut self) -> Outcome<()> {
        const SEGMENTS: usize = 100;
        let corner = |k: usize| {
            let angle = std::f64::consts::TAU * (k % SEGMENTS) as f64 / SEGMENTS as f64;
            Point3::new(angle.cos(), angle.sin(), 0.3 * (2.0 * angle).sin()) * (SIZE / 2.0)
        };
        let (path, points): (Vec<Point3<f64>>, _) =
            ((0..=SEGMENTS).map(corner).collect(), points_about(Point3::origin(), SIZE));
        let columns = |list: &[Point3<f64>]| {
            [0, 1, 2].map(|k| list.iter().map(|p| p[k]).collect::<Vec<f64>>())
        };
        let steps: Vec<Point3<f64>> =
            path.windows(2).map(|ends| (ends[1] - ends[0]).into()).collect();
        let ([x, y, z], [sx, sy, sz], [dx, dy, dz]) =
            (columns(&points), columns(&path[..SEGMENTS]), columns(&steps));
        let [mut bx, mut by, mut bz] = columns(&points);
        let seconds = self.timer.seconds("wire", "cfsem", || {
            let (currents, radii, out) =
                ([1.0; SEGMENTS], [0.0; SEGMENTS], (&mut bx[..], &mut by[..], &mut bz[..]));
            cfsem::physics::linear_filament::flux_density_linear_filament(
                (&x, &y, &z),
                (&sx, &sy, &sz),
                (&dx, &dy, &dz),
                &currents,
                &radii,
                out,
            )
        });
        let fields: Vec<PeerField> =
            (0..POINTS).map(|k| PeerField::new(bx[k], by[k], bz[k])).collect();
        self.compare(
            ("wire segment", SEGMENTS),
            &Part::new(Wire::new(path, 1.0)?).into(),
            &points,
            ("cfsem", seconds, &fields),
        )
    }

    fn beside_magpylib(&mut self) -> Outcome<()> {
        let tile = Part::new(Tile::new(SIZE, 2.0 * SIZE, SIZE, 0.0, 45_f64.to_radians(), J)?);
        let center = tile.shape().centroid();
        let points = points_about(center, 2.0 * tile.reach(&center));
        let mut input = format!("{SIZE} {} {SIZE} 0 45 {} {} {}\n", 2.0 * SIZE, J.x, J.y, J.z);
        input.extend(points.iter().map(|p| format!("{} {} {}\n", p.x, p.y, p.z)));
        let output = run_script("time_magpylib.py", &[], input.as_bytes())?;
        let numbers = output.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
        let (seconds, fields) = numbers.split_first().ok_or("magpylib did not run")?;
        let fields: Vec<PeerField> =
            fields.chunks_exact(3).map(PeerField::from_column_slice).collect();
        self.compare(("tile", 1), &tile.into(), &points, ("magpylib", *seconds, &fields))
    }
}

fn main() -> Outcome<()> {
    on_threads(1, || {
        let mut timer = Timer::default();
        let mut bench =
            Bench { operation_times: operation_times(&mut timer), timer, rows: Vec::new() };
        let outcome = bench
            .beside_magba()
            .and_then(|()| bench.beside_cfsem())
            .and_then(|()| bench.beside_magpylib());
        println!("Square root, division, multiply-add: {:.3?} ns", bench.operation_times);
        println!("Time for one source and one point\n{}", bench.rows.join("\n"));
        outcome
    })
}

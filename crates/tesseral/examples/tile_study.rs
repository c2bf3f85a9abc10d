//! How many tiles does a Halbach ring need, and what do its length and thickness buy?
//!
//! The study of Ravaud and Lemarquand (2009), <https://doi.org/10.2528/PIERB09051903>.
//! `cargo run --release --example tile_study -- FILE.svg` prints its tables and plots them.
#![allow(clippy::print_stdout)]

use std::f64::consts::TAU;

use kuva::backend::svg::SvgBackend;
use kuva::prelude::{Figure, Layout, LegendPosition, LinePlot, Plot};
use tesseral::nalgebra::Point3;
use tesseral::sources::{Assembly, HalbachRing};

const POLARIZATION: f64 = 1.5;
const INNER_RADIUS: f64 = 0.3;
const OUTER_RADIUS: f64 = 0.6;
const LENGTH: f64 = 1.6;

type Curve = Vec<(f64, f64)>;

/// A dipole ring, whose field is along x.
fn ring(tiles: usize, outer_radius: f64, length: f64) -> tesseral::Result<Assembly> {
    Ok(HalbachRing::new(tiles, 1, POLARIZATION)?.tiles(INNER_RADIUS, outer_radius, length)?)
}

fn on_axis(ring: &Assembly, z: f64) -> f64 {
    ring.field(&Point3::new(0.0, 0.0, z)).x
}

/// The field in a ring of infinite length.
fn endless(tiles: usize, outer_radius: f64) -> f64 {
    let width = TAU / tiles as f64;
    POLARIZATION * (outer_radius / INNER_RADIUS).ln() * width.sin() / width
}

/// (max − min) / (2 mean) of the field round a circle in the mid-plane.
fn wave_rate(ring: &Assembly, radius: f64) -> f64 {
    let angles = (0..1440).map(|k| TAU * f64::from(k) / 1440.0);
    let circle: Vec<_> = angles.map(|a| Point3::new(a.cos(), a.sin(), 0.0) * radius).collect();
    let fields = ring.fields(&circle);
    let along = || fields.iter().map(|field| field.x);
    let spread = along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min);
    spread / (2.0 * along().sum::<f64>() / fields.len() as f64)
}

/// Prints the curves as the columns of a table, and gives them back as a panel of the figure.
fn panel(title: &str, [x, y]: [&str; 2], curves: &[(&str, Curve)]) -> (Vec<Plot>, Layout) {
    println!("\n{title}: {y}");
    println!("{x:>18}{}", curves.iter().map(|(name, _)| format!("{name:>24}")).collect::<String>());
    for (row, (place, _)) in curves[0].1.iter().enumerate() {
        let cells = curves.iter().map(|(_, curve)| format!("{:>24.7}", curve[row].1));
        println!("{place:>18}{}", cells.collect::<String>());
    }
    let line = |((name, curve), color): (&(&str, Curve), &str)| {
        Plot::Line(LinePlot::new().with_data(curve.clone()).with_color(color).with_legend(*name))
    };
    let plots: Vec<_> = curves.iter().zip(["#0072b2", "#d55e00", "#009e73"]).map(line).collect();
    let layout = Layout::auto_from_plots(&plots).with_title(title).with_x_label(x).with_y_label(y);
    (plots, layout.with_legend_position(LegendPosition::InsideBottomRight))
}

fn main() -> tesseral::Result<()> {
    let (mut field, mut limit) = (Curve::new(), Curve::new());
    let (mut wave, mut wave_near_wall, mut wave_if_longer) =
        (Curve::new(), Curve::new(), Curve::new());
    for tiles in [4, 8, 12, 16, 20, 24, 28, 32, 48, 64] {
        let (count, usual) = (tiles as f64, ring(tiles, OUTER_RADIUS, LENGTH)?);
        field.push((count, on_axis(&usual, 0.0)));
        limit.push((count, endless(tiles, OUTER_RADIUS)));
        wave.push((count, wave_rate(&usual, 0.15)));
        wave_near_wall.push((count, wave_rate(&usual, 0.25)));
        wave_if_longer.push((count, wave_rate(&ring(tiles, OUTER_RADIUS, 2.0 * LENGTH)?, 0.15)));
    }
    let curves = [("1.6 m long", field), ("endless", limit)];
    let strength = panel("Field against tiles", ["tiles", "central field (T)"], &curves);
    let curves = [
        ("r = 0.15 m", wave),
        ("r = 0.25 m", wave_near_wall),
        ("0.15 m, twice as long", wave_if_longer),
    ];
    let (plots, layout) = panel("Ripple against tiles", ["tiles", "wave rate"], &curves);
    let ripple = (plots, layout.with_log_y().with_legend_position(LegendPosition::InsideTopRight));

    let sixteen = ring(16, OUTER_RADIUS, LENGTH)?;
    let profile = (0..=28).map(|k| f64::from(k) / 20.0).map(|z| (z, on_axis(&sixteen, z)));
    let curves = [("1.6 m long", profile.collect())];
    let (plots, layout) =
        panel("End effect, 16 tiles", ["z (m)", "field on the axis (T)"], &curves);
    let ends = (plots, layout.with_legend_position(LegendPosition::InsideTopRight));

    let (mut field, mut limit) = (Curve::new(), Curve::new());
    for radius in (4..=20).map(|k| f64::from(k) / 10.0) {
        field.push((radius, on_axis(&ring(16, radius, LENGTH)?, 0.0)));
        limit.push((radius, endless(16, radius)));
    }
    let curves = [("1.6 m long", field), ("endless", limit)];
    let thickness =
        panel("Thickness, 16 tiles", ["outer radius (m)", "central field (T)"], &curves);

    if let Some(path) = std::env::args_os().nth(1) {
        let (plots, layouts) = [strength, ripple, ends, thickness].into_iter().unzip();
        let figure = Figure::new(2, 2).with_plots(plots).with_layouts(layouts);
        let scene = figure.with_cell_size(450.0, 330.0).render();
        std::fs::write(path, SvgBackend.render_scene(&scene))?;
    }
    Ok(())
}

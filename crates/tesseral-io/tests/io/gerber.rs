//! A board's files, read back as a maker would.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use nalgebra::{Point2, Point3, Vector3};
use tesseral_coils::board::{BoardOptions, Outline, lay_out};
use tesseral_io::coil::gerber;
use tesseral_progress::Progress;
use tesseral_sources::Part;

/// In nanometres.
type Place = (i64, i64);

/// The strokes of a copper layer by their starts, with their ends and widths; and its flashes.
#[derive(Default)]
struct Copper {
    strokes: HashMap<Place, (Place, f64)>,
    flashes: Vec<(Place, f64)>,
}

fn read_copper(text: &str) -> Copper {
    assert!(text.contains("%FSLAX46Y46*%\n%MOMM*%") && text.ends_with("M02*\n"));
    let (mut copper, mut apertures) = (Copper::default(), HashMap::new());
    let (mut width, mut position) = (0.0, (0, 0));
    for line in text.lines().map(|line| line.trim_matches(['%', '*'])) {
        if let Some((name, diameter)) = line.strip_prefix("AD").and_then(|l| l.split_once("C,")) {
            apertures.insert(name, diameter.parse::<f64>().unwrap() * 1e-3);
        } else if line.starts_with('D') {
            width = apertures[line];
        } else if let Some(numbers) = line.strip_prefix('X') {
            let numbers: Vec<i64> = numbers.split(['Y', 'D']).map(|n| n.parse().unwrap()).collect();
            let place = (numbers[0], numbers[1]);
            match numbers[2] {
                1 => assert!(copper.strokes.insert(position, (place, width)).is_none()),
                3 => copper.flashes.push((place, width)),
                _ => {}
            }
            position = place;
        }
    }
    copper
}

fn read_holes(text: &str) -> Vec<Place> {
    let nanometres = |mm: &str| (mm.parse::<f64>().unwrap() * 1e6).round() as i64;
    let holes = text.lines().filter_map(|line| line.strip_prefix('X')?.split_once('Y'));
    holes.map(|(x, y)| (nanometres(x), nanometres(y))).collect()
}

/// `μ₀ (cos α₁ − cos α₂) / 4π ρ` round each segment.
fn biot_savart(path: &[Point3<f64>], point: Point3<f64>) -> Vector3<f64> {
    let segment = |ends: &[Point3<f64>]| {
        let (along, from, to) = ((ends[1] - ends[0]).normalize(), point - ends[0], point - ends[1]);
        let normal = along.cross(&from);
        normal * 1e-7 * along.dot(&(from.normalize() - to.normalize())) / normal.norm_squared()
    };
    path.windows(2).map(segment).sum()
}

#[test]
fn the_tracks_read_back_give_the_reported_field_and_resistance() {
    let ellipse = |side: f64, size: f64| -> Vec<Point2<f64>> {
        let angles = (0..100).map(|k| TAU * f64::from(k) / 100.0);
        angles.map(|a| Point2::new(side * (0.04 + size * a.cos()), 1.4 * size * a.sin())).collect()
    };
    let sizes = [0.035, 0.032, 0.027, 0.02, 0.01];
    let loops = [-1.0, 1.0].map(|side| sizes.map(|size| ellipse(side, size))).concat();
    for (z, heights, pad_layer) in [(0.05, [0.0516, 0.05], 0), (-0.05, [-0.05, -0.0516], 1)] {
        let (edge, options) = (Outline::disc(0.08).unwrap(), BoardOptions::default());
        let board = lay_out(&loops, edge, z, &options, Progress::none()).unwrap();
        let [top, bottom, _, _, _, drill] = gerber::texts(&board);
        let (mut layers, mut holes) =
            ([read_copper(&top), read_copper(&bottom)], read_holes(&drill));
        let pads = layers[pad_layer].flashes.iter().filter(|flash| !holes.contains(&flash.0));
        let pads: Vec<Place> = pads.map(|flash| flash.0).collect();

        let point = |(x, y): Place, layer: usize| {
            Point3::new(x as f64 / 1e9, y as f64 / 1e9, heights[layer])
        };
        let (mut place, mut layer, mut resistance) = (pads[0], pad_layer, 0.0);
        let mut path = vec![point(place, layer)];
        while (place, layer) != (pads[1], pad_layer) {
            if let Some((end, width)) = layers[layer].strokes.remove(&place) {
                resistance += 1.68e-8 * (point(end, 0) - point(place, 0)).norm() / (width * 35e-6);
                place = end;
            } else {
                holes.remove(holes.iter().position(|&hole| hole == place).unwrap());
                resistance += 1.68e-8 * 0.0016 / (PI * 0.0008 * 20e-6);
                layer = 1 - layer;
            }
            path.push(point(place, layer));
        }
        path.push(path[0]);
        assert!(holes.is_empty() && layers.iter().all(|layer| layer.strokes.is_empty()));
        assert!((resistance / board.resistance() - 1.0).abs() < 1e-6);
        let wire = Part::new(board.wire(1.0).unwrap());
        for at in [[0.02, 0.0, 0.0], [-0.01, 0.02, 0.01], [0.0, 0.0, -0.02]].map(Point3::from) {
            assert!(
                (biot_savart(&path, at) - wire.field(&at)).norm() < 1e-6 * wire.field(&at).norm()
            );
        }
    }
}

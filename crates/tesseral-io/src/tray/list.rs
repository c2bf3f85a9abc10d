//! The insertion list.

use tesseral_shim::{Setting, Shimming, Step};

use super::Tray;
use crate::csv::{Cell, Csv};

/// What a step's place is to hold, as named numbers. Lengths are in metres; a name that ends in
/// `_deg` is an angle in degrees; `piece` counts from 1.
///
/// # Example
/// ```
/// # use tesseral_io::{Files, coefficients::Coefficients, document::Document, tray::{self, *}};
/// # let text = "format = 1\nb0 = 'z'\nslots = [[0, 0, 0.1], [0, 0, -0.1]]\npiece = { shape = 'dipole', moment = [0, 0, 1] }";
/// # let file = tray::from_document(&Files::new(), &Document::parse(text, "tray.toml")?)?;
/// # let terms = "format = 1\nconvention = 'published'\nradius = '1 mm'\nterms = [{ n = 0, m = 0, cos = 1 }, { n = 1, m = 0, cos = '-6 uT' }]";
/// # let field = Coefficients::parse(terms, "b0.toml")?;
/// // The example of `TrayFile::shim`, which fills the slot at z = 0.1 m.
/// let shimming = file.shim(&field, &MapShimOptions::default(), Progress::none())?.round.shimming;
/// assert_eq!(settings(&file.tray, &shimming.steps[0]), [("piece".into(), 1.0), ("angle_deg".into(), 0.0)]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn settings(tray: &Tray, step: &Step) -> Vec<(String, f64)> {
    let named = |values: &[(&str, f64)]| values.iter().map(|&(name, x)| (name.into(), x)).collect();
    match (&step.setting, tray) {
        (&Setting::Piece { piece, angle, .. }, _) => {
            // Quarter turns are to read 270, not 270.00000000000006.
            let degrees = (angle.to_degrees() * 1e9).round() / 1e9;
            named(&[("piece", piece as f64 + 1.0), ("angle_deg", degrees)])
        }
        (&Setting::Sheets { count, .. }, _) => named(&[("sheets", count as f64)]),
        (&Setting::Patch { width, height, .. }, _) => {
            named(&[("width", width), ("height", height)])
        }
        (&Setting::Hole { diameter, .. }, _) => named(&[("diameter", diameter)]),
        (Setting::Offsets { offsets, .. }, Tray::Moving(tray)) => {
            let motions = tray.movers().get(step.index).map_or(&[][..], |mover| mover.motions());
            let (mut turns, mut slides) = (0, 0);
            let each = motions.iter().zip(offsets).map(|(motion, &offset)| {
                if motion.is_turn() {
                    turns += 1;
                    (format!("turn{turns}_deg"), offset.to_degrees())
                } else {
                    slides += 1;
                    (format!("slide{slides}"), offset)
                }
            });
            each.collect()
        }
        _ => Vec::new(),
    }
}

/// A CSV file with a row for each step: `place`, its `number` in the tray from 1, `action`, `x`,
/// `y` and `z`, and then its [`settings`]. For a tray of coils it has a row for each channel: `name`,
/// `current` and `change`, in amperes.
///
/// # Example
/// ```
/// # use tesseral_io::{Files, coefficients::Coefficients, document::Document, tray::{self, *}};
/// # let text = "format = 1\nb0 = 'z'\nslots = [[0, 0, 0.1], [0, 0, -0.1]]\npiece = { shape = 'dipole', moment = [0, 0, 1] }";
/// # let file = tray::from_document(&Files::new(), &Document::parse(text, "tray.toml")?)?;
/// # let terms = "format = 1\nconvention = 'published'\nradius = '1 mm'\nterms = [{ n = 0, m = 0, cos = 1 }, { n = 1, m = 0, cos = '-6 uT' }]";
/// # let field = Coefficients::parse(terms, "b0.toml")?;
/// // The example of `TrayFile::shim`, which fills the slot at z = 0.1 m.
/// let shimming = file.shim(&field, &MapShimOptions::default(), Progress::none())?.round.shimming;
/// let list = insertion_list(&file.tray, &shimming);
/// assert!(list.starts_with("place,number,action,x,y,z,piece,angle_deg\nslot 1,1,insert,"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn insertion_list(tray: &Tray, shimming: &Shimming) -> String {
    if matches!(tray, Tray::Coils(_)) {
        return super::coils::sheet(shimming);
    }
    let rows: Vec<_> = shimming.steps.iter().map(|step| settings(tray, step)).collect();
    let mut header = vec!["place", "number", "action", "x", "y", "z"];
    let fixed = header.len();
    for (name, _) in rows.iter().flatten() {
        if !header.contains(&name.as_str()) {
            header.push(name);
        }
    }
    let mut csv = Csv::new(&header);
    for (step, row) in shimming.steps.iter().zip(&rows) {
        let action = step.action.to_string();
        let names = [step.place.as_str().into(), (step.index + 1).into(), action.as_str().into()];
        let cell = |column: &&str| match row.iter().find(|(name, _)| name == column) {
            Some(&(_, count)) if ["piece", "sheets"].contains(column) => Cell::from(count as usize),
            Some(&(_, value)) => value.into(),
            None => "".into(),
        };
        let position = step.position.iter().map(|&x| x.into());
        csv.row(names.into_iter().chain(position).chain(header[fixed..].iter().map(cell)));
    }
    csv.finish()
}

//! An expansion as JSON, as a table and as plots, for every command that shows one.

use serde_json::{Value, json};
use tesseral::harmonics::statistics::largest_size;
use tesseral::harmonics::{Convention, Expansion, Term};
use tesseral::io::coefficients::{Pair, pairs};
use tesseral::nalgebra::{Point3, Vector3};

use crate::Result;
use crate::plot::{Grid, Panel};
use crate::report::{Report, field_scale, millimetres, significant, xyz};

/// Terms below this share of the largest are rounding error.
const NEGLIGIBLE: f64 = 1e-12;
const MAX_BARS: usize = 48;

/// The standard deviation of each coefficient.
pub(crate) type Sigma<'a> = &'a dyn Fn(Term) -> f64;

/// Sets the JSON keys `center`, `radius`, `component`, `degree`, `convention` and `terms`, and adds
/// the table of terms. `component` is `x`, `y`, `z`, or the name of what was measured.
pub(crate) fn describe(
    report: &mut Report,
    expansion: &Expansion,
    component: &str,
    convention: Convention,
    sigma: Option<Sigma<'_>>,
) {
    let value = |term| expansion.coefficient(term, convention);
    report
        .set("center", xyz(&expansion.center().coords))
        .set("radius", expansion.radius())
        .set("component", component)
        .set("degree", expansion.degree())
        .set("convention", convention.to_string())
        .set("terms", terms_json(expansion.degree(), &value, sigma));

    let shown = significant_terms(expansion.schmidt());
    let (z0, has_ppm) = (expansion.schmidt()[0], expansion.has_central_field());
    let radius = millimetres(expansion.radius());
    let name = if component.len() == 1 { format!("B{component}") } else { component.to_owned() };
    report
        .line(format!("Terms of {name} at a radius of {radius}, in the {convention} convention:"));
    let mut headings = vec!["Term", "Shim", "n", "m", "tesla"];
    headings.extend(has_ppm.then_some("ppm of Z0"));
    headings.extend(sigma.map(|_| if has_ppm { "sigma (ppm)" } else { "sigma (T)" }));
    let row = |&term: &Term| {
        let shim = term.shim_name().filter(|name| *name != term.to_string()).unwrap_or_default();
        let mut row = vec![term.to_string(), shim.to_owned()];
        row.extend([term.degree(), term.order()].map(|index| index.to_string()));
        row.push(format!("{:.8e}", value(term)));
        row.extend(has_ppm.then(|| significant(1e6 * value(term) / z0, 5)));
        let scale = if has_ppm { 1e6 / z0.abs() } else { 1.0 };
        row.extend(sigma.map(|sigma| significant(scale * sigma(term), 2)));
        row
    };
    report.table(&headings, shown.iter().map(row));
    if let hidden @ 1.. = expansion.schmidt().len() - shown.len() {
        report.line(format!("{hidden} terms below {NEGLIGIBLE:e} of the largest are not shown."));
    }
}

/// A list of `{"n", "m", "cos", "sin"}`.
pub(crate) fn terms_json(
    degree: usize,
    value: &dyn Fn(Term) -> f64,
    sigma: Option<Sigma<'_>>,
) -> Value {
    let entry = |Pair { cos, sin, .. }| {
        let (n, m) = (cos.degree(), cos.order());
        let mut entry = json!({ "n": n, "m": m, "cos": value(cos), "sin": sin.map_or(0.0, value) });
        if let Some(sigma) = sigma {
            entry["cos_sigma"] = sigma(cos).into();
            entry["sin_sigma"] = sin.map_or(0.0, sigma).into();
        }
        entry
    };
    pairs(degree).map(entry).collect()
}

/// The terms that stand out from rounding error, given all Schmidt coefficients.
pub(crate) fn significant_terms(schmidt: &[f64]) -> Vec<Term> {
    let floor = NEGLIGIBLE * largest_size(schmidt);
    (0..schmidt.len()).filter(|&index| schmidt[index].abs() > floor).map(Term::from_index).collect()
}

/// Contours of `field` in the three planes through `center`, on one colour scale: in ppm from
/// `reference`, or as a field if that is zero.
pub(crate) fn planes(
    center: Point3<f64>,
    radius: f64,
    reference: f64,
    field: impl Fn(&Point3<f64>) -> Result<f64>,
) -> Result<[Panel; 3]> {
    const AXES: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
    let sample = |(across, up): (usize, usize)| {
        Grid::disc(radius * 1e3, |u, v| {
            field(&(center + Vector3::ith(across, u / 1e3) + Vector3::ith(up, v / 1e3)))
        })
    };
    let grids = [sample(AXES[0])?, sample(AXES[1])?, sample(AXES[2])?];
    let (unit, scale) = if reference == 0.0 {
        field_scale(largest_size(Grid::common_range(&grids)))
    } else {
        ("ppm", 1e6 / reference)
    };
    let grids = grids.map(|grid| grid.mapped(|value| (value - reference) * scale));
    let range = Grid::common_range(&grids);
    Ok([0, 1, 2].map(|index| {
        let [across, up] = [AXES[index].0, AXES[index].1].map(|axis| ["x", "y", "z"][axis]);
        let [x_label, y_label] = [across, up].map(|axis| format!("{axis} from the centre (mm)"));
        Panel::new(format!("{across}{up} plane"), &x_label, &y_label)
            .contours(grids[index].clone().with_range(range), unit)
            .equal_scales()
    }))
}

/// The largest terms after Z0, with a series of bars for each labelled expansion.
pub(crate) fn term_bars(expansions: &[(&str, &Expansion)], convention: Convention) -> Panel {
    let all = || expansions.iter().map(|(_, expansion)| *expansion);
    let size = |term: &Term| largest_size(all().map(|e| e.coefficient(*term, Convention::SCHMIDT)));
    let mut terms: Vec<Term> = all().flat_map(|e| significant_terms(e.schmidt())).collect();
    terms.sort_by(|a, b| size(b).total_cmp(&size(a)).then(a.cmp(b)));
    terms.dedup();
    terms.retain(|term| term.degree() > 0);
    let title = if terms.len() > MAX_BARS {
        format!("The {MAX_BARS} largest terms")
    } else {
        "Terms".into()
    };
    terms.truncate(MAX_BARS);
    terms.sort_by_key(|term| term.index());

    let has_ppm = all().all(Expansion::has_central_field);
    let (unit, scale) = field_scale(terms.iter().map(size).fold(0.0, f64::max));
    let unit = if has_ppm { "ppm of Z0" } else { unit };
    let panel = Panel::new(format!("{title}, in the {convention} convention"), "", unit);
    expansions.iter().fold(panel, |panel, (label, expansion)| {
        let scale = if has_ppm { 1e6 / expansion.schmidt()[0] } else { scale };
        let bar =
            |term: &Term| (term.to_string(), scale * expansion.coefficient(*term, convention));
        panel.bars(label, terms.iter().map(bar))
    })
}

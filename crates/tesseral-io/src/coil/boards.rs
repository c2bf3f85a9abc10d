//! The table `[board]`.

use tesseral_coils::board::BoardOptions;

use crate::Result;
use crate::document::Value;

type Setter = fn(BoardOptions, f64) -> BoardOptions;

const LENGTHS: [(&str, Setter); 9] = [
    ("clearance", BoardOptions::with_clearance),
    ("edge_clearance", BoardOptions::with_edge_clearance),
    ("min_track_width", BoardOptions::with_min_track_width),
    ("max_track_width", BoardOptions::with_max_track_width),
    ("copper_thickness", BoardOptions::with_copper_thickness),
    ("thickness", BoardOptions::with_thickness),
    ("via_drill", BoardOptions::with_via_drill),
    ("via_diameter", BoardOptions::with_via_diameter),
    ("pad_diameter", BoardOptions::with_pad_diameter),
];

pub(super) fn read_board(table: Value<'_>) -> Result<BoardOptions> {
    let section = table.section()?;
    section.allow(&LENGTHS.map(|(key, _)| key))?;
    let mut options = BoardOptions::default();
    for (key, set) in LENGTHS {
        options = section.optional(key, Value::length)?.into_iter().fold(options, set);
    }
    options.check().map_err(|error| section.error(error))?;
    Ok(options)
}

//! Any bytes give a table or an error, and a table gives a finite map or an error.
#![no_main]

use tesseral_io::map::{AxialReadings, Map, MapOptions};
use tesseral_io::table::Table;
use tesseral_io::units::Unit;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(table) = Table::from_bytes(bytes.to_vec(), "input") else { return };
    let given =
        MapOptions::default().with_length_unit(Unit::MILLIMETRE).with_field_unit(Unit::TESLA);
    let on = |scheme: &str| given.clone().with_pattern(scheme.parse().unwrap());
    let options = match bytes.len() % 8 {
        0 => MapOptions::default(),
        1 => given.with_vectors(),
        2 => given.with_field_unit(Unit::PPM).with_base_field(1.0),
        3 => on("grid:1mm,3,4,5"),
        4 => on("gauss-legendre:1mm,2,2"),
        5 => given.with_column("B"),
        6 => {
            let _ = (table.points(Unit::METRE), table.texts(0));
            let _ = AxialReadings::from_table(&table, None, &given);
            return;
        }
        _ => given,
    };
    if let Ok(map) = Map::from_table(&table, &options) {
        assert!(map.values().iter().all(|value| value.is_finite()) && map.radius().is_finite());
    }
});

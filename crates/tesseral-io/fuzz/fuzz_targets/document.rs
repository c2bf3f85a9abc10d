//! Any text gives a TOML document or an error.
#![no_main]

use tesseral_io::document::Document;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Document::parse(&String::from_utf8_lossy(bytes), "input").map_err(|e| e.to_string());
});

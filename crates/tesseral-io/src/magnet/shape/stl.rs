//! The triangles of an STL file, in its own unit.

use std::io::Cursor;
use std::path::Path;

use nalgebra::Point3;

use crate::{Place, Result, text};

const HEADER: usize = 80;
const TRIANGLE: usize = 50;

pub(super) type Triangle = [Point3<f64>; 3];

/// The length that a binary file with this count of triangles has.
fn binary_length(bytes: &[u8]) -> Option<usize> {
    let count = u32::from_le_bytes(*bytes.get(HEADER..)?.first_chunk()?);
    (count as usize).checked_mul(TRIANGLE)?.checked_add(HEADER + 4)
}

fn binary(mut bytes: Vec<u8>, place: Place) -> Result<Vec<Triangle>> {
    // Many programs start the header with "solid", which would pass for text.
    bytes[..HEADER].fill(0);
    // The shortest decimal that rounds to a number is what was drawn: 12.7, not 12.699999809.
    let widened = |x: f32| ryu::Buffer::new().format(x).parse().unwrap_or(f64::from(x));
    let corners =
        |triangle: stl_io::Triangle| triangle.vertices.map(|at| Point3::from(at.0.map(widened)));
    stl_io::create_stl_reader(&mut Cursor::new(bytes))
        .and_then(|triangles| triangles.map(|triangle| triangle.map(corners)).collect())
        .map_err(|error| place.invalid(error))
}

fn vertex<'a>(words: impl Iterator<Item = &'a str>) -> Option<Point3<f64>> {
    // Programs in some languages write a decimal comma. None groups thousands.
    let number = |word: &str| word.replace(',', ".").parse().ok().filter(|x: &f64| x.is_finite());
    let numbers: [f64; 3] = words.map(number).collect::<Option<Vec<f64>>>()?.try_into().ok()?;
    Some(numbers.into())
}

/// `stl_io` would round text to seven digits, stop silently after the first of several solids,
/// and name no line.
fn ascii(text: &str, path: &Path) -> Result<Vec<Triangle>> {
    let (mut triangles, mut corners, mut is_ended) = (Vec::new(), Vec::new(), false);
    let text = text.replace("\r\n", "\n");
    for (line, number) in text.split(['\n', '\r']).zip(1..) {
        let refuse = |cause: &str| Place::file(path).at(number).invalid(cause);
        let mut words = line.split_whitespace();
        let Some(keyword) = words.next().map(str::to_ascii_lowercase) else { continue };
        is_ended = keyword == "endsolid"
            || (keyword == "end" && line.to_ascii_lowercase().contains("solid"));
        match keyword.as_str() {
            "vertex" => corners
                .push(vertex(words).ok_or_else(|| refuse("a vertex is three finite numbers"))?),
            "facet" | "endloop" | "endfacet" | "endsolid" | "end" if !corners.is_empty() => {
                let triangle = std::mem::take(&mut corners).try_into();
                triangles.push(triangle.map_err(|_| refuse("a facet has three vertices"))?);
            }
            "solid" | "facet" | "outer" | "endloop" | "endfacet" | "endsolid" | "end" | "color" => {
            }
            _ => return Err(refuse("this is no line of an STL file")),
        }
    }
    if is_ended {
        Ok(triangles)
    } else {
        Err(Place::file(path).invalid("it does not end with `endsolid`, so it may be cut short"))
    }
}

pub(super) fn triangles(bytes: Vec<u8>, path: &Path) -> Result<Vec<Triangle>> {
    // Some programs pad a binary file. Read from text, the count would be in the hundred millions.
    match binary_length(&bytes) {
        Some(length) if (length..length + TRIANGLE).contains(&bytes.len()) && length > HEADER + 4 => {
            binary(bytes, Place::file(path))
        }
        _ => match text::decode(bytes) {
            Some(text) => ascii(&text, path),
            None => Err(Place::file(path).invalid("it is no text, and its length is not that of a binary STL file with its count of triangles")),
        },
    }
}

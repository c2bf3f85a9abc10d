//! Reads MATLAB's level 5 files, which `save -v6` and `-v7` write.
//!
//! After a header of 128 bytes come elements: a type, a length and data. A variable is an element
//! that holds further ones: flags, lengths, name and contents. The crates that read this format
//! skip structs and fail on objects.

use flate2::read::ZlibDecoder;

use super::array::{self, Fastest};
use super::scalar::Scalar;
use super::variables::{Content, Variable, Variables, joined};
use crate::table::limits::{self, MAX_BYTES, MAX_MAP_ROWS, MAX_VARIABLE_NUMBERS};

const DAMAGED: &str = "this MATLAB file is damaged or cut short";
const MAX_DEPTH: usize = 8;
const MAX_AXES: usize = 64;
/// The elements of a longer cell or struct array are not listed one by one.
const MAX_LISTED: usize = 32;

// Types of elements.
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const UTF8: u32 = 16;

// Classes of variables.
const CELL: u8 = 1;
const STRUCT: u8 = 2;
const CHAR: u8 = 4;
const SPARSE: u8 = 5;
const NUMERIC: std::ops::RangeInclusive<u8> = 6..=15;
const FUNCTION: u8 = 16;
const OPAQUE: u8 = 17;

pub(in crate::table) fn read(bytes: &[u8]) -> Result<Variables, String> {
    let mut file = Elements { rest: &bytes[128..], is_big_endian: bytes[126] == b'M' };
    let mut variables = Variables::new(Fastest::First, MAX_VARIABLE_NUMBERS);
    let mut left = MAX_BYTES;
    while file.rest.iter().any(|&byte| byte != 0) {
        let (unpacked, mut element);
        element = file.next()?;
        if element.0 == COMPRESSED {
            unpacked = limits::unpack(ZlibDecoder::new(element.1), &mut left)?;
            element = Elements { rest: &unpacked, ..file }.next()?;
        }
        let matrix = file.open(element)?;
        // The array without a name holds the state of the file's objects.
        if !matrix.name.is_empty() {
            add(&mut variables, "", &String::from_utf8_lossy(matrix.name), matrix, 0)?;
        }
    }
    Ok(variables)
}

#[derive(Clone, Copy)]
struct Elements<'a> {
    rest: &'a [u8],
    is_big_endian: bool,
}

/// A variable, or a part of one, with its contents still unread.
#[derive(Clone)]
struct Matrix<'a> {
    class: u8,
    is_complex: bool,
    shape: Vec<usize>,
    name: &'a [u8],
    contents: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn word(self, bytes: &[u8]) -> Result<u32, &'static str> {
        let read = if self.is_big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        bytes.first_chunk().map(|word| read(*word)).ok_or(DAMAGED)
    }

    /// The type and the data of the next element.
    fn next(&mut self) -> Result<(u32, &'a [u8]), &'static str> {
        let (tag, body) = self.rest.split_at_checked(8).ok_or(DAMAGED)?;
        let kind = self.word(tag)?;
        // Up to four bytes may stand in the tag itself.
        if kind >> 16 != 0 {
            self.rest = body;
            return Ok((kind & 0xffff, tag[4..].get(..(kind >> 16) as usize).ok_or(DAMAGED)?));
        }
        let data = body.get(..self.word(&tag[4..])? as usize).ok_or(DAMAGED)?;
        let padded = if kind == COMPRESSED { data.len() } else { data.len().next_multiple_of(8) };
        self.rest = body.get(padded..).unwrap_or_default();
        Ok((kind, data))
    }

    fn next_matrix(&mut self) -> Result<Matrix<'a>, &'static str> {
        let element = self.next()?;
        self.open(element)
    }

    fn open<'b>(self, (kind, data): (u32, &'b [u8])) -> Result<Matrix<'b>, &'static str> {
        if kind != MATRIX {
            return Err(DAMAGED);
        }
        let mut contents = Elements { rest: data, is_big_endian: self.is_big_endian };
        if data.is_empty() {
            let (class, shape) = (*NUMERIC.start(), vec![0, 0]);
            return Ok(Matrix { class, is_complex: false, shape, name: &[], contents });
        }
        let flags = self.word(contents.next()?.1)?;
        let class = flags as u8;
        let lengths = if class == OPAQUE { &[] } else { contents.next()?.1 };
        if lengths.len() > 4 * MAX_AXES {
            return Err(DAMAGED);
        }
        let lengths = lengths.chunks(4).map(|length| Ok(self.word(length)? as usize));
        let shape = lengths.collect::<Result<_, &str>>()?;
        let name = contents.next()?.1;
        let name = &name[..name.len().min(256)];
        Ok(Matrix { class, is_complex: flags & 0x800 != 0, shape, name, contents })
    }
}

impl<'a> Matrix<'a> {
    /// The data of a real array. MATLAB stores them in the smallest type that holds them.
    fn reals(&self) -> Option<(Scalar, &'a [u8])> {
        let (kind, data) = self.contents.clone().next().ok()?;
        let (letter, size) = match kind {
            1 => ('i', 1),
            2 | UTF8 => ('u', 1),
            3 => ('i', 2),
            4 | 17 => ('u', 2),
            5 => ('i', 4),
            6 | 18 => ('u', 4),
            7 => ('f', 4),
            9 => ('f', 8),
            12 => ('i', 8),
            13 => ('u', 8),
            _ => return None,
        };
        let scalar = Scalar::new(letter, size, self.contents.is_big_endian)?;
        (!self.is_complex && array::size(&self.shape)?.checked_mul(size)? == data.len())
            .then_some((scalar, data))
    }

    fn text(&self) -> Option<String> {
        let (kind, data) =
            self.contents.clone().next().ok().filter(|(_, data)| data.len() < 999)?;
        if kind == UTF8 {
            return Some(String::from_utf8_lossy(data).into_owned());
        }
        let (scalar, data) = self.reals()?;
        scalar.decode(data, scalar.size).iter().map(|&code| char::from_u32(code as u32)).collect()
    }
}

fn add(
    variables: &mut Variables,
    group: &str,
    name: &str,
    matrix: Matrix<'_>,
    depth: usize,
) -> Result<(), String> {
    let count = array::size(&matrix.shape).unwrap_or(usize::MAX);
    let mut contents = matrix.contents;
    let content =
        match matrix.class {
            _ if count == 0 => Content::Other("empty"),
            class if NUMERIC.contains(&class) && matrix.is_complex => Content::Other("complex"),
            class if NUMERIC.contains(&class) => {
                let (scalar, data) = matrix.reals().ok_or(DAMAGED)?;
                variables
                    .numbers(&matrix.shape, Fastest::First, || Ok(scalar.decode(data, scalar.size)))
            }
            CHAR => matrix.text().map_or(Content::Other("text"), Content::Text),
            CELL if count <= MAX_LISTED && depth < MAX_DEPTH => {
                return (1..=count).try_for_each(|index| {
                    let name = format!("{name}{{{index}}}");
                    add(variables, group, &name, contents.next_matrix()?, depth + 1)
                });
            }
            STRUCT if count <= MAX_MAP_ROWS && depth < MAX_DEPTH => {
                return add_struct(variables, &joined(group, name), count, contents, depth + 1);
            }
            CELL => Content::Other("cells"),
            STRUCT => Content::Other("struct"),
            SPARSE => Content::Other("sparse"),
            FUNCTION => Content::Other("function"),
            _ => Content::Other("an object, such as a table or a datetime"),
        };
    variables.add(Variable::new(group, name, &matrix.shape, content))
}

/// Adds the fields of `count` structs, which are stored one struct after the other.
fn add_struct(
    variables: &mut Variables,
    path: &str,
    count: usize,
    mut contents: Elements<'_>,
    depth: usize,
) -> Result<(), String> {
    let width = contents.next()?.1;
    let width = (contents.word(width)? as usize).max(1);
    let names = contents.next()?.1.chunks(width);
    let fields = names.len();
    limits::check(fields.saturating_mul(count), MAX_MAP_ROWS, "values in a struct array")?;
    let elements = (0..fields * count).map(|_| contents.next()).collect::<Result<Vec<_>, _>>()?;
    for (field, name) in names.enumerate() {
        let name = name[..width.min(name.len()).min(256)].split(|&byte| byte == 0).next();
        let name = String::from_utf8_lossy(name.unwrap_or_default());
        let values = || elements[field..].iter().step_by(fields).map(|&one| contents.open(one));
        // A struct for each reading, with a number or a point in each field, is a table.
        let size = |value: Result<Matrix<'_>, _>| {
            let value = value.ok().filter(|value| NUMERIC.contains(&value.class))?;
            value.reals().map(|(scalar, data)| data.len() / scalar.size)
        };
        let first =
            values().next().and_then(size).filter(|size| count > 1 && [1, 3].contains(size));
        if let Some(width) = first.filter(|_| values().all(|value| size(value) == first)) {
            let content = variables.numbers(&[count, width], Fastest::Last, || {
                let reals = values().filter_map(|value| value.ok()?.reals());
                Ok(reals.flat_map(|(scalar, data)| scalar.decode(data, scalar.size)).collect())
            });
            variables.add(Variable::new(path, &name, &[count, width], content))?;
        } else if count <= MAX_LISTED {
            for (index, value) in (1..).zip(values()) {
                let path = if count == 1 { path.to_owned() } else { format!("{path}({index})") };
                add(variables, &path, &name, value?, depth)?;
            }
        } else {
            variables.add(Variable::new(path, &name, &[count], Content::Other("in structs")))?;
        }
    }
    Ok(())
}

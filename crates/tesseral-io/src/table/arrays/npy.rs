//! Reads NumPy's `.npy`: a plain array, or a record array as a variable for each field.

use super::array::{self, Fastest};
use super::scalar::Scalar;
use super::variables::{Content, Variable, Variables, joined};
use crate::table::limits::{MAX_ARRAY_NUMBERS, MAX_LINE_BYTES};

pub(in crate::table) use crate::npy::MAGIC;

const DAMAGED: &str = "the header of this NumPy array is damaged";
const MAX_AXES: usize = 64;
const QUOTES: [char; 2] = ['\'', '"'];

pub(in crate::table) fn read(bytes: &[u8]) -> Result<Variables, String> {
    let mut variables = Variables::new(Fastest::Last, MAX_ARRAY_NUMBERS);
    add(&mut variables, "", bytes)?;
    Ok(variables)
}

/// Adds the array in `bytes` under `name`.
pub(super) fn add(variables: &mut Variables, name: &str, bytes: &[u8]) -> Result<(), String> {
    let (header, data) = split_header(bytes).ok_or(DAMAGED)?;
    let header = String::from_utf8_lossy(header);
    let entry = |key| entry(&header, key).ok_or(DAMAGED);
    let (shape, _) = tuple(entry("shape")?).ok_or(DAMAGED)?;
    let is_fortran = entry("fortran_order")?.starts_with("True");
    let fastest = if is_fortran { Fastest::First } else { Fastest::Last };
    let descr = entry("descr")?;
    let fields = match descr.strip_prefix('[') {
        Some(list) => fields(list),
        None => quoted(descr).and_then(|(kind, _)| Some(vec![Field::new(name, kind, vec![])?])),
    };
    let Some(fields) = fields else {
        let content = Content::Other("Python objects or nested records");
        return variables.add(Variable::new("", name, &shape, content));
    };
    let stride = fields.iter().fold(0usize, |sum, field| sum.saturating_add(field.bytes));
    let expected = array::size(&shape).and_then(|size| size.checked_mul(stride));
    if expected != Some(data.len()) {
        let (shape, found) = (array::shown(&shape), data.len() / stride.max(1));
        return Err(format!(
            "the array has the shape {shape}, but the file holds {found} elements"
        ));
    }
    let group = if descr.starts_with('[') { joined("", name) } else { String::new() };
    let mut offset = 0;
    for field in &fields {
        let data = data.get(offset..).unwrap_or_default();
        offset += field.bytes;
        let whole = [&shape[..], &field.shape].concat();
        let content = match field.scalar {
            Some(scalar) if field.shape.is_empty() => {
                variables.numbers(&whole, fastest, || Ok(scalar.decode(data, stride)))
            }
            Some(scalar) if !is_fortran => variables.numbers(&whole, fastest, || {
                let one = |record: &[u8]| scalar.decode(&record[..field.bytes], scalar.size);
                Ok(data.chunks(stride).flat_map(one).collect())
            }),
            _ => field.other(data, array::size(&whole) == Some(1)),
        };
        // Padding between the fields of a record has no name.
        if fields.len() == 1 || !field.name.is_empty() {
            variables.add(Variable::new(&group, field.name, &whole, content))?;
        }
    }
    Ok(())
}

/// A field of a record, or the elements of a plain array.
struct Field<'a> {
    name: &'a str,
    letter: char,
    scalar: Option<Scalar>,
    shape: Vec<usize>,
    bytes: usize,
}

impl<'a> Field<'a> {
    /// `kind` is like `<f8`, `|S12` or `<M8[ns]`.
    fn new(name: &'a str, kind: &str, shape: Vec<usize>) -> Option<Self> {
        let mut rest = kind.trim_start_matches(['<', '>', '|', '=']).split('[').next()?.chars();
        let letter = rest.next().filter(|&letter| letter != 'O')?;
        let size: usize = rest.as_str().parse().ok()?;
        let size = size.checked_mul(if letter == 'U' { 4 } else { 1 })?;
        let scalar =
            Scalar::new(if letter == 'b' { 'u' } else { letter }, size, kind.starts_with('>'));
        let bytes = size.checked_mul(array::size(&shape)?)?;
        Some(Self { name, letter, scalar, shape, bytes })
    }

    fn other(&self, data: &[u8], is_single: bool) -> Content {
        match (self.letter, data.get(..self.bytes.min(256))) {
            ('U' | 'S', Some(text)) if is_single => Content::Text(
                text.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect(),
            ),
            ('U' | 'S', _) => Content::Other("text"),
            ('c', _) => Content::Other("complex"),
            ('M' | 'm', _) => Content::Other("times"),
            _ => Content::Other("neither integers nor floats of 32 or 64 bits"),
        }
    }
}

fn split_header(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    rest.split_at_checked(length as usize).filter(|(header, _)| header.len() <= MAX_LINE_BYTES)
}

/// What follows `'key':`. The field of a record may have the same name, but no colon.
fn entry<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    header.match_indices(key).find_map(|(at, _)| {
        let rest = header[at + key.len()..].strip_prefix(QUOTES)?;
        Some(rest.trim_start().strip_prefix(':')?.trim_start())
    })
}

/// The string that `text` begins with, and the rest after any comma.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|c| QUOTES.contains(c))?;
    let (inner, rest) = text[1..].split_once(quote)?;
    Some((inner, rest.trim_start_matches([',', ' '])))
}

/// The tuple of lengths that `text` begins with, and the rest.
fn tuple(text: &str) -> Option<(Vec<usize>, &str)> {
    let (inner, rest) = text.strip_prefix('(')?.split_once(')')?;
    let lengths = inner.split(',').map(str::trim).filter(|length| !length.is_empty());
    let lengths = lengths.map(|length| length.trim_end_matches('L').parse().ok());
    let shape: Vec<usize> = lengths.collect::<Option<_>>()?;
    (shape.len() <= MAX_AXES).then_some((shape, rest))
}

/// `('x', '<f8'), ('b', '<f4', (3,))]`.
fn fields(mut list: &str) -> Option<Vec<Field<'_>>> {
    let mut fields = Vec::new();
    while let Some(rest) = list.trim_start_matches([',', ' ']).strip_prefix('(') {
        let (name, rest) = quoted(rest)?;
        let (kind, rest) = quoted(rest)?;
        let (shape, rest) = tuple(rest).unwrap_or((Vec::new(), rest));
        fields.push(Field::new(name, kind, shape)?);
        list = rest.trim_start().strip_prefix(')')?;
    }
    Some(fields)
}

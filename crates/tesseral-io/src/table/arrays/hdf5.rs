//! Reads the datasets of an HDF5 file, or the variables of MATLAB's `-v7.3`, which is one.

use std::collections::HashMap;

use hdf5_pure::{AttrValue, Dataset, Datatype, DatatypeByteOrder, Error, File, Group};

use super::array::{self, Fastest};
use super::scalar::Scalar;
use super::variables::{Content, Variable, Variables, joined};
use crate::table::limits::{self, MAX_VARIABLE_NUMBERS, MAX_VARIABLES};

/// Links may lead in a circle.
const MAX_DEPTH: usize = 8;

pub(in crate::table) fn read(bytes: Vec<u8>, is_matlab: bool) -> Result<Variables, String> {
    let file = File::from_bytes(bytes).map_err(damaged)?;
    let fastest = if is_matlab { Fastest::First } else { Fastest::Last };
    let variables = Variables::new(fastest, MAX_VARIABLE_NUMBERS);
    let mut walk = Walk { variables, fastest, groups: 0 };
    walk.group(&file.root(), "", 0)?;
    Ok(walk.variables)
}

fn damaged(error: Error) -> String {
    format!("this HDF5 file is damaged or cut short: {error}")
}

struct Walk {
    variables: Variables,
    fastest: Fastest,
    groups: usize,
}

impl Walk {
    fn group(&mut self, group: &Group, path: &str, depth: usize) -> Result<(), String> {
        self.groups += 1;
        limits::check(self.groups, MAX_VARIABLES, "groups")?;
        let attributes = group.attrs().unwrap_or_default();
        if attributes.contains_key("MATLAB_sparse") {
            return self.variables.add(Variable::new("", path, &[], Content::Other("sparse")));
        }
        let mut units: Vec<_> = units(&attributes).collect();
        units.sort_unstable();
        for (name, unit) in units {
            self.variables.add(Variable::new(path, name, &[], Content::Text(unit.to_owned())))?;
        }
        for (name, dataset) in group.iter_datasets().map_err(damaged)? {
            self.dataset(&dataset, path, &name)?;
        }
        for (name, inner) in group.iter_groups().map_err(damaged)? {
            // MATLAB keeps the insides of cells and objects in `#refs#` and `#subsystem#`.
            if depth < MAX_DEPTH && !(name.starts_with('#') && name.ends_with('#')) {
                self.group(&inner, &joined(path, &name), depth + 1)?;
            }
        }
        Ok(())
    }

    fn dataset(&mut self, dataset: &Dataset, group: &str, name: &str) -> Result<(), String> {
        let (Ok(shape), Ok(datatype)) = (dataset.shape(), dataset.datatype()) else {
            return self.variables.add(Variable::new(group, name, &[], Content::Other("damaged")));
        };
        let mut shape: Vec<usize> = shape.iter().map(|&length| length as usize).collect();
        if self.fastest == Fastest::First {
            shape.reverse();
        }
        let size = array::size(&shape).unwrap_or(usize::MAX);
        let attributes = dataset.attrs().unwrap_or_default();
        let class = attributes.get("MATLAB_class").and_then(AttrValue::as_str);
        let raw = || dataset.read_raw().map_err(|error| format!("unreadable: {error}"));
        let content = match (&datatype, scalar(&datatype)) {
            _ if attributes.contains_key("MATLAB_empty") => Content::Other("empty"),
            _ if attributes.contains_key("MATLAB_object_decode") => {
                Content::Other("an object, such as a table or a datetime")
            }
            (_, Some(scalar)) if class == Some("char") && size < 256 => {
                let codes = scalar.decode(&raw().unwrap_or_default(), scalar.size);
                Content::Text(
                    codes.iter().filter_map(|&code| char::from_u32(code as u32)).collect(),
                )
            }
            _ if class == Some("char") => Content::Other("text"),
            (_, Some(scalar)) => self
                .variables
                .numbers(&shape, self.fastest, || Ok(scalar.decode(&raw()?, scalar.size))),
            (Datatype::String { size: ..256, .. }, _)
            | (Datatype::VariableLength { is_string: true, .. }, _)
                if size == 1 =>
            {
                Content::Text(dataset.read_string().unwrap_or_default().concat())
            }
            (Datatype::Compound { members, .. }, _) if matches!(&members[..], [_, part] if ["i", "imag"].contains(&&*part.name)) => {
                Content::Other("complex")
            }
            (&Datatype::Compound { size: stride, ref members }, _)
                if size.saturating_mul(stride as usize) <= 8 * MAX_VARIABLE_NUMBERS =>
            {
                let (records, group, stride) = (raw(), joined(group, name), stride as usize);
                for member in members {
                    let data = || {
                        let records = records.as_ref().map_err(String::clone)?;
                        Ok::<_, String>(
                            records.get(member.byte_offset as usize..).unwrap_or_default(),
                        )
                    };
                    let content = match scalar(&member.datatype).filter(|s| s.size <= stride) {
                        Some(scalar) => self
                            .variables
                            .numbers(&shape, self.fastest, || Ok(scalar.decode(data()?, stride))),
                        None => Content::Other("no real numbers"),
                    };
                    self.variables.add(Variable::new(&group, &member.name, &shape, content))?;
                }
                return Ok(());
            }
            (Datatype::Reference { .. }, _) => Content::Other("cells or references"),
            _ => Content::Other("no real numbers"),
        };
        let unit = units(&attributes).find(|(name, _)| name.len() <= "units".len());
        let unit = unit.map(|(_, unit)| unit.to_owned());
        self.variables.add(Variable { unit, ..Variable::new(group, name, &shape, content) })
    }
}

/// The attributes that name a unit.
fn units(attributes: &HashMap<String, AttrValue>) -> impl Iterator<Item = (&str, &str)> {
    let named = attributes.iter().filter(|(name, _)| name.to_lowercase().contains("unit"));
    named.filter_map(|(name, value)| Some((name.as_str(), value.as_str()?)))
}

fn scalar(datatype: &Datatype) -> Option<Scalar> {
    let (kind, size, order) = match datatype {
        Datatype::FloatingPoint { size, byte_order, .. } => ('f', *size, byte_order),
        Datatype::FixedPoint { size, byte_order, layout }
            if u64::from(layout.bit_precision) == 8 * u64::from(*size) =>
        {
            (if layout.signed { 'i' } else { 'u' }, *size, byte_order)
        }
        // NumPy's booleans.
        Datatype::Enumeration { base_type, .. } => return scalar(base_type),
        _ => return None,
    };
    match order {
        DatatypeByteOrder::LittleEndian => Scalar::new(kind, size as usize, false),
        DatatypeByteOrder::BigEndian => Scalar::new(kind, size as usize, true),
        _ => None,
    }
}

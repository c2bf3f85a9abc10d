//! The named contents of a file.

use super::array::{self, Array, Fastest};
use crate::table::limits::{self, MAX_VARIABLES};
use crate::text::excerpt;

#[derive(Debug, Clone)]
pub(super) enum Content {
    Numbers(Array),
    Text(String),
    /// Something that is not read, and what it is.
    Other(&'static str),
    /// Numbers that could not be read, and why.
    Lost(String),
}

#[derive(Debug, Clone)]
pub(super) struct Variable {
    /// The structs or groups round it, parted by points.
    pub(super) group: String,
    pub(super) name: String,
    /// As its program shows it, with axes of length 1.
    pub(super) shape: Vec<usize>,
    pub(super) content: Content,
    pub(super) unit: Option<String>,
}

impl Variable {
    pub(super) fn new(group: &str, name: &str, shape: &[usize], content: Content) -> Self {
        let (group, name) = (group.to_owned(), excerpt(name));
        Self { group, name, shape: shape.to_vec(), content, unit: None }
    }

    pub(super) fn path(&self) -> String {
        joined(&self.group, &self.name)
    }

    pub(super) fn array(&self) -> Option<&Array> {
        match &self.content {
            Content::Numbers(array) => Some(array),
            _ => None,
        }
    }

    pub(super) fn described(&self) -> String {
        let shape = array::shown(&self.shape);
        let kind = match self.content {
            Content::Numbers(_) => shape,
            Content::Text(_) => "text".to_owned(),
            Content::Other(what) if self.shape.is_empty() => what.to_owned(),
            Content::Other(what) => format!("{shape}, {what}"),
            Content::Lost(ref why) => format!("{shape}, {why}"),
        };
        match self.path() {
            path if path.is_empty() => format!("an array ({kind})"),
            path => format!("`{path}` ({kind})"),
        }
    }
}

/// The path of `name` in `group`.
pub(super) fn joined(group: &str, name: &str) -> String {
    if group.is_empty() { excerpt(name) } else { format!("{group}.{}", excerpt(name)) }
}

/// All variables of a file.
#[derive(Debug, Clone)]
pub(in crate::table) struct Variables {
    pub(super) list: Vec<Variable>,
    /// How the program that wrote them flattens an array.
    pub(super) flattening: Fastest,
    numbers: usize,
    max_numbers: usize,
}

impl Variables {
    pub(super) fn new(flattening: Fastest, max_numbers: usize) -> Self {
        Self { list: Vec::new(), flattening, numbers: 0, max_numbers }
    }

    pub(super) fn add(&mut self, variable: Variable) -> Result<(), String> {
        self.list.push(variable);
        limits::check(self.list.len(), MAX_VARIABLES, "variables")
    }

    /// An array of `shape`, which is decoded only if there is room for it.
    pub(super) fn numbers(
        &mut self,
        shape: &[usize],
        fastest: Fastest,
        decode: impl FnOnce() -> Result<Vec<f64>, String>,
    ) -> Content {
        match array::size(shape).filter(|&size| size <= self.max_numbers - self.numbers) {
            None => {
                Content::Lost(format!("over the limit of {} numbers in a file", self.max_numbers))
            }
            Some(0) => Content::Other("empty"),
            Some(size) => {
                self.numbers += size;
                let array = |values| Array::new(values, shape, fastest).ok_or("damaged".to_owned());
                decode().and_then(array).map_or_else(Content::Lost, Content::Numbers)
            }
        }
    }

    /// The variables with their shapes, to end a message.
    pub(in crate::table) fn inventory(&self) -> String {
        const SHOWN: usize = 200;
        let shown: Vec<String> = self.list.iter().take(SHOWN).map(Variable::described).collect();
        match self.list.len() {
            0 => "the file holds no variables".to_owned(),
            1..=SHOWN => format!("the file holds {}", shown.join(", ")),
            all => format!("the file holds {} and {} more", shown.join(", "), all - SHOWN),
        }
    }
}

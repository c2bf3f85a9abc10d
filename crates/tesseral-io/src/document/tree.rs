//! The values of a TOML file, at 24 bytes each.

use std::collections::HashMap;

// With the text itself, a file at all of these limits takes about 3 GB.
const MAX_VALUES: usize = 64_000_000;
const MAX_TEXT_BYTES: usize = 256 << 20;
/// A key is found by walking its table, so tables have to be short.
const MAX_KEYS: usize = 4096;

/// A node's place in the tree. Nothing links to the root, so a link to it means none.
pub(super) type Id = u32;
pub(super) const ROOT: Id = 0;

#[derive(Debug, Clone)]
pub(super) struct Tree {
    nodes: Vec<Node>,
    keys: Vec<String>,
    key_numbers: HashMap<String, u16>,
    texts: String,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Node {
    pub(super) line: u32,
    pub(super) content: Content,
    pub(super) origin: Origin,
    key: u16,
    next: Id,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Content {
    /// As bytes, since an `f64` would pad every node to 32.
    Number([u8; 8]),
    Text {
        start: u32,
        end: u32,
    },
    Flag(bool),
    Date,
    List(Children),
    Section(Children),
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Children {
    first: Id,
    pub(super) last: Id,
}

/// How a node came to be, which decides what may be added to it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// Written out whole, after `=`.
    Whole,
    /// The last part of a `[header]` or `[[header]]`.
    Header,
    /// An earlier part of one.
    Implied,
    /// An earlier part of a `dotted.key`.
    Dotted,
}

impl Content {
    pub(super) const LIST: Self = Self::List(Children { first: ROOT, last: ROOT });
    pub(super) const SECTION: Self = Self::Section(Children { first: ROOT, last: ROOT });
}

impl Node {
    pub(super) fn number(&self) -> Option<f64> {
        match self.content {
            Content::Number(bytes) => Some(f64::from_ne_bytes(bytes)),
            _ => None,
        }
    }
}

impl Tree {
    pub(super) fn new() -> Self {
        let (content, origin) = (Content::SECTION, Origin::Header);
        Self {
            nodes: vec![Node { line: 0, content, origin, key: 0, next: ROOT }],
            keys: Vec::new(),
            key_numbers: HashMap::new(),
            texts: String::new(),
        }
    }

    pub(super) fn shrunk(mut self) -> Self {
        self.nodes.shrink_to_fit();
        self.texts.shrink_to_fit();
        self
    }

    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id as usize]
    }

    pub(super) fn node_mut(&mut self, id: Id) -> &mut Node {
        &mut self.nodes[id as usize]
    }

    /// The key of a node; for an item, that of its list.
    pub(super) fn key(&self, id: Id) -> &str {
        &self.keys[usize::from(self.node(id).key)]
    }

    pub(super) fn text(&self, id: Id) -> Option<&str> {
        match self.node(id).content {
            Content::Text { start, end } => Some(&self.texts[start as usize..end as usize]),
            _ => None,
        }
    }

    /// In the order of the file.
    pub(super) fn children(&self, parent: Id) -> impl Iterator<Item = Id> {
        let linked = |id: Id| (id != ROOT).then_some(id);
        let first = match self.node(parent).content {
            Content::List(children) | Content::Section(children) => linked(children.first),
            _ => None,
        };
        std::iter::successors(first, move |&id| linked(self.node(id).next))
    }

    pub(super) fn child(&self, section: Id, key: &str) -> Option<Id> {
        self.children(section).find(|&id| self.key(id) == key)
    }

    /// Appends a value to a section under `key`, or to a list without one.
    pub(super) fn push(
        &mut self,
        parent: Id,
        key: Option<&str>,
        line: u32,
        origin: Origin,
        content: Content,
    ) -> Result<Id, String> {
        if self.nodes.len() > MAX_VALUES {
            return Err(format!("the file has more values than the limit of {MAX_VALUES}"));
        }
        let key = match key {
            Some(key) => self.key_number(key)?,
            None => self.node(parent).key,
        };
        let id = self.nodes.len() as Id;
        self.nodes.push(Node { line, content, origin, key, next: ROOT });
        if let Content::List(children) | Content::Section(children) =
            &mut self.node_mut(parent).content
        {
            match std::mem::replace(&mut children.last, id) {
                ROOT => children.first = id,
                last => self.node_mut(last).next = id,
            }
        }
        Ok(id)
    }

    pub(super) fn store(&mut self, text: &str) -> Result<Content, String> {
        let start = self.texts.len();
        if start + text.len() > MAX_TEXT_BYTES {
            let limit = MAX_TEXT_BYTES >> 20;
            return Err(format!("the file has more text in quotes than the limit of {limit} MiB"));
        }
        self.texts += text;
        Ok(Content::Text { start: start as u32, end: self.texts.len() as u32 })
    }

    fn key_number(&mut self, key: &str) -> Result<u16, String> {
        if let Some(&number) = self.key_numbers.get(key) {
            return Ok(number);
        }
        if self.keys.len() == MAX_KEYS {
            return Err(format!("the file has more different keys than the limit of {MAX_KEYS}"));
        }
        let number = self.keys.len() as u16;
        self.keys.push(key.to_owned());
        self.key_numbers.insert(key.to_owned(), number);
        Ok(number)
    }
}

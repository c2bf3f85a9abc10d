//! From TOML text to a [`Tree`], one token at a time.
//!
//! The `toml` crate holds all tokens and events at once, which takes 30 times the size of the file.
//! Its lexer and its decoders of keys, strings and numbers are used here; only the nesting is ours,
//! and the tests hold that against `toml`.

use std::borrow::Cow;

use toml_parser::decoder::ScalarKind;
use toml_parser::lexer::{Lexer, TokenKind as Kind};
use toml_parser::{ParseError, Raw, Source, Span};

use super::tree::{Content, Id, Origin, ROOT, Tree};
use crate::text::excerpt;

const MAX_NESTING: usize = 80;
const MAX_KEY_BYTES: usize = 1000;

/// Why the text was not read, and on which line.
pub(super) struct Fault {
    pub(super) line: usize,
    pub(super) cause: String,
}

type Result<T> = std::result::Result<T, String>;

pub(super) fn parse(text: &str) -> std::result::Result<Tree, Fault> {
    let (tokens, span) = (Source::new(text).lex(), Span::default());
    let mut parser =
        Parser { text, tokens, kind: Kind::Whitespace, span, line: 1, tree: Tree::new() };
    match parser.document() {
        Ok(()) => Ok(parser.tree.shrunk()),
        Err(cause) => Err(Fault { line: parser.line as usize, cause }),
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Lexer<'a>,
    /// The token that is next to be used, and its line.
    kind: Kind,
    span: Span,
    line: u32,
    tree: Tree,
}

impl<'a> Parser<'a> {
    fn document(&mut self) -> Result<()> {
        let mut section = ROOT;
        loop {
            self.skip_blank_lines()?;
            match self.kind {
                Kind::Eof => return Ok(()),
                Kind::LeftSquareBracket => section = self.header()?,
                _ => self.key_and_value(section, 0)?,
            }
            self.take(Kind::Whitespace);
            if !matches!(self.kind, Kind::Comment | Kind::Newline | Kind::Eof) {
                return Err(self.invalid("expected the end of the line"));
            }
        }
    }

    /// The section that a `[header]` or `[[header]]` opens.
    fn header(&mut self) -> Result<Id> {
        self.advance();
        let is_entry = self.take(Kind::LeftSquareBracket);
        let (parent, key) = self.path(ROOT, Origin::Implied)?;
        self.require(Kind::RightSquareBracket, "expected `]`")?;
        if is_entry {
            self.require(Kind::RightSquareBracket, "expected `]]`")?;
        }
        let (line, empty) = (self.line, if is_entry { Content::LIST } else { Content::SECTION });
        let id = match self.tree.child(parent, &key) {
            None => self.tree.push(parent, Some(&key), line, Origin::Header, empty)?,
            Some(id) => {
                let node = self.tree.node_mut(id);
                match (is_entry, node.origin, node.content) {
                    (true, Origin::Header, Content::List(_)) => {}
                    (false, Origin::Implied, _) => {
                        (node.origin, node.line) = (Origin::Header, line)
                    }
                    _ => return Err(self.duplicate(&key)),
                }
                id
            }
        };
        if is_entry {
            self.tree.push(id, None, line, Origin::Header, Content::SECTION)
        } else {
            Ok(id)
        }
    }

    fn key_and_value(&mut self, section: Id, depth: usize) -> Result<()> {
        let (parent, key) = self.path(section, Origin::Dotted)?;
        if depth > 0 {
            self.skip_blank_lines()?;
        }
        self.require(Kind::Equals, "expected `=` after the key")?;
        if self.tree.child(parent, &key).is_some() {
            return Err(self.duplicate(&key));
        }
        if depth > 0 {
            self.skip_blank_lines()?;
        }
        self.take(Kind::Whitespace);
        self.value(parent, Some(&key), depth)
    }

    /// Follows `a.b.c` from `section`, making the sections on the way. Gives `a.b` and `c`.
    fn path(&mut self, mut section: Id, origin: Origin) -> Result<(Id, Cow<'a, str>)> {
        loop {
            let key = self.key()?;
            if !self.take(Kind::Dot) {
                return Ok((section, key));
            }
            let Some(id) = self.tree.child(section, &key) else {
                section =
                    self.tree.push(section, Some(&key), self.line, origin, Content::SECTION)?;
                continue;
            };
            let node = self.tree.node(id);
            section = match (origin, node.origin, node.content) {
                (_, Origin::Whole, _) | (Origin::Dotted, Origin::Header, _) => {
                    return Err(self.duplicate(&key));
                }
                (_, _, Content::List(entries)) => entries.last,
                _ => id,
            };
        }
    }

    fn key(&mut self) -> Result<Cow<'a, str>> {
        self.take(Kind::Whitespace);
        if self.kind != Kind::Atom && self.kind.encoding().is_none() {
            return Err(self.invalid("expected a key"));
        }
        let mut key = Cow::Borrowed("");
        self.decoded(|error| self.raw().decode_key(&mut key, error))?;
        if key.len() > MAX_KEY_BYTES {
            return Err(format!("a key is longer than the limit of {MAX_KEY_BYTES} bytes"));
        }
        self.advance();
        self.take(Kind::Whitespace);
        Ok(key)
    }

    fn value(&mut self, parent: Id, key: Option<&str>, depth: usize) -> Result<()> {
        let line = self.line;
        let (content, close, expected) = match self.kind {
            Kind::LeftSquareBracket => (Content::LIST, Kind::RightSquareBracket, "`,` or `]`"),
            Kind::LeftCurlyBracket => (Content::SECTION, Kind::RightCurlyBracket, "`,` or `}`"),
            _ => {
                let content = self.scalar()?;
                return self.tree.push(parent, key, line, Origin::Whole, content).map(drop);
            }
        };
        if depth == MAX_NESTING {
            return Err(format!("brackets nest deeper than the limit of {MAX_NESTING}"));
        }
        let id = self.tree.push(parent, key, line, Origin::Whole, content)?;
        self.advance();
        loop {
            self.skip_blank_lines()?;
            if self.take(close) {
                return Ok(());
            }
            match content {
                Content::List(_) => self.value(id, None, depth + 1)?,
                _ => self.key_and_value(id, depth + 1)?,
            }
            self.skip_blank_lines()?;
            if !self.take(Kind::Comma) && self.kind != close {
                let cause = format!("expected {expected} for the bracket opened on line {line}");
                return Err(self.invalid(&cause));
            }
        }
    }

    fn scalar(&mut self) -> Result<Content> {
        let (encoding, mut span) = (self.kind.encoding(), self.span);
        if encoding.is_none() && !matches!(self.kind, Kind::Atom | Kind::Dot) {
            return Err(self.invalid("expected a value"));
        }
        // The lexer cuts a number at its point, and a date at its blank.
        while encoding.is_none() && matches!(self.kind, Kind::Atom | Kind::Dot | Kind::Whitespace) {
            if self.kind != Kind::Whitespace {
                span = span.append(self.span);
            }
            self.advance();
        }
        let written = &self.text[span.start()..span.end()];
        if encoding.is_none() && written.contains([' ', '\t']) && !written.contains(':') {
            return Err(self.invalid("a number with its unit, like any text, needs quotes"));
        }
        let unified = written.contains('\r').then(|| written.replace("\r\n", "\n"));
        let raw = Raw::new_unchecked(unified.as_deref().unwrap_or(written), encoding, span);
        let mut text = Cow::Borrowed("");
        let number =
            |number: Option<f64>| Content::Number(number.unwrap_or(f64::NAN).to_ne_bytes());
        Ok(match self.decoded(|error| raw.decode_scalar(&mut text, error))? {
            ScalarKind::Integer(radix) => {
                number(i128::from_str_radix(&text, radix.value()).ok().map(|whole| whole as f64))
            }
            ScalarKind::Float => number(text.parse().ok()),
            ScalarKind::Boolean(flag) => Content::Flag(flag),
            // No key takes a date, so one is told from a slip such as `1-2` and no more.
            ScalarKind::DateTime
                if written.contains(':')
                    || written.matches('-').count() == 2 && written.len() == 10 =>
            {
                Content::Date
            }
            ScalarKind::DateTime => return Err(self.invalid("expected a number")),
            ScalarKind::String => {
                self.line += written.matches('\n').count() as u32;
                self.advance();
                self.tree.store(&text)?
            }
        })
    }

    fn skip_blank_lines(&mut self) -> Result<()> {
        loop {
            match self.kind {
                Kind::Comment => self.decoded(|error| self.raw().decode_comment(error))?,
                Kind::Newline => self.line += 1,
                Kind::Whitespace => {}
                _ => return Ok(()),
            }
            self.advance();
        }
    }

    fn advance(&mut self) {
        if let Some(token) = self.tokens.next() {
            (self.kind, self.span) = (token.kind(), token.span());
        }
    }

    fn take(&mut self, kind: Kind) -> bool {
        let is_there = self.kind == kind;
        if is_there {
            self.advance();
        }
        is_there
    }

    fn require(&mut self, kind: Kind, otherwise: &str) -> Result<()> {
        if self.take(kind) { Ok(()) } else { Err(self.invalid(otherwise)) }
    }

    fn raw(&self) -> Raw<'a> {
        let text = &self.text[self.span.start()..self.span.end()];
        Raw::new_unchecked(text, self.kind.encoding(), self.span)
    }

    fn decoded<T>(&self, decode: impl FnOnce(&mut Option<ParseError>) -> T) -> Result<T> {
        let mut error = None;
        let value = decode(&mut error);
        error.map_or(Ok(value), |error| Err(self.invalid(error.description())))
    }

    fn duplicate(&self, key: &str) -> String {
        self.invalid(&format!("duplicate key `{}`", excerpt(key)))
    }

    fn invalid(&self, cause: &str) -> String {
        match self.text.lines().nth(self.line as usize - 1) {
            Some(line) => format!("not valid TOML: {cause}, in `{}`", excerpt(line.trim())),
            None => format!("not valid TOML: {cause}, at the end of the file"),
        }
    }
}

#[cfg(test)]
mod tests {
    use toml::de::{DeTable, DeValue};

    use super::*;

    fn listed(items: impl Iterator<Item = String>) -> String {
        format!("{:?}", items.collect::<Vec<_>>())
    }

    fn sorted(entries: impl Iterator<Item = (String, String)>) -> String {
        format!("{:?}", entries.collect::<std::collections::BTreeMap<_, _>>())
    }

    fn ours(tree: &Tree, id: Id) -> String {
        let children = tree.children(id);
        match tree.node(id).content {
            Content::Section(_) => sorted(children.map(|id| (tree.key(id).into(), ours(tree, id)))),
            Content::List(_) => listed(children.map(|id| ours(tree, id))),
            Content::Number(bytes) => f64::from_ne_bytes(bytes).to_string(),
            Content::Text { .. } => format!("{:?}", tree.text(id).unwrap()),
            Content::Flag(flag) => flag.to_string(),
            Content::Date => "date".into(),
        }
    }

    fn theirs(value: &DeValue<'_>) -> String {
        match value {
            DeValue::Table(table) => {
                sorted(table.iter().map(|(key, value)| (key.to_string(), theirs(value.get_ref()))))
            }
            DeValue::Array(items) => listed(items.iter().map(|item| theirs(item.get_ref()))),
            DeValue::Integer(n) => i64::from_str_radix(n.as_str(), n.radix())
                .map_or(f64::NAN, |n| n as f64)
                .to_string(),
            DeValue::Float(real) => real.as_str().parse().unwrap_or(f64::NAN).to_string(),
            DeValue::String(text) => format!("{text:?}"),
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Datetime(_) => "date".into(),
        }
    }

    fn both(text: &str) -> (Option<String>, Option<String>) {
        let unified = text.replace("\r\n", "\n");
        let table = DeTable::parse(&unified).ok().map(|table| DeValue::Table(table.into_inner()));
        (parse(text).ok().map(|tree| ours(&tree, ROOT)), table.as_ref().map(theirs))
    }

    const SAMPLE: &str = "# top\r\na = 1_000 # one\n\"b c\".d = [ -1.5e-3, +inf, 0x1F,\n # x\n [true], ]\n\
        e = { f = 'g\\', h.i = \"\\u00b5\\n\",\n j = {} }\n[[k]]\nl = \"\"\"\r\nm\r\nn\"\"\"\n[k.o]\n\
        [[k]]\n[[ k . p ]]\nq = []\n";

    #[test]
    fn every_form_is_read_as_toml_reads_it() {
        let (ours, theirs) = both(&format!("{SAMPLE}r = 1979-05-27 07:32:00.5\n"));
        assert!(ours.is_some());
        assert_eq!(ours, theirs);
    }

    #[test]
    fn any_three_statements_are_taken_or_refused_as_by_toml() {
        let lines = [
            "[a]",
            "[[a]]",
            "[a.b]",
            "[[a.b]]",
            "[a.b.c]",
            "a = 1",
            "a.b = 1",
            "a.b.c = 1",
            "b = {}",
            "b = []",
            "b.d = 1",
            "a = { b.c = 1, b.d = 2 }",
            "a = { b = {}, b.d = 2 }",
        ];
        let count = lines.len();
        for k in 0..count.pow(3) {
            let text =
                [k % count, k / count % count, k / count / count].map(|k| lines[k]).join("\n");
            let (ours, theirs) = both(&text);
            assert_eq!(ours, theirs, "{text}");
        }
    }

    #[test]
    fn damaged_text_is_taken_or_refused_as_by_toml() {
        // Both let some malformed numbers through as NaN, which no key accepts.
        let sound = |read: Option<String>| read.filter(|read| !read.contains("NaN"));
        for (at, cut) in (0..SAMPLE.len() - 1).flat_map(|at| [(at, 0), (at, 1)]) {
            for inserted in "[]{}=,.#\"' \t\n\\a1µ".split("") {
                let text = format!("{}{inserted}{}", &SAMPLE[..at], &SAMPLE[at + cut..]);
                let (ours, theirs) = both(&super::super::without_lone_returns(&text));
                assert!(sound(ours) == sound(theirs), "{text}");
            }
        }
    }

    #[test]
    fn a_value_takes_24_bytes_and_nesting_is_bounded() {
        assert_eq!(size_of::<super::super::tree::Node>(), 24);
        let fault = parse(&format!("\na = {}", "[".repeat(100_000))).err().unwrap();
        assert!(fault.line == 2 && fault.cause.contains("limit of 80"));
    }
}

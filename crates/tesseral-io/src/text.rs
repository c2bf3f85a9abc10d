//! Text as people save it, and users' text made safe to show.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes by the byte-order mark, else as UTF-16 if every other byte is zero, else as UTF-8,
/// else as Windows-1252. `None` if the bytes are not text.
///
/// ```
/// assert_eq!(tesseral_io::text::decode(b"B [\xb5T]".to_vec()).unwrap(), "B [µT]");
/// ```
pub fn decode(bytes: Vec<u8>) -> Option<String> {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut text = match marked.or_else(|| unmarked_utf16(&bytes)) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    };
    // DOS programs end a file with Ctrl-Z, and loggers pad it with zeros.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    (!text.contains('\0')).then_some(text)
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(512)];
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > start.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > start.len() / 4 => Some(UTF_16BE),
        _ => None,
    }
}

/// `text` on one line, with control and direction characters spelt out, so that it cannot steer
/// a terminal or break an XML file.
///
/// ```
/// assert_eq!(tesseral_io::text::printable("A\x1b[2J\n"), r"A\u{1b}[2J\n");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_hidden) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::new();
    for c in text.chars() {
        if is_hidden(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// `json` with those characters as `\u` escapes, which a JSON reader turns back into them.
///
/// ```
/// assert_eq!(tesseral_io::text::printable_json("[\n\"A\u{202e}\"]"), "[\n\"A\\u202e\"]");
/// ```
pub fn printable_json(json: &str) -> Cow<'_, str> {
    // Characters below the blank are escaped in any JSON string, so those that remain are layout.
    let is_raw = |c: char| c > ' ' && is_hidden(c);
    if !json.contains(is_raw) {
        return Cow::Borrowed(json);
    }
    let mut shown = String::with_capacity(json.len());
    for c in json.chars() {
        if is_raw(c) { shown += &format!("\\u{:04x}", u32::from(c)) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// Whether `c` is a control, breaks a line, sets the direction of writing or is barred from XML.
pub(crate) fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{fffe}' | '\u{ffff}')
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The shortest digits that read back as exactly `value`.
///
/// ```
/// assert_eq!(tesseral_io::text::round_trip(0.1 + 0.2), "0.30000000000000004");
/// ```
pub fn round_trip(value: f64) -> String {
    ryu::Buffer::new().format(value).to_owned()
}

/// The start of a user's `text`, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", printable(&text[..end])),
        None => printable(text).into_owned(),
    }
}

/// The one of `known` that is spelt most like `word`, if a slip or a shortening could explain it.
pub(crate) fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let word = excerpt(word).to_lowercase();
    let likeness = |other: &str| {
        strsim::jaro_winkler(&word, other) + strsim::normalized_damerau_levenshtein(&word, other)
    };
    let is_near = |other: &&str| {
        let (short, long) =
            if word.len() < other.len() { (&*word, *other) } else { (*other, &*word) };
        strsim::jaro_winkler(&word, other) >= 0.8
            || (short.len() > 2 && (long.contains(short) || strsim::osa_distance(short, long) == 1))
    };
    known.iter().copied().filter(is_near).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "x,B [µT]\r\n1,2\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let saved = [
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            [b"\xfe\xff", &big[..]].concat(),
            little,
            big,
            b"x,B [\xb5T]\r\n1,2\r\n\x1a".to_vec(),
        ];
        for bytes in saved {
            assert_eq!(decode(bytes).unwrap(), text);
        }
        assert_eq!(decode(b"\x89PNG\0\0\0\rIHDR".to_vec()), None);
    }
}

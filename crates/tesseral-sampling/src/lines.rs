//! The lines of a file, in a message.

/// `line 7`, `lines 7, 9-12`, or the first of many and how many more there are.
#[doc(hidden)]
pub fn list_lines(lines: &[usize]) -> String {
    const SHOWN: usize = 50;
    let mut runs = lines.chunk_by(|a, b| a.checked_add(1) == Some(*b));
    let shown = runs.by_ref().take(SHOWN).map(|run| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    });
    let shown = shown.collect::<Vec<_>>().join(", ");
    match runs.map(<[usize]>::len).sum() {
        0 if lines.len() == 1 => format!("line {shown}"),
        0 => format!("lines {shown}"),
        more => format!("lines {shown} and {more} more"),
    }
}

//! Whether the name of an output promises another format than it holds.

use std::path::Path;

/// The bytes from the start of an output that tell its format.
pub(super) const HEAD: u64 = 1 << 14;

/// The extensions by which other programs choose a reader. `.txt` and `.dat` promise nothing.
const PROMISES: &str = "3mf csv doc docx dwg dxf eps gbr gif gz h5 hdf5 htm html iges igs jpeg jpg \
                        json mat nii npy npz obj ods parquet pdf pkl ply png scad step stl stp svg \
                        tif tiff toml tsv vtk xls xlsx xml yaml yml zip";

/// A warning if `path` is named for another format than that of the output that starts with `head`.
pub(super) fn misnamed(path: &Path, head: &[u8]) -> Option<String> {
    let promised = path.extension()?.to_str()?.to_ascii_lowercase();
    let held = extension_of(head)?;
    let is_kept = promised == held || (held, promised.as_str()) == ("svg", "xml");
    (!is_kept && PROMISES.split(' ').any(|known| known == promised)).then(|| {
        let (path, format) = (path.display(), held.to_ascii_uppercase());
        format!("{path} holds {format}, not what .{promised} promises; name it .{held}")
    })
}

/// Tells apart the formats that this crate writes.
fn extension_of(head: &[u8]) -> Option<&'static str> {
    let marks: [(&[u8], _); 5] = [
        (b"\x93NUMPY", "npy"),
        (&[0; 80], "stl"),
        (b"<svg", "svg"),
        (b"0\nSECTION\n", "dxf"),
        (b"format = ", "toml"),
    ];
    let mut rest = head;
    while let [b'#' | b'\n', ..] = rest {
        rest = &rest[memchr::memchr(b'\n', rest)? + 1..];
    }
    let marked = marks.into_iter().find(|(mark, _)| rest.starts_with(mark));
    let first_line = rest.split(|&byte| byte == b'\n').next()?;
    marked.map(|(_, extension)| extension).or(first_line.contains(&b',').then_some("csv"))
}

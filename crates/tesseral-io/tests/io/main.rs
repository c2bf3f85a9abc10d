//! The file formats, through the public interface.

mod table;

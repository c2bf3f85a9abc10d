//! The file formats of Tesseral: magnets, maps, problems and drawings.

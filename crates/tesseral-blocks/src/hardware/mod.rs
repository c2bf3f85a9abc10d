//! Solids and holders to make a magnet from.

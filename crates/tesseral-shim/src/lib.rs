//! Passive shims, from a field map to a list of pieces.

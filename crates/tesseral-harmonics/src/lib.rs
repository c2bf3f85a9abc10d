//! Solid harmonics, and spherical harmonic expansions with their algebra.

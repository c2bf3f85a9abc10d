//! The modulus of a field in a strong gradient: axial series and STRAFI sweet spots.

//! Bounded non-linear least squares, for the solvers of Tesseral.

//! Dense linear and quadratic programmes, for the solvers of Tesseral.

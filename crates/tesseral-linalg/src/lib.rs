//! Large dense factorisations on nalgebra matrices, for the solvers of Tesseral.

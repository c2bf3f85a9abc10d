//! Lane-wise arithmetic with run-time SIMD dispatch, for the kernels of Tesseral.

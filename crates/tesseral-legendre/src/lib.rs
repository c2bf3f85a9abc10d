//! Legendre functions in every common normalisation, and Gauss and Chebyshev nodes.

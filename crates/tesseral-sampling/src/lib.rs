//! Where to measure a field, aliasing, and harmonic fits with their uncertainty.

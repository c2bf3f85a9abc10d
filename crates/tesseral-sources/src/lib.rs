//! Fields, gradients and exact spherical harmonics of magnets and currents.

//! Gradient and shim coils on a cylinder, ready to wind.

//! Inputs at and past the stated limits.

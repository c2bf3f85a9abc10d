//! Solids and drawings for the workshop.

//! Magnet geometries that reach a target field.

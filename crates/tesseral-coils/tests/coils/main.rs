//! Coils against closed forms, and against a Biot-Savart sum that shares no code with them.

#![cfg(test)]

mod board;
mod finishing;
mod hostile;
mod inductance;
mod laws;
mod minimum_power;
mod reference;
mod surfaces;
mod target_field;

//! Real magnet blocks: calibration, sorting, tolerances, permeability and forces.

//! The kinds of file that users bring.

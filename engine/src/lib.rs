//! Ponens.

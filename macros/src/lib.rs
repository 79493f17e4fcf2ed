//! The procedural macros of Ponens.

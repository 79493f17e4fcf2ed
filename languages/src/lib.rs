//! The rule files bundled with Ponens.

//! The ways to write blocks out, one to a file.

pub(super) mod outline;
pub(super) mod text;

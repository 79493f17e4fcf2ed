//! The ways to write blocks out, one to a module.

pub(super) mod dot;
pub(super) mod html;
pub(super) mod latex;
mod markup;
pub(super) mod outline;
pub(super) mod svg;
pub(super) mod text;

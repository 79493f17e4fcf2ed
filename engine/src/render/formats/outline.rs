//! Derivations in the plain form that a student can type and `verify` reads.

use std::fmt::{self, Write};

use crate::render::json::{MOST_BYTES, is_too_large};
use crate::{Derivation, Error, RenderOptions};

pub(in crate::render) fn write(
    derivations: &[Derivation],
    options: &RenderOptions,
) -> Result<String, Error> {
    let mut out = Bounded(String::new());
    let written = derivations.iter().enumerate().try_for_each(|(index, derivation)| {
        let gap = if index > 0 { "\n" } else { "" };
        match options.ascii {
            _ if is_too_large(derivation) => Err(fmt::Error),
            true => write!(out, "{gap}{derivation:#}"),
            false => write!(out, "{gap}{derivation}"),
        }
    });
    written.map(|()| out.0).map_err(|_| {
        let message = "the derivation is too large to write whole";
        Error::with_help(message, "the text format shows its lowest rules")
    })
}

struct Bounded(String);

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.push_str(text);
        if self.0.len() > MOST_BYTES { Err(fmt::Error) } else { Ok(()) }
    }
}

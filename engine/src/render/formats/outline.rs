//! Derivations in the plain form that a student can type and `verify` reads.

use ponens_compiler::syntax::Charset;

use crate::render::json::MOST_BYTES;
use crate::{Derivation, Error, RenderOptions};

pub(in crate::render) fn write(
    derivations: &[Derivation],
    options: &RenderOptions,
) -> Result<String, Error> {
    let charset = if options.ascii { Charset::Ascii } else { Charset::Unicode };
    let mut out = String::new();
    for derivation in derivations {
        out.push_str(if out.is_empty() { "" } else { "\n" });
        let mut pending = vec![(0, derivation.clone())];
        while let Some((depth, derivation)) = pending.pop() {
            let indent = "  ".repeat(depth);
            let conclusion = derivation.conclusion().phrase().text(charset);
            out.extend([&indent, &conclusion, "   by ", derivation.rule(), "\n"]);
            for condition in &derivation.nodes[derivation.root].conditions {
                out.extend([&indent, "  where ", &condition.phrase().text(charset), "\n"]);
            }
            if out.len() > MOST_BYTES {
                let message = format!("the derivation is larger than {} MiB", MOST_BYTES >> 20);
                return Err(Error::with_help(message, "the text format shows its lowest rules"));
            }
            pending.extend(derivation.premises().rev().map(|premise| (depth + 1, premise)));
        }
    }
    Ok(out)
}

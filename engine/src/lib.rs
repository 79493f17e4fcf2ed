//! Ponens defines a programming language by its grammar and inference rules, as they stand on
//! paper, and then runs, derives, explores and tests it.
//!
//! Start with [`Language`], from a rule file or from [`language!`]. Results implement [`Render`].
//!
//! ```
//! let l2 = ponens::Language::bundled("l2")?;
//! let program = l2.parse("(fun x:int -> x + 1) 41")?;
//! let run = l2.run(&program, &Default::default())?;
//! assert_eq!(run.value().and_then(ponens::Term::to_i64), Some(42));
//!
//! let goal = ponens::term!(l2, {} |- #program : ?T)?;
//! let answer = l2.derive(&goal, &Default::default())?.next().unwrap();
//! assert_eq!(answer.get("T").unwrap().to_string(), "int");
//! # Ok::<(), ponens::Error>(())
//! ```

#![warn(missing_docs)]

#[doc(hidden)]
mod datum;

mod derivation;
pub use derivation::Derivation;

mod derive;
pub use derive::{Answer, Answers, DeriveOptions, ExampleReport, Proviso, Verdict};
pub use derive::{Moment, Move, OpenGoal, Replay};

mod equiv;
pub use equiv::{Behaviour, Chain, Difference, Doubt, EquivOptions, Equivalence, Link};

mod error;
pub use error::{Error, Place, Problem};

mod explain;
pub use explain::{Attempt, WhyNot};

mod explore;
pub use explore::Graph;

mod language;
pub use language::Language;

mod limits;
pub use limits::{Limit, Limits};

#[doc(hidden)]
mod machine;

mod parse;

mod primitive;

mod quote;

mod render;
pub use render::{Explained, Format, Render, RenderOptions, Solutions};

mod run;
pub use run::{Outcome, Run, RunOptions, Step, Successors, Trace};

mod search;

mod solve;

mod term;
pub use term::{Shape, Term};

mod testing;
pub use testing::{Counterexample, Coverage, PropertyReport, TestOptions, TestOutcome, TestReport};

/// The type of integers, so that a user need not depend on the same version of its crate.
pub use num_bigint::BigInt;

mod text;
pub use text::Text;

/// Checks and compiles a language while the crate builds.
///
/// Each form makes a module with one function, `language()`, which gives a `&'static` [`Language`].
///
/// | form | the rule text is |
/// | --- | --- |
/// | `language!(pub mod mine = "mine.rules");` | in a file beside this one, or else in the package's folder |
/// | `language!(pub mod l2 = bundled "l2");` | that of a bundled language |
/// | `language! { language nat ... }` | inline, in ASCII and with no primes; the module is `pub mod nat` |
///
/// Mistakes are compiler errors, and the crate is rebuilt when the file or one of its parents
/// changes. With `, interpreted` after the name the plans are embedded but no Rust is generated for
/// them, which builds sooner and runs slower.
pub use ponens_macros::language;
/// Builds a term, configuration or goal from text with Rust values in it.
///
/// `term!(language, TEXT)` gives a `Result<Term, Error>`. In the text, `#name` and `#(expression)`
/// stand for a [`Term`], an integer, a `bool`, or a string, which is a name unless its place takes
/// strings; `##` is the sign `#`. Text that Rust's lexer rejects, such as `⊢`, goes in a string
/// literal, where `#name` works too.
///
/// ```
/// let l1 = ponens::Language::bundled("l1")?;
/// let (sum, place) = (l1.parse("1 + 2")?, "l");
/// let program = ponens::term!(l1, <#place := #sum + #(2 * 2), {l |-> 0}>)?;
/// assert_eq!(program.to_string(), "⟨l := 1 + 2 + 4, {l ↦ 0}⟩");
/// # Ok::<(), ponens::Error>(())
/// ```
pub use ponens_macros::term;

/// What the macros' output uses. It is no part of the public interface.
#[doc(hidden)]
pub mod __private {
    pub use ponens_compiler::definition::FunctionId;
    pub use ponens_compiler::grammar::SortId;
    pub use ponens_compiler::program::Primitive;

    pub use crate::datum::Datum;
    pub use crate::language::assemble;
    pub use crate::machine::{Compiled, Machine};
    pub use crate::quote::quote;
}

mod trial;

mod verify;
pub use verify::{Mistake, Verification};

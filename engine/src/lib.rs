//! Ponens defines a programming language by its grammar and inference rules, as they stand on
//! paper, and then runs, derives, explores and tests it.

#![warn(missing_docs)]

mod datum;

mod derivation;
pub use derivation::Derivation;

mod derive;
pub use derive::{Answer, Answers, DeriveOptions, ExampleReport, Proviso, Verdict};
pub use derive::{Moment, Move, OpenGoal, Replay};

mod error;
pub use error::{Error, Place, Problem};

mod explore;
pub use explore::Graph;

mod language;
pub use language::Language;

mod limits;
pub use limits::{Limit, Limits};

mod machine;

mod parse;

mod primitive;

mod run;
pub use run::{Outcome, Run, RunOptions, Step, Successors, Trace};

mod search;

mod solve;

mod term;
pub use term::{Shape, Term};

mod text;
pub use text::Text;

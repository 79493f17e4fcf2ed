//! What users do with the library, end to end. One binary, since linking is slow.

mod search;
mod lowering;

mod verify;

mod why_not;

mod equiv;
mod macros;
mod scale;

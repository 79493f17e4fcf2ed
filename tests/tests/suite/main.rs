//! What users do with the library, end to end. One binary, since linking is slow.

mod frozen;
mod lowering;
mod pictures;
mod search;

mod verify;

mod why_not;

mod equiv;
mod macros;
mod scale;
mod testing;

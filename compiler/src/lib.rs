//! The front end and planner of Ponens. Internal: nothing here is a stable interface.
//!
//! Data goes one way: rule text, [`definition`], [`program`], plans. This crate does no I/O.

pub mod automaton;

pub mod decode;

pub mod definition;

pub mod diagnostic;

pub mod grammar;

pub mod lower;

pub mod path;

pub mod plan;

pub mod program;

pub mod read;

pub mod syntax;

pub mod tree;

/// Declares a typed index into a table.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident($repr:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub struct $name(pub $repr);

        impl $name {
            #[inline]
            pub fn new(index: usize) -> Self {
                Self(index as $repr)
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

//! The `ponens` command, called as users call it.

mod cases;
mod commands;
mod faults;
#[cfg(unix)]
mod manual;
mod support;
mod workbench;

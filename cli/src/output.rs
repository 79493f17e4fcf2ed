//! Writing a result to standard output or to a file, whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use same_file::Handle;

use crate::fault::Fault;
use crate::inputs::Inputs;

/// A reader that has stopped listening is no fault.
pub fn print(text: &str) -> Result<(), Fault> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Fault::plain(format!("cannot write the output: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Refuses a file that [`replace`] could not or must not write, before any work is spent on it.
pub fn check_destination(path: &Path, inputs: &Inputs) -> Result<(), Fault> {
    if path.is_dir() {
        return Err(cannot_write(path, "it is a folder"));
    }
    if !folder_of(path).is_dir() {
        return Err(cannot_write(path, "its folder does not exist"));
    }
    let Some(target) = handle(path) else { return Ok(()) };
    let stdin = inputs.has_read_stdin.then(Handle::stdin).and_then(Result::ok);
    if inputs.files_read.iter().filter_map(|file| handle(file)).chain(stdin).any(|it| it == target)
    {
        let message = format!("{} is one of the inputs, so it is not overwritten", path.display());
        return Err(Fault::with_help(message, "give -o another name"));
    }
    Ok(())
}

/// Only of an ordinary file, since opening a pipe may block.
fn handle(path: &Path) -> Option<Handle> {
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Writes a file, or replaces it in one move, keeping its permissions and any link to it.
pub fn replace(path: &Path, text: &str) -> Result<(), Fault> {
    let written = match fs::metadata(path) {
        // A device or a pipe must be written to, not replaced.
        Ok(old) if !old.is_file() => fs::write(path, text),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("it is read-only")),
        Ok(old) => fs::canonicalize(path).and_then(|real| {
            let draft = draft(&real, text)?;
            draft.as_file().set_permissions(old.permissions())?;
            Ok(draft.persist(real).map(drop)?)
        }),
        Err(_) => draft(path, text).and_then(|draft| Ok(draft.persist(path).map(drop)?)),
    };
    match written {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cannot_write(path, cause)),
        _ => Ok(()),
    }
}

/// Writes a file that must not exist yet.
pub fn create(path: &Path, text: &str) -> Result<(), Fault> {
    if !folder_of(path).is_dir() {
        return Err(cannot_write(path, "its folder does not exist"));
    }
    match draft(path, text).and_then(|draft| Ok(draft.persist_noclobber(path)?)) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Err(Fault::with_help(
            format!("{} exists already, and is left as it is", path.display()),
            "choose another name, or remove it first",
        )),
        written => written.map(drop).map_err(|cause| cannot_write(path, cause)),
    }
}

/// The whole text in a temporary file beside `path`, which is removed unless it is kept.
fn draft(path: &Path, text: &str) -> io::Result<tempfile::NamedTempFile> {
    let mut draft = tempfile::Builder::new()
        .prefix(".ponens-")
        .make_in(folder_of(path), |name| fs::File::create_new(name))?;
    draft.as_file_mut().write_all(text.as_bytes())?;
    Ok(draft)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn cannot_write(path: &Path, cause: impl std::fmt::Display) -> Fault {
    Fault::plain(format!("cannot write {}: {cause}", path.display()))
}

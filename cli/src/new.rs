//! `ponens new`: a starter rule file.

use std::path::{Component, Path, PathBuf};

use crate::arguments::New;
use crate::fault::Fault;
use crate::inputs::{Inputs, quoted};
use crate::{bundled, output};

pub fn new(options: &New, inputs: &mut Inputs) -> Result<(), Fault> {
    let stem = options.name.strip_suffix(".rules").unwrap_or(&options.name);
    let name = stem.rsplit(std::path::is_separator).next().unwrap_or(stem);
    if !name.starts_with(char::is_alphabetic)
        || !name.chars().all(|sign| sign.is_alphanumeric() || "-_".contains(sign))
    {
        let help = "a name is a letter, then letters, digits, `-` and `_`: `ponens new l2-mine`";
        return Err(Fault::with_help(format!("`{name}` cannot be a language's name"), help));
    }
    let path = PathBuf::from(format!("{stem}.rules"));
    let (mut names, mut parents) = (Vec::new(), Vec::new());
    for parent in &options.extends {
        names.push(inputs.language(parent)?.name().to_owned());
        parents.push(match bundled::rule_file(parent) {
            Some(_) => parent.clone(),
            None => format!("\"{}\"", seen_from(&path, Path::new(parent))?),
        });
    }
    let text = match parents.is_empty() {
        true => include_str!("starter.rules").replacen("NAME", name, 1),
        false => format!(
            "// A variant of {}.\nlanguage {name} extends {}\n\n{}",
            names.join(" and "),
            parents.join(", "),
            include_str!("starter-variant.rules")
        ),
    };
    output::create(&path, &text)?;
    let file = quoted(&path.to_string_lossy());
    let test = format!("ponens test {file}");
    let next = if parents.is_empty() {
        format!("Try:\n  ponens trace {file} -e 'let x = 1 + 2 in x + x'\n  {test}")
    } else if ponens::Language::load(&path).is_ok() {
        format!("Try:\n  ponens show {file} --flat\n  {test}")
    } else {
        format!("Its parents clash. To see what it must settle:\n  ponens check {file}")
    };
    output::print(&format!("Wrote {file}. {next}\n"))
}

/// The path by which the file `child` names `parent`.
fn seen_from(child: &Path, parent: &Path) -> Result<String, Fault> {
    let real = |path: &Path| {
        let cannot = |cause| Fault::plain(format!("cannot find {}: {cause}", path.display()));
        path.canonicalize().map_err(cannot)
    };
    let (folder, parent) = (real(output::folder_of(child))?, real(parent)?);
    let shared = folder.components().zip(parent.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let parts: Vec<_> = up.chain(parent.components().skip(shared)).collect();
    let parts: Vec<_> = parts.iter().map(|part| part.as_os_str().to_string_lossy()).collect();
    Ok(parts.join("/"))
}

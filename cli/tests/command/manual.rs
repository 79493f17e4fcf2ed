//! Runs the examples of README.md and docs/*.md. Each page has a scratch folder of its own, which
//! starts with a copy of `languages/`.
//!
//! - A fence with `file=NAME` after its kind is saved there under that name.
//! - A `rules` fence must load, and its examples must pass.
//! - In a `console` fence, each `$ ` line is run by `sh`, and must print the lines after it, standard
//!   error included. A line `...` stands for any lines. `cargo run ... --` stands for `ponens`.
//!
//! `PONENS_PAGE=tutorial` tries that page alone. `PONENS_REWRITE=1` replaces each output that does
//! not match with the real one.

use std::path::Path;

use crate::support::{Done, Folder, PONENS, complaints, files_in, root};

#[test]
fn the_examples_are_true() {
    let mut pages = files_in("docs", "md");
    pages.push(root().join("README.md"));
    if let Some(only) = std::env::var_os("PONENS_PAGE") {
        pages.retain(|page| page.file_stem() == Path::new(&only).file_stem());
        assert!(!pages.is_empty(), "there is no page {only:?}");
    }
    let rewrite = std::env::var_os("PONENS_REWRITE").is_some();
    let wrong = complaints(&pages, |path| {
        let text = std::fs::read_to_string(path).unwrap();
        let page = Page::run(&text);
        let mut wrong = page.faults;
        if !rewrite {
            wrong.extend(page.stale);
        } else if !page.stale.is_empty() {
            std::fs::write(path, page.true_text).unwrap();
        }
        wrong.iter().map(|fault| format!("{}:{fault}", path.display())).collect()
    });
    assert!(wrong.is_empty(), "{}\nPONENS_REWRITE=1 takes the real outputs", wrong.join("\n"));
}

struct Page {
    folder: Folder,
    last_status: i32,
    /// The page with the real outputs.
    true_text: String,
    /// Outputs that differ from the real ones.
    stale: Vec<String>,
    /// What rewriting cannot mend.
    faults: Vec<String>,
}

impl Page {
    fn run(text: &str) -> Page {
        let mut page = Page {
            folder: Folder::new(),
            last_status: 0,
            true_text: String::new(),
            stale: Vec::new(),
            faults: Vec::new(),
        };
        for file in files_in("languages", "rules") {
            let name = format!("languages/{}", file.file_name().unwrap().display());
            page.folder.write(&name, std::fs::read(&file).unwrap());
        }
        let lines: Vec<&str> = text.lines().collect();
        let mut at = 0;
        while let Some(line) = lines.get(at) {
            page.keep(&lines[at..=at]);
            at += 1;
            let info = line.trim_start_matches('`');
            let fence = &line[..line.len() - info.len()];
            if fence.len() >= 3 {
                let length = lines[at..].iter().position(|line| *line == fence);
                let length = length.unwrap_or_else(|| panic!("line {at}: the fence is not closed"));
                page.fence(info, &lines[at..at + length], at);
                page.keep(&[fence]);
                at += length + 1;
            }
        }
        page
    }

    fn keep(&mut self, lines: &[&str]) {
        self.true_text.extend(lines.iter().flat_map(|line| [line, "\n"]));
    }

    fn fence(&mut self, info: &str, body: &[&str], line: usize) {
        let kind = info.split_whitespace().next();
        if kind == Some("console") {
            return self.console(body, line + 1);
        }
        self.keep(body);
        let named = info.split_whitespace().find_map(|word| word.strip_prefix("file="));
        let file = named.unwrap_or("unnamed.rules");
        self.folder.write(file, body.join("\n") + "\n");
        if kind == Some("rules") {
            let Done { status, out, err } = self.folder.ponens(&["test", file, "--examples"]);
            if status != 0 {
                self.faults.push(format!("{line}: the rule file fails:\n{out}{err}"));
            }
        }
    }

    fn console(&mut self, body: &[&str], mut line: usize) {
        for exchange in body.chunk_by(|_, next| !next.starts_with("$ ")) {
            let continued = exchange.iter().take_while(|line| line.ends_with('\\')).count();
            let (command, expected) = exchange.split_at(exchange.len().min(continued + 1));
            self.keep(command);
            let command = command.join("\n");
            let Some(command) = command.strip_prefix("$ ") else {
                self.faults.push(format!("{line}: a console fence starts with `$ `"));
                self.keep(expected);
                continue;
            };
            let output = self.shell(command, line);
            let found: Vec<&str> = output.lines().map(str::trim_end).collect();
            let blank = expected.iter().rev().take_while(|line| line.is_empty()).count();
            let (shown, gap) = expected.split_at(expected.len() - blank);
            if matches(shown, &found) {
                self.keep(shown);
            } else {
                self.stale.push(format!("{line}: `{command}` prints:\n{output}"));
                self.keep(&found);
            }
            self.keep(gap);
            line += exchange.len();
        }
    }

    fn shell(&mut self, command: &str, line: usize) -> String {
        let command = match command.split_once(" -- ") {
            Some((cargo, rest)) if cargo.starts_with("cargo run") => format!("ponens {rest}"),
            _ => command.into(),
        };
        if ["cargo ", "git ", "ponens serve"].iter().any(|slow| command.starts_with(slow)) {
            self.faults.push(format!("{line}: `{command}` belongs in an `sh` fence"));
            return String::new();
        }
        // The subshell gives `$?` the status of the line before.
        let script = format!(
            "exec 2>&1; ponens() {{ \"$PONENS\" \"$@\"; }}; (exit {}); {command}",
            self.last_status
        );
        let mut shell = self.folder.command("sh");
        let done = Done::of(shell.env("PONENS", PONENS).args(["-c", &script]).output().unwrap());
        self.last_status = done.status;
        done.out.trim_end().into()
    }
}

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected.split_first() {
        None => found.is_empty(),
        Some((&"...", rest)) => (0..=found.len()).any(|skip| matches(rest, &found[skip..])),
        Some((first, rest)) => {
            found.first() == Some(&first.trim_end()) && matches(rest, &found[1..])
        }
    }
}

#[test]
fn a_false_example_is_noticed_and_rewritten() {
    let page = |shown: &str| {
        format!(
            "```text file=a\n1\n2\n3\n```\n\n```console\n$ cat a; false\n{shown}\n\n$ echo $?\n1\n```\n"
        )
    };
    assert!(Page::run(&page("...\n3")).stale.is_empty());
    let wrong = Page::run(&page("...\n2"));
    assert_eq!(wrong.stale, ["8: `cat a; false` prints:\n1\n2\n3"]);
    assert_eq!(wrong.true_text, page("1\n2\n3"));
    assert_eq!(Page::run("```rules\nsyntax ::=\n```\n").faults.len(), 1);
}

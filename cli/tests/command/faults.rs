//! Slips on the command line, and trouble with files, pipes and signals.

use std::process::Stdio;

use crate::support::{Done, Folder, PONENS, ponens};

#[test]
fn a_slip_gets_a_pointer_to_what_was_meant() {
    let folder = Folder::new();
    folder.write("mine.rules", "language mine extends l1\n").write("program.txt", "1 + 2");
    let pointers: [(&[&str], &str); 12] = [
        (&["run", "l1", "1 + 2"], "ponens run l1 -e '1 + 2'"),
        (&["run", "l1", "skip"], "ponens run l1 -e skip"),
        (&["run", "l1", "1", "+", "2"], "after -e, in quotes"),
        (&["type", "1 + 2"], "ponens type LANGUAGE -e '1 + 2'"),
        (&["run", "program.txt"], "ponens run LANGUAGE program.txt"),
        (&["run", "l1", "progam.txt"], "did you mean `program.txt`"),
        (&["run", "minsh", "-e", "1"], "did you mean `minhs`"),
        (&["run", "mine", "-e", "1"], "`mine.rules`"),
        (&["run", "l2.rules", "-e", "1"], "bare name: `l2`"),
        (&["l1", "run"], "ponens run l1"),
        (&["run", "l1", "-e", "1", "-o", "a.pdf"], "pdflatex"),
        (&["step", "l1", "-e", "1"], "ponens trace"),
    ];
    for (arguments, pointer) in pointers {
        assert_eq!(folder.ponens(arguments).exits(2).says(pointer).out, "");
    }
}

#[test]
fn with_json_every_error_is_one_object_on_standard_output() {
    let wrong: [&[&str]; 6] = [
        &["run", "--format=json"],
        &["rum", "l1", "--format", "json"],
        &["run", "l1", "--format", "json", "--max-steps", "many"],
        &["run", "l0", "-e", "1", "--format", "json"],
        &["run", "l1", "absent.txt", "--format", "json"],
        &["run", "l1", "-e", "1", "--relation", "none", "--format", "json"],
    ];
    for arguments in wrong {
        let done = ponens(arguments).exits(2);
        assert_eq!((done.json()["outcome"].as_str(), done.err.as_str()), (Some("error"), ""));
        assert!(done.json()["diagnostics"][0]["message"].as_str().unwrap().len() > 10);
    }
}

#[test]
fn the_extension_of_the_output_file_gives_its_format() {
    let folder = Folder::new();
    let write = |file, flags: &[&str]| {
        assert_eq!(
            folder.ponens(&[&["type", "l1", "-e", "1", "-o", file], flags].concat()).exits(0).out,
            ""
        );
        folder.read(file)
    };
    for (file, mark) in
        [("a.json", "{\""), ("a.tex", "\\documentclass"), ("a.svg", "<svg"), ("a.HTML", "<html")]
    {
        assert!(write(file, &[]).contains(mark), "{file}");
    }
    assert!(!write("a.tex", &["--fragment"]).contains("\\documentclass"));
    folder.ponens(&["explore", "l1", "-e", "1 + 2", "-o", "a.dot"]).exits(0);
    assert!(folder.read("a.dot").contains("digraph"));
    assert_eq!(write("a.json", &["--format", "text"]), write("a.txt", &[]));
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::new();
    let files = [
        ("base.rules", "language base extends l1\n"),
        ("sub/child.rules", "language child extends \"../base.rules\"\n"),
        ("program", "1 + 2"),
    ];
    for (name, text) in files {
        folder.write(name, text);
    }
    std::fs::hard_link(folder.path().join("program"), folder.path().join("link")).unwrap();
    for target in ["base.rules", "sub/../sub/child.rules", "./program", "link"] {
        folder
            .ponens(&["run", "sub/child.rules", "program", "-o", target])
            .exits(2)
            .says("one of the inputs");
    }
    let mut redirected = folder.command(PONENS);
    redirected.stdin(std::fs::File::open(folder.path().join("program")).unwrap());
    Done::of(redirected.args(["run", "l1", "-o", "program"]).output().unwrap()).exits(2);
    folder.ponens(&["new", "base"]).exits(2).says("exists already");
    assert_eq!(files.map(|(name, _)| folder.read(name)), files.map(|(_, text)| text));
}

#[test]
fn a_failed_command_leaves_the_folder_as_it_was() {
    let folder = Folder::new();
    folder.write("old", "kept");
    folder.ponens(&["run", "l1", "-e", "1 +", "-o", "old"]).exits(2);
    folder
        .ponens(&["run", "l1", "-e", "1", "-o", "absent/new"])
        .exits(2)
        .says("folder does not exist");
    folder.ponens(&["new", "mine", "--extends", "l0"]).exits(2);
    folder.ponens(&["new", "two words"]).exits(2);
    folder.ponens(&["new", "old", "--extends", "l1", "--extends", "absent.rules"]).exits(2);
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    assert_eq!(folder.read("old"), "kept");
}

#[cfg(unix)]
#[test]
fn output_goes_through_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    let (real, link) = (folder.write("real", "").path().join("real"), folder.path().join("link"));
    std::fs::set_permissions(&real, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&real, &link).unwrap();
    folder.ponens(&["list", "-o", "link"]).exits(0);
    assert!(link.is_symlink() && folder.read("real").starts_with("l1 "));
    assert_eq!(real.metadata().unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_is_quiet() {
    for arguments in
        [&["list"][..], &["completions", "zsh"], &["--help"], &["trace", "l1", "-e", "1 + 2"]]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let folder = Folder::new();
        let output = folder.command(PONENS).args(arguments).stdout(Stdio::from(writer)).output();
        assert_eq!(Done::of(output.unwrap()).exits(0).err, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_ends_a_job_with_what_it_has() {
    for (command, flag, count) in
        [("run", "--max-steps", "steps"), ("explore", "--max-states", "states")]
    {
        let folder = Folder::new();
        let program = "<while true do l := !l + 1 done, {l |-> 0}>";
        let arguments =
            [command, "l1", "-e", program, flag, "0", "--timeout", "60", "--format", "json"];
        let child = folder.command(PONENS).args(arguments).spawn().unwrap();
        let catches_interrupt = || {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            assert!(!status.contains("zombie"), "it ended by itself");
            let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
            u64::from_str_radix(caught.trim(), 16).unwrap() & 2 != 0
        };
        while !catches_interrupt() {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        folder.command("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        let done = Done::of(child.wait_with_output().unwrap()).exits(3).prints("interrupted");
        assert!(done.json()[count].is_u64());
    }
}

#[test]
fn files_are_read_as_people_save_them() {
    let folder = Folder::new();
    let utf16 =
        |text: &str| -> Vec<u8> { text.encode_utf16().flat_map(u16::to_le_bytes).collect() };
    folder.write("a.rules", utf16("\u{FEFF}language a extends l1\r\n"));
    folder.write("program", "\u{FEFF}40\u{A0}+\r\n\t2 (* sum *)");
    folder.ponens(&["run", "a.rules", "program"]).exits(0).prints("42");
    folder
        .write("latin", b"1 (* caf\xE9 *)")
        .ponens(&["run", "l1", "latin"])
        .exits(2)
        .says("UTF-8");
}

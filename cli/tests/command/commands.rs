//! Each command's results and exit statuses.

use serde_json::json;

use crate::support::{Folder, ponens};

const LOOP: &str = "<while true do l := !l + 1 done, {l |-> 0}>";

const SIZES: &str = "\
language sizes extends l1
function size(e) = n
  size(e1 + e2) = n  where n = 1 + size(e1) + size(e2)
  size(n) = 1
";

#[test]
fn run_says_value_stuck_or_limit() {
    let run =
        |program| ponens(&["run", "l1", "-e", program, "--format", "json", "--max-steps", "9"]);
    let value = run("<2 + !l, {l |-> 3}>").exits(0).json();
    assert_eq!(
        value,
        json!({"outcome": "value", "value": "5", "final": "<5, {l |-> 3}>", "steps": 2})
    );
    assert_eq!(run("2 + true").exits(1).json()["outcome"], "stuck");
    assert_eq!(run(LOOP).exits(3).json()["steps"], 9);
    assert_eq!(run("2 +").exits(2).json()["outcome"], "error");
}

#[test]
fn the_input_is_a_file_a_text_or_standard_input() {
    let folder = Folder::new();
    folder.write("sum", "-1 + 43");
    folder.ponens(&["run", "l1", "sum"]).exits(0).prints("42");
    folder.ponens(&["run", "l1", "-e", "-1 + 43"]).exits(0).prints("42");
    folder.ponens_reading("-1 + 43", &["run", "l1", "-"]).exits(0).prints("42");
    folder.ponens_reading("-1 + 43", &["run", "l1"]).exits(0).prints("42");
    folder.ponens(&["run", "l1", "sum", "-e", "1"]).exits(2);
}

#[test]
fn each_limit_names_its_flag() {
    let stopped =
        |command, limit: &[&str]| ponens(&[&[command, "l1", "-e", LOOP], limit].concat()).exits(3);
    stopped("run", &["--max-steps", "50"]).says("--max-steps 0");
    stopped("run", &["--timeout", "0.05"]).says("--timeout 0");
    stopped("explore", &["--max-states", "50"]).says("--max-states 0");
    stopped("explore", &["--max-memory", "20K"]).says("--max-memory 0");
    assert_eq!(stopped("trace", &["--format", "json"]).says("--max-steps").json()["steps"], 1000);
}

#[test]
fn trace_shows_rules_and_on_request_derivations() {
    let trace = ["trace", "l1", "-e", "<2 + !l, {l |-> 3}>"];
    let steps = ponens(&[&trace[..], &["--format", "json"]].concat()).exits(0).json();
    assert_eq!(steps["trace"][0]["term"], "<2 + 3, {l |-> 3}>");
    assert_eq!(steps["trace"][0]["rules"], json!(["op2", "deref"]));
    assert!(!ponens(&trace).exits(0).out.contains("dom("));
    ponens(&[&trace[..], &["--derivations"]].concat()).exits(0).prints("dom(");
}

#[test]
fn derive_gives_the_first_answer_or_as_many_as_asked() {
    let derive = |goal, flags: &[&str]| {
        ponens(&[&["derive", "nat", "-e", goal, "--format", "json"], flags].concat())
    };
    let count = |flags| {
        derive("?n + ?m = s (s 0)", flags).exits(0).json()["answers"].as_array().unwrap().len()
    };
    assert_eq!(
        [count(&[]), count(&["--answers", "2"]), count(&["--answers", "9"]), count(&["--all"])],
        [1, 2, 3, 3]
    );
    assert!(derive("s 0 Odd", &[]).json()["answers"][0]["derivation"]["rule"].is_string());
    assert!(
        derive("s 0 Odd", &["--no-tree"]).exits(0).json()["answers"][0]["derivation"].is_null()
    );
    assert_eq!(derive("0 Odd", &[]).exits(1).json()["outcome"], "refuted");
    let endless = derive("?n Even", &["--all", "--no-tree", "--max-steps", "200"]);
    assert_eq!(endless.exits(3).says("--max-steps").json()["outcome"], "limit");
}

#[test]
fn assumptions_need_no_proof() {
    let goal = ["derive", "nat", "-e", "s (s (s 0)) Even"];
    ponens(&goal).exits(1);
    ponens(&[&goal[..], &["--assume", "s 0 Even"]].concat()).exits(0);
    ponens(&[&goal[..], &["--assume", "s Even"]].concat()).exits(2).says("--assume:1");
}

#[test]
fn type_uses_the_empty_environment_or_the_one_given() {
    ponens(&["type", "l2", "-e", "fun x:int -> x", "--ascii", "--no-tree"])
        .exits(0)
        .prints("int -> int");
    ponens(&["type", "l1", "-e", "!l"]).exits(1);
    let typed = ponens(&["type", "l1", "-e", "!l", "--env", "{l : intref}", "--format", "json"]);
    assert_eq!(typed.exits(0).json()["answers"][0]["bindings"], json!({"T": "int"}));
}

#[test]
fn explore_counts_states_even_if_some_are_stuck() {
    let graph =
        ponens(&["explore", "l1-any-order", "-e", "(1 + 2) + (3 >= 4)", "--format", "json"]);
    let graph = graph.exits(0).json();
    assert_eq!([&graph["states"], &graph["transitions"]], [4, 4]);
    assert_eq!(graph["terminal"][0]["outcome"], "stuck");
}

#[test]
fn parse_and_eval() {
    ponens(&["parse", "l2", "-e", "(int) -> (int -> int)", "--sort", "T", "--ascii"])
        .exits(0)
        .prints("int -> int -> int");
    ponens(&["parse", "l2", "-e", "1", "--sort", "T"]).exits(2);
    let folder = Folder::new();
    folder.write("sizes.rules", SIZES);
    assert_eq!(
        folder.ponens(&["eval", "sizes.rules", "-e", "size(1 + 2 + 3)"]).exits(0).out,
        "5\n"
    );
    folder.ponens(&["eval", "sizes.rules", "-e", "size(skip)"]).exits(1);
}

#[test]
fn check_places_each_mistake() {
    let folder = Folder::new();
    folder.write("good.rules", SIZES).write("bad.rules", SIZES.replace("size(e2)\n", "sise(e2)\n"));
    folder.ponens(&["check", "good.rules"]).exits(0).prints("no problems");
    assert_eq!(folder.ponens(&["check", "bad.rules"]).exits(2).says("bad.rules:3:").out, "");
    let report = folder.ponens(&["check", "bad.rules", "--format", "json"]).exits(2);
    let first = &report.json()["diagnostics"][0];
    assert_eq!(
        [&first["file"], &first["line"], &first["column"]],
        [&json!("bad.rules"), &json!(3), &json!(47)]
    );
    assert_eq!(report.err, "");
}

#[test]
fn test_names_the_example_that_fails() {
    let folder = Folder::new();
    folder.write(
        "a.rules",
        "language a extends l1\nexample run 1 + 1 gives 2\nexample run 1 + 2 gives 4\n",
    );
    folder.ponens(&["test", "a.rules", "--examples"]).exits(1).prints("a.rules:3");
    let report =
        folder.ponens(&["test", "a.rules", "--examples", "--format", "json"]).exits(1).json();
    assert_eq!(report["outcome"], "failed");
    folder.ponens(&["test", "l1", "--examples"]).exits(0);
}

#[test]
fn list_and_show() {
    ponens(&["list"]).exits(0).prints("\nl2-by-name ");
    assert_eq!(ponens(&["list", "--format", "json"]).json()["languages"][0]["name"], "l1");
    let folder = Folder::new();
    folder.ponens(&["show", "l2-by-name"]).exits(0).prints("extends l2");
    folder.ponens(&["show", "l2-by-name", "--flat", "-o", "flat.rules"]).exits(0);
    assert!(!folder.read("flat.rules").contains(" extends "));
    folder
        .ponens(&["run", "flat.rules", "-e", "(fun x:int -> 42) (1 + true)"])
        .exits(0)
        .prints("42");
}

#[test]
fn a_starter_file_runs_as_it_is() {
    let folder = Folder::new();
    folder.write("deep/keep", "");
    folder.ponens(&["new", "mine"]).exits(0).prints("mine.rules");
    folder.ponens(&["new", "lazy.rules", "--extends", "l2-by-name"]).exits(0);
    folder.ponens(&["new", "deep/child", "--extends", "mine.rules"]).exits(0);
    for file in ["mine.rules", "lazy.rules", "deep/child.rules"] {
        assert_eq!(folder.ponens(&["check", file]).exits(0).err, "");
        folder.ponens(&["run", file, "-e", "40 + 2"]).exits(0).prints("42");
    }
    folder.ponens(&["test", "mine.rules", "--examples"]).exits(0);
}

#[test]
fn every_command_has_an_example_in_its_help_and_is_completed() {
    let (help, completions) =
        (ponens(&["--help"]).exits(0).out, ponens(&["completions", "bash"]).exits(0).out);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() >= 16, "{commands:?}");
    for command in commands.into_iter().filter(|command| *command != "help") {
        ponens(&[command, "--help"]).exits(0).prints(&format!("Examples:\n  ponens {command}"));
        assert!(completions.contains(&format!("ponens,{command})")), "{command}");
    }
}

#[test]
fn ascii_output_is_ascii_and_piped_output_has_no_colour() {
    for (command, text) in
        [("trace", "1 + 2 >= 3"), ("type", "1 + 2 >= 3"), ("type", "1 + true"), ("run", "1 +")]
    {
        let done = ponens(&[command, "l1", "-e", text, "--ascii"]);
        let all = done.out + &done.err;
        assert!(!all.is_empty() && all.is_ascii() && !all.contains('\x1b'), "{all}");
    }
}

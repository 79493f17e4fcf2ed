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
    ponens(&["trace", "l1-big-step", "-e", LOOP, "--format", "json"])
        .exits(3)
        .prints("100000 steps");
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
fn a_failure_is_explained_in_text_and_json() {
    let typing = ["type", "l1", "-e", "if true then 1 else (2 + false)"];
    ponens(&typing).exits(1).prints("wanted").prints("^^^^^");
    let why = &ponens(&[&typing[..], &["--format", "json"]].concat()).exits(1).json()["why_not"];
    assert_eq!(
        ["rule", "culprit", "wanted", "found"].map(|key| &why[key]),
        ["op+", "false", "int", "bool"]
    );
    for command in ["run", "trace"] {
        ponens(&[command, "l1", "-e", "1 + 2 + !l"]).exits(1).prints("l ∈ dom(s)");
        let stuck = ponens(&[
            command,
            "l1-any-order",
            "-e",
            "!l1 + !l2",
            "--all-attempts",
            "--format",
            "json",
        ]);
        assert!(stuck.exits(1).json()["attempts"].as_array().unwrap().len() > 1);
    }
}

#[test]
fn verify_accepts_what_derive_writes_and_names_a_wrong_step() {
    let folder = Folder::new();
    for format in ["outline", "json"] {
        let written = ponens(&["type", "l2", "-e", "fun x:int -> x + 1", "--format", format]).out;
        folder.ponens_reading(&written, &["verify", "l2"]).exits(0).prints("4 steps");
        let tampered = written.replace("var", "int");
        folder.ponens_reading(&tampered, &["verify", "l2"]).exits(1);
        let report = folder.ponens_reading(&tampered, &["verify", "l2", "--format", "json"]);
        assert_eq!(report.exits(1).json()["step"], 3);
    }
    folder.ponens(&["verify", "l2", "-e", "no derivation"]).exits(2);
}

#[test]
fn a_search_is_replayed_and_a_language_typeset() {
    ponens(&["type", "l1", "-e", "1 + 2", "--replay"]).exits(0).prints("op+");
    ponens(&["type", "l1", "-e", "1 + true", "--replay"]).exits(1);
    ponens(&["type", "l1", "-e", "1 + 2", "--replay", "--max-shown", "2"])
        .exits(3)
        .says("--max-shown");
    ponens(&["typeset", "l2-by-name"]).exits(0).prints("assign1");
    assert!(!ponens(&["typeset", "l2-by-name", "--changes"]).exits(0).out.contains("assign1"));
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
        .prints("int -> (int -> int)");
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
fn test_finds_a_counterexample_and_repeats_itself() {
    let folder = Folder::new();
    folder.write("a.rules", "language a extends l1\nremove step.if2\n");
    let hunt = |language| {
        let flags =
            ["--property", "progress", "--seed", "7", "--attempts", "300", "--format", "json"];
        folder.ponens(&[&["test", language][..], &flags].concat())
    };
    let report = hunt("a.rules").exits(1).json();
    let property = &report["properties"][0];
    assert!(property["counterexample"]["e"].as_str().unwrap().contains("if false"), "{report}");
    assert_eq!(property["seed"], 7);
    assert_eq!(hunt("a.rules").json(), report);
    assert_eq!(hunt("l1").exits(0).json()["properties"][0]["attempts"], 300);
    folder.ponens(&["test", "l1", "--property", "progres"]).exits(2).says("`progress`");
}

#[test]
fn equiv_takes_two_terms_and_gives_one_of_three_verdicts() {
    let folder = Folder::new();
    folder.write("sum", "2 + 2");
    let equiv = |words: &[&str]| {
        folder.ponens(&[&["equiv", "--format", "json", "--attempts", "50"], words].concat())
    };
    assert_eq!(equiv(&["l1", "sum", "-e", "4"]).exits(0).json()["outcome"], "equal");
    assert_eq!(
        equiv(&["l1", "-e", "l := 0", "-e", "l := -1"]).exits(1).json()["outcome"],
        "different"
    );
    let loops =
        ["l1", "-e", "while !l >= 1 do l := 0 done", "-e", "if !l >= 1 then l := 0 else skip"];
    assert_eq!(equiv(&loops).exits(3).json()["outcome"], "unknown");
    equiv(&["l1", "sum"]).exits(2).prints("two terms");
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
    folder.ponens(&["test", "mine.rules", "--attempts", "100"]).exits(0);
    let both = ["new", "both", "--extends", "l2", "--extends", "mine.rules"];
    folder.ponens(&both).exits(0).prints("ponens check both.rules");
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

//! What results look like. `.ci/pictures` puts the same formats through the tools that read them.

use std::path::Path;

use ponens::{
    Derivation, Explained, Format, Graph, Language, Render, RenderOptions, Solutions, Trace,
};
use serde_json::{Value, json};

fn language(name: &str) -> Language {
    Language::bundled(name).unwrap()
}

fn typing(language: &Language, program: &str) -> Derivation {
    let goal = language.typing_goal(program.into(), None).unwrap();
    language.derive(&goal, &Default::default()).unwrap().next().unwrap().derivation().unwrap()
}

fn trace(language: &Language, program: &str) -> Trace {
    language.trace(&language.parse(program).unwrap(), &Default::default()).unwrap()
}

fn graph(language: &Language, program: &str) -> Graph {
    language.explore(&language.parse(program).unwrap(), &Default::default()).unwrap()
}

fn shown(thing: &impl Render, format: Format, adjust: impl FnOnce(&mut RenderOptions)) -> String {
    let mut options = RenderOptions::new(format);
    adjust(&mut options);
    thing.render(&options).unwrap()
}

fn text(thing: &impl Render) -> String {
    shown(thing, Format::Text, |_| ())
}

fn json_of(thing: &impl Render) -> Value {
    serde_json::from_str(&shown(thing, Format::Json, |_| ())).unwrap()
}

/// What the carets of an uncoloured text point at, line by line.
fn pointed_at(text: &str) -> Vec<String> {
    let lines: Vec<&str> = text.lines().collect();
    let under = |pair: &[&str]| {
        let kept =
            pair[0].chars().zip(pair[1].chars()).map(|(c, p)| if p == '^' { c } else { ' ' });
        kept.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ")
    };
    lines.windows(2).filter(|pair| pair[1].contains('^')).map(under).collect()
}

const APPLICATION: &str = "(fun x:int -> x + 2) 3";
const RACE: &str = "<l := 1 + !l | l := 7, {l |-> 0}, {}>";

#[test]
fn a_derivation_is_drawn_as_on_paper() {
    let expected = "\
\x20{x : int}(x) = int
─────────────────── var   ─────────────────── int
{x : int} ⊢ x : int       {x : int} ⊢ 2 : int
───────────────────────────────────────────── op+
           {x : int} ⊢ x + 2 : int
     ────────────────────────────────── fun         ──────────── int
     {} ⊢ fun x:int → x + 2 : int → int             {} ⊢ 3 : int
     ─────────────────────────────────────────────────────────── app
                  {} ⊢ (fun x:int → x + 2) 3 : int
";
    assert_eq!(text(&typing(&language("l2"), APPLICATION)), expected);
}

#[test]
fn a_tree_that_is_too_wide_becomes_an_outline() {
    let expected = "\
{} |- (fun x:int -> x + 2) 3 : int   by app
+ {} |- fun x:int -> x + 2 : int -> int   by fun
| ` {x : int} |- x + 2 : int   by op+
|   + {x : int} |- x : int   by var
|   | ` where {x : int}(x) = int
|   ` {x : int} |- 2 : int   by int
` {} |- 3 : int   by int
";
    let derivation = typing(&language("l2"), APPLICATION);
    assert_eq!(shown(&derivation, Format::Text, |o| (o.width, o.ascii) = (50, true)), expected);
}

#[test]
fn a_long_repeated_environment_gets_a_name_that_the_program_does_not_use() {
    let program = "fun first:int -> fun Γ1:int -> let second:int = first + Γ1 in second + first";
    let output = text(&typing(&language("l2"), program));
    assert!(output.ends_with("Γ2 = {first : int, Γ1 : int}\nΓ3 = Γ2, second : int\n"), "{output}");
}

#[test]
fn text_keeps_to_its_width_and_to_ascii() {
    let (l3, tinyc) = (language("l3"), language("tinyc"));
    let record =
        typing(&l3, "fun r:{p:int, q:bool ref} -> if !(r.q) then (r.p + 1, r) else (0, r)");
    let call = trace(&tinyc, "int r = 0; int f(int x) { while (x < 2) x = x + 1; } r = f(1);");
    let race = graph(&language("l1-concurrent"), RACE);
    for width in [40, 61, 80, 133] {
        for thing in [&record as &dyn Render, &call, &race, &l3] {
            let mut options = RenderOptions::default();
            (options.width, options.ascii, options.paths) = (width, true, true);
            for line in thing.render(&options).unwrap().lines() {
                assert!(line.is_ascii() && line.len() <= width, "at width {width}: {line}");
            }
        }
    }
}

#[test]
fn a_trace_points_at_what_changed() {
    let changes = |name, program: &str| pointed_at(&text(&trace(&language(name), program)));
    assert_eq!(changes("l1", "<l := 2 + !l, {l |-> 3, l2 |-> 0}>"), ["3", "5", "skip l ↦ 5"]);
    // The two terms differ only further in, but the rule rewrites the whole.
    assert_eq!(changes("l1", "skip; skip; 1"), ["skip; 1", "1"]);
    assert_eq!(changes("l3-contexts", "{p = 1 + 2, q = 4}"), ["3"]);
    let class = "class A extends Object { A() { super(); } A m() { return this; } }";
    assert_eq!(changes("fj", &format!("{class} new A().m().m()")), ["new A()", "new A()"]);
    assert_eq!(changes("minhs-c-machine", "(1 + 2) + 3")[1], "□ + 2 1");
}

#[test]
fn a_trace_says_which_steps_had_alternatives() {
    let output = text(&trace(&language("l1-any-order"), "(1 + 2) + (3 + 4)"));
    let choices: Vec<bool> =
        output.lines().filter(|line| line.contains('⟶')).map(|l| l.contains("1 of 2")).collect();
    assert_eq!(choices, [true, false, false]);
}

#[test]
fn colour_takes_the_place_of_the_carets() {
    let output = shown(&trace(&language("l1"), "1 + 2"), Format::Text, |o| o.colour = true);
    assert!(output.contains("\x1b[1;32m3\x1b[0m") && !output.contains('^'), "{output:?}");
}

#[test]
fn json_has_the_documented_fields() {
    let l1 = language("l1");
    let expected = json!({
        "outcome": "stuck", "final": "<3 + !l, {}>", "steps": 1, "start": "<1 + 2 + !l, {}>",
        "trace": [{"term": "<3 + !l, {}>", "rules": ["op1", "op+"], "alternatives": 0}],
    });
    assert_eq!(json_of(&trace(&l1, "1 + 2 + !l")), expected);
    let expected = json!({
        "outcome": "complete", "states": 2, "transitions": 1, "cyclic": false,
        "terminal": [{"term": "<3, {}>", "outcome": "value", "value": "3"}],
    });
    assert_eq!(json_of(&graph(&l1, "1 + 2")), expected);
}

#[test]
fn a_failure_is_marked_in_the_tree_and_in_the_program() {
    let l1 = language("l1");
    let goal = l1.typing_goal("if true then 1 else (2 + false)".into(), None).unwrap();
    let why_not = l1.why_not(&goal, &Default::default()).unwrap();
    let refuted = Solutions::new(goal, Vec::new(), None);
    let explained = Explained::new(&refuted, &why_not);
    assert_eq!(pointed_at(&text(&explained)), ["false", "false"]);
    let output = json_of(&explained);
    assert_eq!(output["outcome"], "refuted");
    assert_eq!(output["why_not"]["column"], 26);
    assert_eq!(output["why_not"]["tree"]["premises"][2]["premises"][1]["status"], "failed");
}

#[test]
fn a_proved_premise_of_a_failed_attempt_is_not_drawn_as_an_axiom() {
    let l3 = language("l3");
    let goal = l3.typing_goal("{p = 1}.q".into(), None).unwrap();
    let output = text(&l3.why_not(&goal, &Default::default()).unwrap());
    assert!(output.contains('⋮') && output.contains('✗'), "{output}");
}

#[test]
fn a_deep_tree_needs_no_stack_and_is_cut_for_people() {
    let source = "language count\n\nsyntax\n  n ∈ Integer\n\njudgment down  n down\n\n\
        ─── zero\n0 down\n\nwhere n > 0 and n' = n - 1\nn' down\n─── next\nn down\n";
    let count = Language::from_text(source).unwrap();
    let goal = count.parse_goal("20000 down").unwrap();
    let answer = count.derive(&goal, &Default::default()).unwrap().next().unwrap();
    let derivation = answer.derivation().unwrap();
    assert_eq!(shown(&derivation, Format::Json, |_| ()).matches("\"rule\"").count(), 20_001);
    for format in [Format::Text, Format::Latex, Format::Svg, Format::Html] {
        let output = shown(&derivation, format, |_| ());
        assert!(output.contains("lowest") && output.len() < 1 << 20, "{format}");
    }
}

#[test]
fn a_large_graph_is_cut_to_a_slice_that_reaches_a_value() {
    let race =
        graph(&language("l1-concurrent"), "<l := 1 + !l | l := 2 + !l | l := !l, {l |-> 0}, {}>");
    let dot = shown(&race, Format::Dot, |o| o.most = Some(24));
    assert!(dot.contains(&format!("of its {} states are drawn", race.states())), "{dot}");
    assert!(dot.contains("peripheries=2") && dot.contains("dashed"), "{dot}");
    assert_eq!(shown(&race, Format::Svg, |_| ()), shown(&race, Format::Svg, |_| ()));
}

#[test]
fn a_variant_can_show_only_what_differs() {
    let variant = language("l1-right-to-left");
    let changes = shown(&variant, Format::Text, |o| o.changes_only = true);
    assert!(changes.contains("step.op1, step.op2") && changes.contains("op1b"), "{changes}");
    assert!(!changes.contains("while") && !changes.contains("Syntax"), "{changes}");
    let respelt = shown(&language("l3-sml"), Format::Text, |o| o.changes_only = true);
    assert!(respelt.contains("let rec x:Arrow = F in e as let val rec"), "{respelt}");
    assert!(text(&variant).contains("if e1 then (e2; while e1 do e2 done) else skip"));
}

#[test]
fn a_file_written_in_ascii_is_typeset_with_proper_signs() {
    let source = "language plain\n\nsyntax\n  n in Integer\n  tau ::= n | tau -> tau\n\n\
        judgment step  <tau, n> --> <?tau, ?n>\n\n--- flip\n<tau1 -> tau2', n> --> <tau2', n>\n";
    let latex = shown(&Language::from_text(source).unwrap(), Format::Latex, |_| ());
    let rule = r"\langle\tau_1 \to \tau_2', n\rangle \longrightarrow \langle\tau_2', n\rangle";
    assert!(latex.contains(rule), "{latex}");
}

#[test]
fn users_text_stays_text() {
    let markup = Language::from_text(include_str!("../../rules/markup.rules")).unwrap();
    let program = r#"<script> \ !" # a_b { Γ 1 </script>"#;
    for thing in [&markup as &dyn Render, &trace(&markup, program), &graph(&markup, program)] {
        let render = |format| thing.render(&RenderOptions::new(format));
        assert_eq!(render(Format::Html).unwrap().matches("script>").count(), 2);
        assert!(!render(Format::Svg).unwrap().contains("<script"));
        assert!(!render(Format::Latex).unwrap_or_default().contains(r"\input"));
    }
    let steps = json_of(&trace(&markup, program));
    assert_eq!(steps["trace"][2]["rules"][0], r"]}\end{document}");
}

#[test]
fn a_format_that_does_not_suit_is_an_error() {
    let error = trace(&language("l1"), "1").render(&RenderOptions::new(Format::Dot)).unwrap_err();
    assert_eq!(error.to_string(), "a trace cannot be shown as dot");
}

/// `PONENS_REWRITE=1` draws them again.
#[test]
fn the_pictures_in_the_manual_are_current() {
    let pictures = [
        ("derivation.svg", shown(&typing(&language("l2"), APPLICATION), Format::Svg, |_| ())),
        ("graph.svg", shown(&graph(&language("l1-concurrent"), RACE), Format::Svg, |_| ())),
    ];
    for (name, picture) in pictures {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/images").join(name);
        if std::env::var_os("PONENS_REWRITE").is_some() {
            std::fs::write(&path, &picture).unwrap();
        }
        let saved = std::fs::read_to_string(&path).unwrap().replace('\r', "");
        assert!(saved == picture, "{name} is out of date: run this test with PONENS_REWRITE=1");
    }
}

//! The acceptance cases of `tests/cases`, through the command and by both routes.

use std::collections::BTreeSet;

use regex_lite::{Captures, Regex};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::support::{Folder, complaints, files_in, root};

#[derive(Deserialize)]
struct Case {
    #[serde(skip)]
    language: String,
    id: String,
    command: String,
    input: String,
    #[serde(default)]
    args: Vec<String>,
    exit: Vec<i32>,
    #[serde(default)]
    expect: Map<String, Value>,
}

#[test]
fn by_bundled_name() {
    run_all(str::to_owned);
}

#[test]
fn by_rule_file() {
    run_all(|name| root().join(format!("languages/{name}.rules")).display().to_string());
}

fn run_all(locate: impl Fn(&str) -> String + Sync) {
    let mut cases = Vec::new();
    for file in files_in("tests/cases", "jsonl") {
        let language = file.file_stem().unwrap().to_str().unwrap();
        for line in std::fs::read_to_string(&file).unwrap().lines() {
            cases.push(Case { language: language.into(), ..serde_json::from_str(line).unwrap() });
        }
    }
    assert!(cases.len() > 800, "only {} cases were found", cases.len());
    let folder = Folder::new();
    let wrong = complaints(&cases, |case| judge(case, &locate(&case.language), &folder));
    assert!(wrong.is_empty(), "{} faults:\n{}", wrong.len(), wrong.join("\n"));
}

fn judge(case: &Case, language: &str, folder: &Folder) -> Vec<String> {
    let mut arguments = vec![case.command.as_str(), language, "-", "--format", "json"];
    arguments.extend(case.args.iter().map(String::as_str));
    let done = folder.ponens_reading(&case.input, &arguments);
    if !case.exit.contains(&done.status) {
        let said: String = done.out.chars().chain(done.err.chars()).take(300).collect();
        return vec![format!("{}: status {}, not {:?}: {said}", case.id, done.status, case.exit)];
    }
    let Ok(output) = serde_json::from_str::<Value>(&done.out) else {
        return vec![format!("{}: the output is not JSON", case.id)];
    };
    let differs = |(key, expected): (&String, &Value)| {
        let found = part(key, &output);
        (normal(key, &found) != normal(key, expected))
            .then(|| format!("{}: {key} is {found}, not {expected}", case.id))
    };
    case.expect.iter().filter_map(differs).collect()
}

fn each(list: &Value, change: impl FnMut(&Value) -> Value) -> Value {
    list.as_array().map_or(Value::Null, |items| items.iter().map(change).collect())
}

/// What a key of `expect` speaks of, in the shape that the cases give it.
fn part(key: &str, output: &Value) -> Value {
    let first = &output["answers"][0];
    match key {
        "rules" => each(&output["trace"], |step| step["rules"].clone()),
        "answers" => each(&output["answers"], |answer| answer["bindings"].clone()),
        "terminal" => each(&output["terminal"], |end| json!([end["term"], end["outcome"]])),
        "tree" => rule_names(&first["derivation"]),
        "scheme" => match first["bindings"].as_object() {
            Some(only) if only.len() == 1 => only.values().next().unwrap().clone(),
            _ => Value::Null,
        },
        _ => output[key].clone(),
    }
}

fn rule_names(derivation: &Value) -> Value {
    let premises = derivation["premises"].as_array().into_iter().flatten().map(rule_names);
    std::iter::once(derivation["rule"].clone()).chain(premises).collect()
}

/// A form in which values that count as the same are equal.
fn normal(key: &str, value: &Value) -> Value {
    let squeeze = |text: String| text.split_whitespace().collect::<String>();
    let set = |form: &dyn Fn(&Value) -> String| {
        let forms = value.as_array().map(|items| items.iter().map(form));
        json!(forms.map(|forms| forms.map(squeeze).collect::<BTreeSet<_>>()))
    };
    match key {
        "value" | "final" => json!(value.as_str().map(|text| squeeze(text.into()))),
        "terminal" => set(&Value::to_string),
        "answers" => set(&|bindings| {
            let mut sorted = bindings.clone();
            sorted.sort_all_objects();
            renumber(&sorted.to_string(), r"\?\d+")
        }),
        "scheme" => json!(value.as_str().map(|scheme| {
            let body = Regex::new(r"^\s*(forall\s[^.]*\.\s*)*").unwrap().replace(scheme, "");
            squeeze(renumber(&body, r"\b[a-z][\w']*"))
        })),
        _ => value.clone(),
    }
}

/// Numbers the variables of a text in order of first appearance.
fn renumber(text: &str, variable: &str) -> String {
    let mut seen: Vec<String> = Vec::new();
    let number = |found: &Captures| {
        if &found[0] == "forall" {
            return found[0].to_owned();
        }
        if !seen.iter().any(|name| *name == found[0]) {
            seen.push(found[0].into());
        }
        format!("#{}", seen.iter().position(|name| *name == found[0]).unwrap())
    };
    Regex::new(variable).unwrap().replace_all(text, number).into_owned()
}

#[test]
fn only_spacing_order_and_the_names_of_variables_are_overlooked() {
    let same = |key, one, other| normal(key, &one) == normal(key, &other);
    assert!(same("answers", json!([{"T": "?2 -> ?1"}, {}]), json!([{}, {"T": "?1->?2"}])));
    assert!(!same("answers", json!([{"T": "?1 -> ?1"}]), json!([{"T": "?1 -> ?2"}])));
    assert!(same("scheme", json!("forall b. b -> Int"), json!("a->Int")));
    assert!(!same("scheme", json!("a -> Int"), json!("a -> Bool")));
    assert!(!same("value", Value::Null, json!("")));
    assert!(!same("steps", json!("1"), json!(1)));
}

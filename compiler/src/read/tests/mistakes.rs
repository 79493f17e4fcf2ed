/// `mistakes.txt` holds cases. Each has a title, its files, and the diagnostics of the last file.
#[test]
fn each_mistake_has_its_message_its_places_and_its_help() {
    let mut wrong = Vec::new();
    for case in include_str!("mistakes.txt").split("#### ").skip(1) {
        let (title, case) = case.split_once('\n').unwrap();
        let (files, expected) = case.split_once(">>>>\n").unwrap();
        let found = super::diagnostics(&files.split("====\n").collect::<Vec<_>>());
        if found != expected.trim_end() {
            wrong.push(format!("#### {title}\n{files}>>>>\n{found}\n"));
        }
    }
    assert!(wrong.is_empty(), "these now give:\n{}", wrong.join("\n"));
}

#[test]
fn limits_are_named() {
    let many = |line: fn(usize) -> String, count| {
        format!("language a\nsyntax\n{}", (0..count).map(line).collect::<String>())
    };
    for (text, limit) in [
        (many(|n| format!("  sort{n}x ∈ Integer\n"), 200), "at most 128 sorts"),
        (many(|n| format!("  s{n}x ::= [s{n}x1, ..., s{n}x2]\n"), 100), "at most 128 sorts"),
        (
            many(|n| if n == 0 { "  e ::= zero".into() } else { format!(" | key{n}") }, 3000),
            "at most 2000 productions",
        ),
        (
            many(|n| if n == 0 { "  e ::= zero | ".into() } else { "e ".into() }, 200),
            "more than 100 symbols",
        ),
        (many(|_| "  | e\n".into(), 20_000), "at most 65536 bytes"),
        (many(|_| " ".repeat(1024), 1025), "at most 1048576 bytes"),
    ] {
        assert!(super::diagnostics(&[&text]).contains(limit), "{limit}");
    }
}

#[test]
fn habits_from_elsewhere_get_advice() {
    const SUBSTITUTION: &str = "substitution is written `e[x := v]`";
    for (text, advice) in [
        ("--- r\n⟨(fun x:T → e) v, s⟩ ⟶ ⟨{v/x}e, s⟩", SUBSTITUTION),
        ("--- r\n⟨(fun x:T → e) v, s⟩ ⟶ ⟨[v/x]e, s⟩", SUBSTITUTION),
        ("--- r\n⟨(fun x:T → e) v, s⟩ ⟶ ⟨e[v/x], s⟩", SUBSTITUTION),
        ("--- r\n⟨(fun x:T → e) v, s⟩ ⟶ ⟨[x ↦ v]e, s⟩", SUBSTITUTION),
        ("% a remark\n--- r\nΓ ⊢ skip : int", "a comment starts with `//`"),
        ("example ⊢ 1 : int", "the empty environment is"),
        ("example x:int ⊢ 1 : int", "an environment is written in braces"),
    ] {
        let found = super::diagnostics(&[&format!("language a extends l2\n\n{text}\n")]);
        assert!(found.contains(advice), "{text}\n{found}");
    }
}

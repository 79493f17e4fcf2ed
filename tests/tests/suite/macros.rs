//! `language!` and `term!`, and the small API around them.

use ponens::{Language, Limit, Outcome, Shape, Term, term};

ponens::language!(mod doubling = "../../rules/doubling.rules");
ponens::language!(mod from_package = "rules/doubling.rules", interpreted);

ponens::language! {
    language peano-sums

    syntax
      n, m, k ::= zero | succ n

    judgment add  n + m = ?k

    ------------ add-zero
    zero + m = m

    n + m = k  // a comment
    ------------------- add-succ
    succ n + m = succ k
}

fn value_of(language: &Language, program: &Term) -> Option<i64> {
    language.run(program, &Default::default()).unwrap().value()?.to_i64()
}

#[test]
fn a_file_beside_the_source_or_in_the_package_is_compiled_with_its_parents() {
    for language in [doubling::language(), from_package::language()] {
        assert_eq!(value_of(language, &language.parse("double (double 3) + 1").unwrap()), Some(13));
    }
}

#[test]
fn inline_rules_keep_their_layout() {
    let language = peano_sums::language();
    let goal = term!(language, ?n + ?m = succ zero).unwrap();
    let answers: Vec<_> = language.derive(&goal, &Default::default()).unwrap().collect();
    assert_eq!(answers.len(), 2);
    let rules: Vec<_> = answers[1].derivation().unwrap().rules().map(String::from).collect();
    assert_eq!(rules, ["add-succ", "add-zero"]);
}

#[test]
fn rust_values_are_put_in_whole_and_checked_against_their_place() {
    let l1 = doubling::language();
    let (sequence, place, many) = (l1.parse("skip; 1").unwrap(), "l2", 1u128 << 100);
    let built = term!(l1, #place := #sequence + #many).unwrap();
    assert_eq!(built, l1.parse("l2 := (skip; 1) + 1267650600228229401496703205376").unwrap());
    assert_eq!(term!(l1, "⟨#sequence, {#place ↦ 0}⟩").unwrap().to_string(), "⟨skip; 1, {l2 ↦ 0}⟩");
    assert_eq!(
        term!(l1, #sequence := 1).unwrap_err().to_string(),
        "`skip; 1` is not of the sort l"
    );
    assert_eq!(term!(l1, !#("x")).unwrap_err().to_string(), "\"x\" is not a name of the sort l");
}

#[test]
fn a_term_comes_apart_by_its_shape() {
    let l3 = Language::bundled("l3").unwrap();
    let Shape::Form { label, parts, .. } = l3.parse("{p = true, q = 2}").unwrap().shape() else {
        panic!("not a form")
    };
    assert_eq!(label, "{_ = _, ...}");
    let Shape::List(values) = parts[1].shape() else { panic!("not a list") };
    assert_eq!(
        values.iter().map(Term::shape).collect::<Vec<_>>(),
        [Shape::Boolean(true), Shape::Integer(2.into())]
    );
}

#[test]
fn a_host_function_belongs_to_the_language_that_it_was_given_to() {
    let bare = Language::from_text(
        "language host\n\nsyntax\n  n in Integer\n\nfunction twice(n) = n  host\n",
    )
    .unwrap();
    let with = |factor: i64| {
        bare.with_function("twice", move |language, given| {
            Some(language.integer(given[0].to_i64()? * factor))
        })
        .unwrap()
    };
    let call = bare.parse_call("twice(21)").unwrap();
    let eval = |language: &Language| language.eval(&call, &Default::default()).unwrap();
    assert_eq!(
        [eval(&with(2)), eval(&with(3))],
        [42, 63].map(|result| Outcome::Value(bare.integer(result)))
    );
    assert!(
        matches!(eval(&bare), Outcome::Limit(Limit::Undecided(why)) if why.contains("with_function"))
    );
    assert!(bare.with_function("thrice", |_, _| None).is_err());
}

#[test]
fn one_language_serves_many_threads_and_refuses_the_terms_of_another() {
    let l2 = Language::bundled("l2").unwrap();
    let sums = std::thread::scope(|scope| {
        let sum = |n: i64| value_of(&l2, &term!(l2, (fun x:int -> x + x) #n).unwrap());
        [1, 2, 3, 4].map(|n| scope.spawn(move || sum(n))).map(|thread| thread.join().unwrap())
    });
    assert_eq!(sums, [2, 4, 6, 8].map(Some));
    let foreign = doubling::language().parse("1").unwrap();
    assert!(
        l2.run(&foreign, &Default::default()).unwrap_err().to_string().contains("another language")
    );
}

use std::collections::BTreeMap;

use super::{Datum, Signature, heap};
use crate::Language;

const RULES: &str = "
language sample

syntax
  n ∈ Integer
  x, y ∈ Name
  g ∈ Environment {x = n}
  s ∈ Map {n ↦ e}
  v ::= n | (v, v)
      | fun x → e                   binds x in e
  e ::= v | x | e e | (e, e)
      | rec x y → e                 binds x in e, y in e

precedence
  prefix fun x → e    rec x y → e
  left   e e
";

struct Sample(Language);

impl Sample {
    fn new() -> Sample {
        Sample(Language::from_text(RULES).unwrap())
    }

    fn signature(&self) -> &Signature {
        self.0.signature()
    }

    fn read(&self, text: &str) -> Datum {
        self.0.parse_as("e", text).unwrap().datum
    }

    fn show(&self, datum: &Datum) -> String {
        format!("{:#}", self.0.term(datum.clone()))
    }

    fn substitute(&self, term: &str, name: &str, replacement: &str) -> String {
        self.show(
            &self
                .signature()
                .substitute(&self.read(term), &[(&self.read(name), &self.read(replacement))]),
        )
    }

    fn empty(&self, sort: &str) -> Datum {
        Datum::empty(self.0.grammar().sort_named(sort).unwrap())
    }
}

#[test]
fn equality_and_hashing_ignore_the_names_of_bound_variables() {
    let sample = Sample::new();
    for (a, b, are_equal) in [
        ("fun x -> x z", "fun y -> y z", true),
        ("fun x -> fun x -> x", "fun a -> fun a_long_name -> a_long_name", true),
        ("fun x -> fun y -> x", "fun x -> fun y -> y", false),
        ("fun x -> y", "fun y -> y", false),
        ("rec f f -> f", "rec f x -> x", true),
        ("(a_long_name, 99999999999999999999)", "(a_long_name, 99999999999999999999)", true),
    ] {
        let (left, right, signature) = (sample.read(a), sample.read(b), sample.signature());
        assert_eq!(signature.equal(&left, &right), are_equal, "{a} and {b}");
        assert!(!are_equal || signature.hash(&left) == signature.hash(&right), "{a} and {b}");
    }
}

#[test]
fn substitution_renames_only_the_binders_that_would_capture() {
    let sample = Sample::new();
    assert_eq!(sample.substitute("fun y -> x y", "x", "y"), "fun y1 -> y y1");
    assert_eq!(sample.substitute("fun y -> x y1", "x", "y"), "fun y2 -> y y1");
    assert_eq!(sample.substitute("fun y -> x y", "x", "fun y -> y"), "fun y -> (fun y -> y) y");
    assert_eq!(sample.substitute("(x, fun x -> x)", "x", "1"), "(1, fun x -> x)");
    let many = "a b c d e f g h i j y";
    assert_eq!(sample.substitute("fun y -> (x, y)", "x", many), format!("fun y1 -> ({many}, y1)"));
}

#[test]
fn substitution_shares_what_it_cannot_touch() {
    let sample = Sample::new();
    let term = sample.read("(x, fun x -> x y)");
    let result = sample.signature().substitute(&term, &[(&sample.read("x"), &sample.read("1"))]);
    assert_eq!(result.child(1).word(), term.child(1).word());
    assert!(sample.0.term(result).is("v") && !sample.0.term(term).is("v"));
}

#[test]
fn free_variables_are_exact_however_many_there_are() {
    let sample = Sample::new();
    let free = sample
        .signature()
        .free_variables(&sample.read("fun c -> a b c d e f g h i j (fun a -> k a)"));
    assert_eq!(sample.show(&free), "{a, b, d, e, f, g, h, i, j, k}");
}

#[test]
fn maps_agree_with_the_standard_library_and_have_one_shape() {
    let (sample, mut random) = (Sample::new(), fastrand::Rng::with_seed(1));
    let signature = sample.signature();
    let (mut map, mut model) = (sample.empty("s"), BTreeMap::new());
    for _ in 0..2000 {
        let (key, value) = (random.i64(-40..40), random.i64(..));
        if random.bool() {
            map =
                signature.insert(&map, &signature.integer(key), &signature.integer(value)).unwrap();
            model.insert(key, value);
        } else {
            map = signature.remove(&map, &signature.integer(key));
            model.remove(&key);
        }
    }
    let wanted =
        model.iter().map(|(&key, &value)| (signature.integer(key), signature.integer(value)));
    let in_order = signature.map_of(sample.0.grammar().sort_named("s").unwrap(), wanted);
    assert!(signature.equal(&map, &in_order));
    let keys: Vec<i64> =
        signature.entries(&map).iter().filter_map(|(key, _)| key.as_small()).collect();
    assert_eq!(keys, model.into_keys().collect::<Vec<_>>());
}

#[test]
fn an_environment_uncovers_what_a_popped_entry_shadowed() {
    let sample = Sample::new();
    let (signature, [x, y]) = (sample.signature(), ["x", "y"].map(|name| sample.read(name)));
    let mut environment = sample.empty("g");
    for (name, value) in [(&x, 1), (&y, 2), (&x, 3)] {
        environment = signature.insert(&environment, name, &Datum::integer(value)).unwrap();
    }
    for (name, value) in [(&x, 4), (&y, 5)] {
        environment = signature.update(&environment, name, &Datum::integer(value)).unwrap();
    }
    assert_eq!(sample.show(&environment), "{x = 1, y = 5, x = 4}");
    let [_, newest, older] = signature.pop(&environment).unwrap();
    assert_eq!((newest.as_small(), sample.show(&older).as_str()), (Some(4), "{x = 1, y = 5}"));
}

#[test]
fn no_depth_overflows_the_stack_and_dropping_frees_everything() {
    let sample = Sample::new();
    let (signature, pair, x) = (sample.signature(), sample.read("(1, 1)").head(), sample.read("x"));
    let before = heap::bytes_in_use();
    let nest = |leaf: &Datum| {
        (0..200_000)
            .fold(leaf.clone(), |inner, _| signature.build(pair, [inner, Datum::integer(0)]))
    };
    let (replaced, wanted) =
        (signature.substitute(&nest(&x), &[(&x, &Datum::integer(7))]), nest(&Datum::integer(7)));
    assert!(signature.equal(&replaced, &wanted));
    assert_eq!(signature.hash(&replaced), signature.hash(&wanted));
    drop((replaced, wanted));
    assert!(heap::bytes_in_use() - before < 1 << 20);
}

#[test]
fn arithmetic_crosses_the_size_of_a_word_both_ways() {
    let sample = Sample::new();
    let (signature, largest) = (sample.signature(), sample.read("2305843009213693951"));
    let beyond = signature.add(&largest, &Datum::integer(1)).unwrap();
    assert_eq!(sample.show(&beyond), "2305843009213693952");
    assert_eq!(signature.subtract(&beyond, &Datum::integer(1)).unwrap().word(), largest.word());
    assert_eq!(
        signature.divide(&Datum::integer(-7), &Datum::integer(2)).unwrap().as_small(),
        Some(-4)
    );
    assert!(signature.divide(&beyond, &Datum::integer(0)).is_none());
}

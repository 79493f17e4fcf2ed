use super::{BASE, flat, render, try_load};

#[test]
fn every_bundled_language_loads_without_warnings_and_so_does_its_flat_form() {
    for (name, text) in ponens_languages::ALL {
        assert!(flat(&[text]).contains(&format!("language {name}\n")));
    }
}

#[test]
fn a_damaged_file_is_refused_with_a_place_or_else_loads() {
    let child = "language child extends base\nremove step.left\nrespell e; e  as  e then e\nsyntax\n  k ∈ Index\n  x ∈ Name\n  \
        e ::= ... | x | f(e1, ..., ek) | fun x → e  binds x in e\n  E ::= □ | E + e | f(v1, ..., vk, E)\n\
        judgment any  ⟨e, s⟩ ⟶a ⟨?e, ?s⟩  = compatible step\nfunction size(e) = n\n  size(e) = 1\n";
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..150 {
        let text = damaged(if round % 3 == 0 { child } else { BASE }, &mut random);
        match try_load(&[&text]) {
            Ok(definition) => assert!(super::flatten(&definition).contains("language")),
            Err(failure) => {
                assert!(failure.diagnostics.iter().all(|one| !one.labels.is_empty()), "{text}");
                assert!(render(&failure.diagnostics, &failure.sources).contains("Error"), "{text}");
            }
        }
    }
}

/// Drops a few stretches of `text`, or puts others of it in their place.
fn damaged(text: &str, random: &mut fastrand::Rng) -> String {
    let mut characters: Vec<char> = text.chars().collect();
    for _ in 0..random.usize(1..4) {
        let [from, to] = [(); 2].map(|()| {
            let start = random.usize(..characters.len());
            start..characters.len().min(start + random.usize(..6))
        });
        let copied = characters[from].to_vec();
        characters.splice(to, copied);
    }
    characters.into_iter().collect()
}

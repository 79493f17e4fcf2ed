//! How many mechanical mutants the properties catch, as `ponens test` runs them by default.
//!
//! `cargo bench -p ponens-tests --bench mutants [-- LANGUAGE...]`
//!
//! Many mutants break no stated theorem. A second, longer hunt from another seed tells which of the
//! survivors do; each survivor is listed, to be read.

use ponens_tests::mutation::{Fate, LANGUAGES, mutants};

const LONGER_HUNT: u64 = 100_000;

fn main() {
    let asked: Vec<String> = std::env::args().collect();
    let mut languages = LANGUAGES.to_vec();
    if languages.iter().any(|name| asked.iter().any(|it| it == name)) {
        languages.retain(|name| asked.iter().any(|it| it == name));
    }
    let mut rows = Vec::new();
    for language in languages {
        let (all, [mut refused, mut caught, mut missed]) = (mutants(language), [0; 3]);
        for mutant in &all {
            let name = format!("{language} {}: {}", mutant.rule, mutant.change);
            match mutant.fate(0, None) {
                Fate::Refused => refused += 1,
                Fate::Caught(_) => caught += 1,
                Fate::Survived => match mutant.fate(1, Some(LONGER_HUNT)) {
                    Fate::Caught(property) => {
                        missed += 1;
                        println!("missed    {name} (breaks {property})");
                    }
                    _ => println!("survived  {name}"),
                },
            }
        }
        let (total, survived) = (all.len(), all.len() - refused - caught - missed);
        rows.push(format!(
            "| {language} | {total} | {refused} | {caught} | {missed} | {survived} |"
        ));
    }
    println!(
        "\n| language | mutants | do not load | caught | caught only by the longer hunt | never caught |"
    );
    println!("| --- | --- | --- | --- | --- | --- |\n{}", rows.join("\n"));
}

//! A language written inline, one of whose rules calls Rust.

use ponens::{Language, Term};

ponens::language! {
    language roots

    syntax
      n, m in Integer
      e ::= n | sqrt(e)
      E ::= [] | sqrt(E)

    function root(n) = m  host

    judgment step  e --> ?e

    run e  by step  to n

    ------------------------- sqrt
    E[sqrt(n)] --> E[root(n)]
}

/// Undefined for a negative number, so a program that asks for that is stuck.
fn root(language: &Language, arguments: &[Term]) -> Option<Term> {
    Some(language.integer(arguments[0].to_i64()?.checked_isqrt()?))
}

fn main() -> Result<(), ponens::Error> {
    let roots = roots::language().with_function("root", root)?;
    for program in ["sqrt(sqrt(625))", "sqrt(-4)"] {
        let run = roots.run(&roots.parse(program)?, &Default::default())?;
        println!("{program}: {:?}", run.outcome);
    }
    Ok(())
}

//! Types and runs a program of L2, and shows the derivation.

use ponens::{Render, RenderOptions, term};

ponens::language!(mod l2 = bundled "l2");

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let l2 = l2::language();
    let argument = 20;
    let program = term!(l2, (fun x:int -> x + x) #argument)?;

    let goal = term!(l2, {} |- #program : ?T)?;
    for answer in l2.derive(&goal, &Default::default())? {
        print!("{}", answer.derivation()?.render(&RenderOptions::default())?);
    }
    print!("{}", l2.trace(&program, &Default::default())?.render(&RenderOptions::default())?);
    Ok(())
}

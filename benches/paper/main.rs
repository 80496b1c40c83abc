//! The paper's static experiments. `NAME [--quick]` prints one of them as comma-separated values,
//! which `reproduce.py` draws.

mod accuracy;
mod cost;
mod ions;
mod textbook;

type Outcome<T = ()> = Result<T, rbse2d::Error>;
/// Prints a table, or with `true` a quicker one.
type Table = fn(bool) -> Outcome;

fn main() -> Outcome {
    let words: Vec<String> = std::env::args().skip(1).collect();
    let quick = words.iter().any(|word| word == "--quick");
    let tables: [(&str, Table); 6] = [
        ("soe", accuracy::of_the_exponentials),
        ("truncation", accuracy::against_s),
        ("size", accuracy::against_size),
        ("height", accuracy::against_height),
        ("force", accuracy::against_z),
        ("cost", cost::against_size),
    ];
    let named = |(name, _): &&(&str, _)| words.iter().any(|word| word == name);
    match tables.iter().find(named) {
        Some((_, print)) => print(quick)?,
        None => eprintln!(
            "Run benches/paper/run.sh, or name one of {:?}.",
            tables.map(|(name, _)| name)
        ),
    }
    Ok(())
}

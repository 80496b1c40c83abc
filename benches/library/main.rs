//! Benchmarks of the library alone. With names as arguments, runs only those.

mod costs;
mod dense;
mod kernels;
mod ranks;
mod scaling;
mod support;
mod threads;

fn main() -> support::Outcome {
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    match Vec::from_iter(names.iter().map(String::as_str))[..] {
        ["streamed"] => return scaling::run_streamed(),
        ["costs"] => return costs::run(),
        ["many-ranks"] => return ranks::run_large(),
        _ => {}
    }
    let benchmarks = [
        ("kernels", kernels::run as fn() -> _),
        ("dense", dense::run),
        ("scaling", scaling::run),
        ("threads", threads::run),
        ("ranks", ranks::run),
    ];
    for (name, run) in benchmarks {
        if names.is_empty() || names.iter().any(|wanted| wanted == name) {
            println!();
            run()?;
        }
    }
    Ok(())
}

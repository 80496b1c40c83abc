//! Benchmarks of the library alone. With names as arguments, runs only those.

mod kernels;
mod ranks;
mod reference;
mod scaling;
mod support;
mod threads;

fn main() -> support::Outcome {
    let names: Vec<String> = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    if names == ["reference"] {
        return reference::run();
    }
    let benchmarks = [
        ("kernels", kernels::run as fn() -> _),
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

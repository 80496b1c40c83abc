//! C programs, compiled against the header, linked with the archive that cargo has just built, and
//! run. `tests/run.sh callers` has many more, with sanitizers, against an installed library.

use std::path::{Path, PathBuf};
use std::process::Command;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}:\n{errors}");
    String::from_utf8(output.stdout).unwrap()
}

/// Cargo leaves one archive for each set of features beside this test. None can be newer than the
/// one that it has brought up to date for us, unless it is of the same source.
fn archive() -> PathBuf {
    let folder = std::env::current_exe().unwrap().with_file_name("");
    let is_ours = |name: &str| name.starts_with("librbse2d") && name.ends_with(".a");
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    (entries.filter(|entry| is_ours(&entry.file_name().to_string_lossy())))
        .max_by_key(|entry| entry.metadata().unwrap().modified().unwrap())
        .expect("cargo builds the static library for a test")
        .path()
}

/// Outside a build script, cc has to be told the platform.
fn compiler() -> Command {
    let platform = output_of(Command::new("rustc").args(["--print", "host-tuple"]));
    cc::Build::new()
        .host(platform.trim())
        .target(platform.trim())
        .opt_level(1)
        .debug(false)
        .cargo_metadata(false)
        .std("c99")
        .warnings_into_errors(true)
        .include(Path::new(ROOT).join("include"))
        .get_compiler()
        .to_command()
}

/// What the program prints. It must succeed.
fn compile_and_run(source: &Path) -> String {
    let program = Path::new(SCRATCH).join(source.file_stem().unwrap());
    let mut compile = compiler();
    compile.arg(source).arg(archive()).arg("-o").arg(&program);
    output_of(compile.args(["-lpthread", "-ldl", "-lm"]));
    output_of(Command::new(program).current_dir(SCRATCH))
}

/// The first fenced block of this language.
fn block<'a>(page: &'a str, language: &str) -> &'a str {
    let (_, rest) = page.split_once(&format!("```{language}\n")).unwrap();
    rest.split_once("```").unwrap().0
}

#[test]
fn a_c_program_gets_the_published_constants_in_silence() {
    let source = Path::new(ROOT).join("tests/c/known_answers.c");
    assert_eq!(compile_and_run(&source), "");
}

#[test]
fn the_manuals_program_prints_what_the_manual_says() {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/embedding.md")).unwrap();
    let source = Path::new(SCRATCH).join("manual.c");
    std::fs::write(&source, block(&page, "c")).unwrap();
    assert_eq!(compile_and_run(&source), block(&page, "text"));
}

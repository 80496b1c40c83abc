//! Each folder of `src` uses only those that `lib.rs` declares before it.

use std::path::Path;

/// The folders that the Rust files under `path` name after `crate::`, outside their unit tests.
fn used(path: &Path, found: &mut Vec<(String, String)>) {
    if path.is_dir() {
        let entries = std::fs::read_dir(path).unwrap();
        return entries.for_each(|entry| used(&entry.unwrap().path(), found));
    }
    let source = std::fs::read_to_string(path).unwrap();
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    for rest in lines.flat_map(|line| line.split("crate::").skip(1)) {
        let name = rest
            .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
            .next()
            .unwrap();
        found.push((path.display().to_string(), name.into()));
    }
}

#[test]
fn each_folder_uses_only_those_above_it() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let folders: Vec<_> = root
        .lines()
        .filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    assert!(folders.len() > 10, "{folders:?}");
    for (index, folder) in folders.iter().enumerate() {
        let mut found = Vec::new();
        used(&source.join(folder), &mut found);
        found.retain(|(file, name)| {
            !file.ends_with("tests.rs") && folders[index + 1..].contains(&name.as_str())
        });
        assert!(found.is_empty(), "{folder} uses a later folder: {found:#?}");
    }
}

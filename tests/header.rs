//! The committed C header is what cbindgen makes of `src/ffi`.

use std::path::Path;

#[test]
fn the_header_matches_the_rust_source() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap())
        .with_src(root.join("src/ffi/mod.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);

    let header = root.join("include/rbse2d.h");
    if std::env::var_os("RBSE2D_WRITE_HEADER").is_some() {
        std::fs::write(&header, &generated).unwrap();
    }
    assert!(
        std::fs::read(&header).unwrap() == generated,
        "include/rbse2d.h is stale; run RBSE2D_WRITE_HEADER=1 cargo test --test header"
    );
}

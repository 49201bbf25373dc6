//! The committed header is the one that cbindgen makes of the sources.

#[test]
fn the_committed_header_has_not_drifted() {
    let generated = include_str!(concat!(env!("OUT_DIR"), "/riffle.h"));
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/include/riffle.h");
    if std::env::var_os("RIFFLE_WRITE_HEADER").is_some() {
        std::fs::write(path, generated).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == generated, "run `make header`");
}

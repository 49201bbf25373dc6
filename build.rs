//! Generates the C header into `OUT_DIR`, where a test compares it with the committed one, and
//! names the shared library.

use std::env;
use std::error::Error;

#[cfg(feature = "header")]
fn generate_header() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let header = cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/ffi/mod.rs")
        .generate()?;
    header.write_to_file(std::path::Path::new(&env::var("OUT_DIR")?).join("riffle.h"));
    Ok(())
}

fn name_the_library() -> Result<(), Box<dyn Error>> {
    // Not `rustc-link-arg-cdylib`, which cargo also passes to every cdylib that depends on this.
    let major = env::var("CARGO_PKG_VERSION_MAJOR")?;
    if env::var("CARGO_CFG_TARGET_VENDOR")? == "apple" {
        println!("cargo::rustc-link-arg=-Wl,-install_name,@rpath/libriffle.{major}.dylib");
    } else if env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg=-Wl,-soname,libriffle.so.{major}");
        // Threads free their caches when they exit, which may be after `dlclose`.
        println!("cargo::rustc-link-arg=-Wl,-z,nodelete");
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    generate_header()?;
    if cfg!(feature = "capi") { name_the_library() } else { Ok(()) }
}

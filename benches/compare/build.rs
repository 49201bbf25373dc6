//! Builds the shim around the C and C++ peers, or says how to install those that are missing.

fn main() {
    println!("cargo::rerun-if-changed=src/peers/shim.cpp");
    println!("cargo::rustc-check-cfg=cfg(has_absl, has_judy)");
    let mut shim = cc::Build::new();
    shim.cpp(true).std("c++17").opt_level(3).flag("-march=native").define("NDEBUG", None);
    shim.warnings_into_errors(true).file("src/peers/shim.cpp");

    let absl = pkg_config::Config::new().cargo_metadata(false).probe("absl_btree");
    if let Ok(absl) = &absl {
        shim.define("HAS_ABSL", None).includes(&absl.include_paths);
        println!("cargo::rustc-cfg=has_absl");
    } else {
        println!("cargo::warning=Abseil is left out: apt-get install libabsl-dev pkg-config");
    }
    let judy = shim.clone().define("HAS_JUDY", None).cargo_warnings(false).try_expand().is_ok();
    if judy {
        shim.define("HAS_JUDY", None);
        println!("cargo::rustc-cfg=has_judy");
    } else {
        println!("cargo::warning=Judy is left out: apt-get install libjudy-dev");
    }
    if absl.is_err() || !judy {
        // A file that never exists makes the next build look again.
        println!("cargo::rerun-if-changed=missing-peer");
    }
    shim.compile("shim");
    if absl.is_ok() {
        pkg_config::probe_library("absl_btree").expect("it was found before");
    }
    if judy {
        println!("cargo::rustc-link-lib=Judy");
    }
}

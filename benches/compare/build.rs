//! Builds the shim around the C and C++ peers, or says how to install those that are missing.

fn main() {
    println!("cargo::rerun-if-changed=src/peers/shim.cpp");
    println!("cargo::rustc-check-cfg=cfg(has_absl, has_judy)");
    let mut shim = cc::Build::new();
    shim.cpp(true).std("c++17").opt_level(3).flag("-march=native").define("NDEBUG", None);
    shim.warnings_into_errors(true).file("src/peers/shim.cpp");

    let mut found = vec![];
    for (peer, package) in [("absl", "libabsl-dev"), ("judy", "libjudy-dev")] {
        let flag = format!("HAS_{}", peer.to_uppercase());
        if shim.clone().define(&flag, None).cargo_warnings(false).try_expand().is_ok() {
            shim.define(&flag, None);
            println!("cargo::rustc-cfg=has_{peer}");
            found.push(peer);
        } else {
            println!("cargo::warning=a peer is left out; to add it: apt-get install {package}");
            // A file that never exists makes the next build look again.
            println!("cargo::rerun-if-changed=missing-peer");
        }
    }
    shim.compile("shim");
    // Abseil's B-tree is all in its headers.
    if found.contains(&"judy") {
        println!("cargo::rustc-link-lib=Judy");
    }
}

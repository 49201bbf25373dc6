//! Lets `src/exit.rs` hear of each unwinding.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,-wrap,_Unwind_GetLanguageSpecificData");
    }
}

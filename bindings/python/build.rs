//! Lets `src/runtime/exit.rs` hear of each unwinding, and `src/runtime/messages.rs` make what exceptions need.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg=-Wl,-wrap,_Unwind_GetLanguageSpecificData");
        println!("cargo::rustc-link-arg=-Wl,-wrap,PyUnicode_FromStringAndSize");
        println!("cargo::rustc-link-arg=-Wl,-wrap,PyTuple_New");
    }
}

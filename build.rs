//! Has the linker make an executable that starts with fewer page faults and keeps less in memory.
//!
//! Each measure is optional, and is taken only if a small program that is linked with it runs.

use std::env;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

const PROBE: &str = "fn main() { std::panic::catch_unwind(|| panic!()).unwrap_err(); }";

fn main() {
    println!("cargo::rerun-if-changed=link/order.ld");
    let is_native = variable("HOST") == variable("TARGET");
    if variable("PROFILE") != "release" || variable("CARGO_CFG_TARGET_OS") != "linux" || !is_native {
        return;
    }
    let measures = [
        // The kernel maps 64 KiB around each page that is used, so the functions in use belong together.
        format!("-T{}/link/order.ld", variable("CARGO_MANIFEST_DIR")),
        // The loader reads 5 kB of relocations instead of 300.
        "-Wl,-z,pack-relative-relocs".into(),
        // With the unwinder inside, the C library is the only one to load.
        "-Wl,--push-state,--whole-archive,-lgcc_eh,--pop-state".into(),
    ];
    for argument in measures.iter().filter(|argument| works(argument)) {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Whether this build's linker takes `argument` without complaint, and the result can run and unwind.
fn works(argument: &str) -> bool {
    let program = PathBuf::from(variable("OUT_DIR")).join("probe");
    let source = program.with_extension("rs");
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split_terminator('\x1f'));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.arg("-Clink-arg=-Wl,--fatal-warnings").arg(format!("-Clink-arg={argument}"));
    rustc.arg(&source).arg("-o").arg(&program);
    let succeeds = |command: &mut Command| command.output().is_ok_and(|output| output.status.success());
    fs::write(&source, PROBE).is_ok() && succeeds(&mut rustc) && succeeds(&mut Command::new(&program))
}

//! The `iwvm` command.

fn main() -> std::process::ExitCode {
    iwvm::cli::main(iwvm_aot_include::runtime_library!())
}

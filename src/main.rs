//! The `iwvm` command.

fn main() -> std::process::ExitCode {
    iwvm::cli::main()
}

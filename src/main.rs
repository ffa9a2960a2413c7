//! The `outcry` command.

fn main() -> std::process::ExitCode {
    outcry::main()
}

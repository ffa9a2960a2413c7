use std::process::ExitCode;

fn main() -> ExitCode {
    outcry_bench::main()
}

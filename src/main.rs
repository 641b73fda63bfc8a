//! The `rbdo` command, which lives in the library.

fn main() -> std::process::ExitCode {
    rbdo::command_main()
}

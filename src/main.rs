//! The `rbdo` command, which lives in the library.

/// A small analysis spends a third of its time in the system's allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    rbdo::command_main()
}

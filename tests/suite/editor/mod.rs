//! The language server, over its real protocol, and the files for editors.

mod client;
mod completion;
mod diagnostics;
mod extension;
mod hover;
mod navigation;
mod neovim;
mod protocol;

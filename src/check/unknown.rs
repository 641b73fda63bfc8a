//! The errors for names that are missing, repeated or idle.

use super::functions;
use super::symbols::{Symbol, SymbolKind, Symbols};
use crate::diagnostic::{Diagnostic, MAX_DIAGNOSTICS, closest, excerpt, listed};
use crate::probability::FAMILIES;
use crate::span::Span;
use crate::syntax::tree::Name;

/// A word that is not among `known`, such as an option or a family. `what` is its kind, without an article.
pub fn word(code: &'static str, name: &Name, what: &str, known: &[&str]) -> Diagnostic {
    let error =
        Diagnostic::error(code, name.span, format!("`{}` is not a known {what}", excerpt(&name.text)));
    let is_extended =
        |known: &&str| name.text.len() > 3 && known.replace('_', "").starts_with(&name.text.to_lowercase());
    match closest(&name.text, known.iter().copied()).or_else(|| known.iter().copied().find(is_extended)) {
        Some(meant) => error.with_suggestion(meant),
        None if known.is_empty() => error.with_help("there are none to give; remove it"),
        None => error.with_help(format!("choose from {}", listed(known.iter().copied(), "and"))),
    }
}

pub fn value<'a>(
    name: &str,
    span: Span,
    is_function: bool,
    declared: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let name = &excerpt(name);
    let error = Diagnostic::error("unknown_name", span, format!("`{name}` is not declared"));
    let constant = match name.as_str() {
        "π" | "Pi" | "PI" => Some("pi"),
        "Inf" | "INF" | "infinity" | "Infinity" => Some("inf"),
        "True" | "TRUE" => Some("true"),
        "False" | "FALSE" => Some("false"),
        _ => None,
    };
    match constant.or_else(|| closest(name, declared)) {
        Some(meant) => error.with_suggestion(meant),
        None if name == "e" => error.with_help("for Euler's number to a power, write `exp(x)`"),
        None if is_function || functions::find(name).is_some() => {
            error.with_help(format!("`{name}` is a function, and needs its arguments: `{name}(…)`"))
        }
        None => error.with_help(format!("declare it above its use, as in `const {name} = 1`")),
    }
}

pub fn function<'a>(
    name: &str,
    span: Span,
    is_value: bool,
    declared: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let name = &excerpt(name);
    let error = Diagnostic::error("unknown_function", span, format!("there is no function `{name}`"));
    if is_value {
        return error.with_help(format!(
            "`{name}` is a value: write `{name}*(…)` for a product, or `{name}[i]` for an element"
        ));
    }
    if FAMILIES
        .iter()
        .any(|family| family.name.eq_ignore_ascii_case(name) && functions::find(family.name).is_none())
    {
        return error.with_help(format!(
            "a distribution belongs to a variable: `random X ~ {}(…)`",
            name.to_lowercase()
        ));
    }
    let help = match name.as_str() {
        "pow" | "power" => "write `a^b`",
        "log2" => "write `log(x)/log(2)`",
        "inv" | "inverse" => "to solve K u = f, write `linsolve(K, f)`",
        "where" | "ifelse" | "IF" => "write `if condition then a else b`",
        "range" | "arange" | "linspace" => "write a comprehension, such as `[0.5*i for i in 0..10]`",
        "radians" | "deg2rad" | "sind" | "cosd" | "tand" => {
            "angles are in radians: multiply degrees by `pi/180`"
        }
        _ => "",
    };
    if !help.is_empty() {
        return error.with_help(help);
    }
    let known = declared.chain(functions::builtins().map(|builtin| -> &str { builtin.name }));
    match our_name(name).or_else(|| closest(name, known)) {
        Some(meant) => error.with_suggestion(meant),
        None => error.with_help(format!("declare it above its use, as in `fn {name}(x) = …`")),
    }
}

/// Our name for a function of NumPy, MATLAB or a spreadsheet.
pub fn our_name(foreign: &str) -> Option<&'static str> {
    Some(match foreign {
        "arcsin" => "asin",
        "arccos" => "acos",
        "arctan" => "atan",
        "arctan2" => "atan2",
        "fabs" => "abs",
        "prod" => "product",
        "len" | "length" | "numel" => "size",
        "Phi" | "Φ" | "normcdf" | "pnorm" => "normal_cdf",
        "norminv" | "qnorm" | "ppf" => "normal_quantile",
        "sd" | "stdev" => "std",
        "average" | "avg" => "mean",
        "Pf" | "probability" => "pf",
        _ => return None,
    })
}

pub fn declared_below(name: &str, span: Span, declaration: Span, is_its_own: bool) -> Diagnostic {
    if is_its_own {
        return Diagnostic::error("unknown_name", span, format!("`{name}` is used in its own declaration")).with_help(
            "for an implicit equation use `solve` or `root`; for a recurrence, declare an array: `x[i in 1..n]`",
        );
    }
    Diagnostic::error("unknown_name", span, format!("`{name}` is used above its declaration"))
        .with_label(declaration, "declared here")
        .with_help("move the declaration above its first use")
}

pub fn duplicate(name: &Name, first: &Symbol) -> Diagnostic {
    let message = format!("`{}` is already declared, as {}", name.text, first.kind.description());
    Diagnostic::error("duplicate_name", name.span, message)
        .with_label(first.span, "first declared here")
        .with_help("a name is declared once and never changes; choose another")
}

pub fn given_twice(name: &str, span: Span, first: Span) -> Diagnostic {
    Diagnostic::error("duplicate_argument", span, format!("`{name}` is given twice"))
        .with_label(first, "first given here")
        .with_help("keep one of them")
}

pub fn idle_unknown(symbol: &Symbol, function: &str) -> Diagnostic {
    let name = &symbol.name;
    Diagnostic::error(
        "unused_binding",
        symbol.span,
        format!("the expression in `{function}` does not use `{name}`"),
    )
    .with_help(format!(
        "a bound name does not reach inside a `let`; write `fn f({name}) = …` and call it here"
    ))
}

pub fn idle_sweep<'a>(
    symbol: &Symbol,
    hidden: Option<SymbolKind>,
    sweepable: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let name = &symbol.name;
    let error = Diagnostic::error("unused_binding", symbol.span, format!("this `run` does not use `{name}`"));
    match (hidden, closest(name, sweepable)) {
        (Some(kind), _) => error.with_help(format!(
            "`{name}` is {}, and only a constant or a design variable can be swept",
            kind.description()
        )),
        (None, Some(meant)) => error.with_suggestion(meant),
        (None, None) => {
            error.with_help("sweep a constant or a design variable, or use the name as an index: `g[i]`")
        }
    }
}

/// Warnings for the random and design variables that nothing refers to.
pub fn unused_variables(symbols: &Symbols) -> Vec<Diagnostic> {
    let mut is_used = vec![false; symbols.declared.len()];
    symbols.references.iter().for_each(|reference| is_used[reference.symbol] = true);
    let unused =
        symbols.declared.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(symbol, _)| symbol);
    unused
        .filter(|symbol| matches!(symbol.kind, SymbolKind::Random | SymbolKind::Design | SymbolKind::Field))
        .take(MAX_DIAGNOSTICS)
        .map(|symbol| {
            let message = format!("`{}` is {} that nothing uses", symbol.name, symbol.kind.description());
            Diagnostic::warning("unused_variable", symbol.span, message)
                .with_help("it has no effect on any result; use it or remove it")
        })
        .collect()
}

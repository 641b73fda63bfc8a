//! The table's consistency, and the refusals of bad declarations.

use super::*;
use crate::probability::copula::COPULAS;
use crate::probability::testing::refusal;

#[test]
fn every_form_makes_a_law_and_every_argument_has_a_doc() {
    for spec in FAMILIES {
        for form in spec.forms {
            let given: Vec<_> = form.iter().rev().chain(&spec.optional[..1]).copied().collect();
            let law = Law::new(spec.name, &given, true).unwrap();
            assert_eq!(law.family_name(), spec.name);
            assert_eq!(law.argument_names(), [form, &spec.optional[..1], &TRUNCATION_BOUNDS].concat());
            assert_eq!(law.parameter_names().len(), law.parameter_count());
        }
    }
    let families = FAMILIES.iter().flat_map(|spec| spec.forms.iter().chain([&spec.optional]));
    let forms = families.chain(COPULAS.iter().flat_map(|spec| spec.forms));
    assert!(forms.copied().flatten().all(|name| argument_doc(name).is_some()));
}

#[test]
fn names_that_do_not_fit_are_refused() {
    assert_eq!(Law::new("gauss", &["mean", "std"], false), Err(InvalidForm::UnknownFamily));
    for given in [&["mean"][..], &["mean", "mean"], &["mean", "std", "cov"], &["mean", "std", "shift"]] {
        assert_eq!(Law::new("normal", given, false), Err(InvalidForm::Arguments));
    }
    assert_eq!(
        Law::new("rayleigh", &["mean", "largest_of", "smallest_of"], false),
        Err(InvalidForm::BothExtremes)
    );
}

#[test]
fn refusals_name_the_argument_and_its_limit() {
    for (text, argument, words) in [
        ("gumbel mean=-5 std=-1", "std", "must be positive, but it is -1"),
        ("normal mean=3 std=0", "std", "`const`"),
        ("normal mean=0 cov=0.1", "cov", "give `std`"),
        ("normal mean=NaN std=1", "mean", "finite"),
        ("lognormal mean=-3 std=1", "mean", "positive"),
        ("weibull mean=3 std=1 shift=4", "mean", "above the shift, 4"),
        ("lognormal log_mean=400 log_std=40", "log_mean", "lognormal(mean = 400, std = 40)"),
        ("beta mean=2 std=5 lower=0 upper=9", "std", "below 3.74166"),
        ("beta mean=12 std=1 lower=0 upper=9", "mean", "0 and 9"),
        ("uniform lower=3 upper=3", "upper", "above `lower`"),
        ("uniform mean=1e20 std=1", "std", "cannot be computed"),
        ("frechet mean=1 cov=1e9", "cov", "cannot be computed"),
        ("triangular lower=0 mode=5 upper=4", "mode", "0 and 4"),
        ("gev mean=3 std=1 shape=0.5", "shape", "below 0.5"),
        ("gamma shape=2 scale=1 largest_of=0", "largest_of", "at least 1"),
        ("normal mean=0 std=1 in 2 1", "lower bound", "empty"),
        ("uniform lower=0 upper=1 in 2 3", "lower bound", "between 0.001 and 0.999"),
        ("exponential mean=1 in -inf 0", "lower bound", "no probability"),
    ] {
        let refusal = refusal(text);
        assert_eq!(refusal.argument, argument, "{text}");
        assert!(format!("{} {}", refusal.message, refusal.help).contains(words), "{refusal:?}");
    }
}

//! `run statistics` and `run sensitivity`, against closed forms.

use rbdo::{Session, Status};

use super::{TAIL_3, TAIL_5, only, with_normals};
use crate::support::{answers, assert_near, assert_relative, number};

#[test]
fn moments_and_quantiles_of_a_lognormal() {
    let record =
        &answers(&with_normals(2, "run statistics(exp(0.3*x[1] + 0.4*x[2]), quantiles = [0.05, 0.5])"))[0];
    let (mean, std) = (0.125f64.exp(), (0.25f64.exp_m1() * 0.25f64.exp()).sqrt());
    assert_near(number(record, "mean"), mean, 0.001 * std);
    assert_relative(number(record, "std"), std, 0.003);
    assert_relative(number(record, "quantiles.0.value"), (-0.5 * 1.644_853_63f64).exp(), 0.002);
    assert_relative(number(record, "quantiles.1.value"), 1.0, 0.002);
    assert!(record.warnings().is_empty());
}

#[test]
fn a_large_mean_costs_the_deviation_no_digits() {
    let record = &answers(&with_normals(1, "run statistics(1e9 + 0.01*x[1])"))[0];
    assert_relative(number(record, "std"), 0.01, 0.001);
}

#[test]
fn quantiles_far_beyond_the_sample() {
    let record = &answers(&with_normals(4, "run statistics(sum(x)/2, quantiles = [1e-9, 0.999999])"))[0];
    assert_near(number(record, "quantiles.0.value"), -5.997_807, 0.03);
    assert_near(number(record, "quantiles.1.value"), 4.753_424, 0.03);
}

#[test]
fn moments_that_do_not_exist_are_not_given() {
    // A ratio of normals is Cauchy, whose upper quartile is 1.
    let cauchy = only(&with_normals(2, "run statistics(x[1]/x[2], quantiles = [0.75])"));
    assert_eq!((cauchy.status(), cauchy.number("mean"), cauchy.number("std")), (Status::Ok, None, None));
    assert!(cauchy.warnings()[0].contains("not exist"));
    assert_near(number(&cauchy, "quantiles.0.value"), 1.0, 0.01);

    let student = only("random t ~ student_t(dof = 1.8, location = 5, scale = 1)\nrun statistics(t)");
    assert_near(number(&student, "mean"), 5.0, 0.05);
    assert_eq!(student.number("std"), None);
}

#[test]
fn lumps_and_constants_are_not_taken_for_heavy_tails() {
    for expression in [
        "max(0, x[1] - 3)",
        "max(0, x[1] - 2.5)",
        "if x[1] > 3 then 1000 else 0.001*x[1]",
        "floor(x[1])",
        "7",
    ] {
        let record = &answers(&with_normals(1, &format!("run statistics({expression})")))[0];
        assert!(record.number("std").is_some(), "{expression}: {:?}", record.warnings());
    }
}

#[test]
fn undefined_values_are_an_error() {
    for analysis in ["statistics", "sensitivity"] {
        let record = only(&with_normals(2, &format!("run {analysis}(log(2 + x[1]) + x[2])")));
        assert_eq!(record.status(), Status::ModelError);
        assert!(record.message().is_some_and(|message| message.contains("log(2 + x[1])")));
    }
}

/// The variance of x1 + 2 x2 + 2 x1 x3 has the parts 1, 4 and 4.
#[test]
fn sobol_indices_of_a_sum_with_an_interaction() {
    let record = &answers(&with_normals(3, "run sensitivity(1000 + x[1] + 2*x[2] + 2*x[1]*x[3])"))[0];
    for (index, (alone, in_all)) in [(1.0, 5.0), (4.0, 4.0), (0.0, 4.0)].into_iter().enumerate() {
        for (field, part) in [("first_order", alone), ("total", in_all)] {
            let name = format!("x[{}]", index + 1);
            assert_near(number(record, &format!("{field}.{name}")), part / 9.0, 0.004);
            assert!(number(record, &format!("{field}_error.{name}")) <= 0.002);
        }
    }
}

/// With a correlation of 0.5, x1 + x2 has a variance of 3, of which x1 explains 2.25.
#[test]
fn dependent_variables_are_warned_of_and_grouped() {
    let record = &answers(&with_normals(3, "correlate x[1], x[2] = 0.5\nrun sensitivity(sum(x))"))[0];
    assert!(record.warnings()[0].contains("depend on each other"));
    assert_near(number(record, "first_order.x[1]"), 2.25 / 4.0, 0.004);
    assert_near(number(record, "groups.0.total"), 0.75, 0.004);
}

#[test]
fn a_constant_has_no_indices() {
    for expression in ["3", "x[1] - x[1]"] {
        assert_eq!(
            only(&with_normals(1, &format!("run sensitivity({expression})"))).status(),
            Status::NotApplicable
        );
    }
}

#[test]
fn too_few_calls_give_no_answer() {
    for (analysis, field) in [("statistics", "mean"), ("sensitivity", "total.x[1]")] {
        for limit in [3.0, 500.0] {
            let record = only(&with_normals(4, &format!("run {analysis}(product(x), max_calls = {limit})")));
            assert_eq!((record.status(), record.number(field)), (Status::NotConverged, None));
            assert!(number(&record, "calls") <= limit);
        }
    }
}

#[test]
fn threads_change_no_digit() {
    let script = with_normals(
        3,
        "let y = x[1]*x[2] + exp(0.2*x[3])\nrun statistics(y)\nrun sensitivity(y, tolerance = 0.01)",
    );
    let digits = |threads| {
        let outcome = Session::new().threads(threads).run(&script);
        [number(&outcome.results()[0], "std"), number(&outcome.results()[1], "total.x[2]")]
    };
    assert_eq!(digits(1), digits(3));
}

/// A loss L with a probability p has the mean L p and the variance L² p (1 - p). Beyond a level b, a standard normal
/// variable has the mean excess φ(b) - b Φ(-b), by mpmath here.
#[test]
fn a_rare_loss_is_in_the_moments() {
    for (variables, expression, mean, std) in [
        (1, "if x[1] > 5 then 1e9 else 0", 1e9 * TAIL_5, Some(1e9 * TAIL_5.sqrt())),
        (2, "x[2] - 1e12*max(x[1] - 6, 0)", -156.356_979_6, None),
        // No switch is rare by itself, and the second has none at all.
        (
            3,
            "if x[1] > 3 then (if x[2] > 3 then 1e9 else 0) else x[3]",
            1e9 * TAIL_3 * TAIL_3,
            Some(1e9 * TAIL_3),
        ),
        (2, "x[2] + 1e9*normal_cdf(20*x[1] - 5*sqrt(401))", 1e9 * TAIL_5, None),
    ] {
        let record =
            &answers(&with_normals(variables, &format!("run statistics({expression}, tolerance = 0.003)")))
                [0];
        assert_relative(number(record, "mean"), mean, 0.04);
        std.into_iter().for_each(|std| assert_relative(number(record, "std"), std, 0.02));
        assert!(record.warnings().is_empty(), "{expression}");
    }
}

#[test]
fn a_far_quantile_may_lie_on_either_side_of_a_rare_loss() {
    let run =
        "run statistics(if x[1] > 5 then 1e9 else 0, quantiles = [1 - 1e-6, 1 - 1e-8], tolerance = 0.05)";
    let record = &answers(&with_normals(1, run))[0];
    assert_eq!(number(record, "quantiles.0.value"), 0.0);
    assert_relative(number(record, "quantiles.1.value"), 1e9, 1e-9);
}

#[test]
fn a_loss_that_cannot_be_sampled_leaves_no_mean() {
    let run = "run statistics(x[2] + (if abs(x[1] - 1) < 1e-8 then 1e12 else 0), tolerance = 0.05)";
    let record = only(&with_normals(2, run));
    assert_eq!([record.number("mean"), record.number("std")], [None; 2]);
    assert!(record.warnings()[0].contains("on line 2"));
    assert_near(number(&record, "quantiles.1.value"), 1.644_854, 0.01);
}

#[test]
fn indices_that_would_leave_out_a_rare_loss_are_not_given() {
    let of = |expression| only(&with_normals(2, &format!("run sensitivity({expression}, tolerance = 0.05)")));
    assert_eq!(of("if x[1] > 6 then 1e6 else 0").status(), Status::NotConverged);
    assert_eq!(of("1e-3*x[2] + 1e6*max(x[1] - 6, 0)").status(), Status::NotApplicable);
    let harmless = of("max(x[1], -6) + min(sin(x[2]), 2)");
    assert!(harmless.status() == Status::Ok && harmless.warnings().is_empty());
}

/// The mean of 1/(1 + c x)³ is 1 + 6 c² + 45 c⁴ + 420 c⁶ + …, as far as that series falls.
#[test]
fn a_remote_pole_does_not_take_the_moments_away() {
    for (cov, mean, warnings) in [(0.1, 1.064_97, 0), (0.125, 1.106_70, 1)] {
        let record = &answers(&with_normals(1, &format!("run statistics(1/(1 + {cov}*x[1])^3)")))[0];
        assert_relative(number(record, "mean"), mean, 3e-4);
        assert!(
            record.number("std").is_some() && record.warnings().len() == warnings,
            "{:?}",
            record.warnings()
        );
    }
}

/// A lognormal has the mean exp(s²/2) and the variance (exp(s²) - 1) exp(s²).
#[test]
fn a_heavy_tail_has_the_moments_that_exist() {
    let line =
        only("random X ~ lognormal(log_mean = 0, log_std = 2.5)\nrun statistics(1 - 2*X, tolerance = 0.05)");
    assert_relative(number(&line, "mean"), 1.0 - 2.0 * 3.125f64.exp(), 1e-12);
    assert_relative(number(&line, "std"), 2.0 * (6.25f64.exp_m1() * 6.25f64.exp()).sqrt(), 1e-12);
    let product = only(&with_normals(2, "run statistics(exp(1.5*x[1] + 2*x[2]), tolerance = 0.003)"));
    assert_relative(number(&product, "mean"), 3.125f64.exp(), 0.02);
    assert_relative(number(&product, "std"), (6.25f64.exp_m1() * 6.25f64.exp()).sqrt(), 0.04);
    // The mean is Γ(1/3), and there is no variance.
    let bent = only("random X ~ frechet(shape = 1.5, scale = 1)\nrun statistics(abs(X), tolerance = 0.01)");
    assert_relative(number(&bent, "mean"), 2.678_938_5, 0.02);
    assert_eq!(bent.number("std"), None);
}

#[test]
fn an_infinite_variance_is_not_shared_out() {
    let record = only("random t ~ student_t(dof = 2, location = 0, scale = 1)\nrun sensitivity(t)");
    assert_eq!(record.status(), Status::NotApplicable);
    assert!(number(&record, "calls") < 1e6);
}

#[test]
fn squares_stay_in_range() {
    for unit in [1e-200, 1e200] {
        let runs = ["statistics", "sensitivity"]
            .map(|name| format!("run {name}({unit:e}*(3*x[1] + 4*x[2]), tolerance = 0.01)"));
        let records = answers(&with_normals(2, &runs.join("\n")));
        records.iter().for_each(|record| assert_near(number(record, "std") / unit, 5.0, 0.02));
        assert_near(number(&records[1], "total.x[1]"), 0.36, 0.02);
    }
}

//! Completion and signature help, in statements that do not yet parse.

use serde_json::Value;

use super::client::{BAR, BEAM, Client, each};

fn words(client: &mut Client, typed: &str) -> Vec<String> {
    client.write(&format!("{BEAM}{typed}"));
    each(&client.ask("completion"), "label")
}

#[test]
fn each_place_has_its_own_words() {
    let cases = [
        ("ra‸", "random limit run data", "R sqrt normal"),
        ("random X ~ ‸", "normal gumbel beta", "clayton sqrt R"),
        ("copula R, S ~ cl‸", "clayton gumbel", "normal"),
        ("random X ~ lognormal(‸", "mean cov log_mean", "shape R sqrt"),
        ("random X ~ lognormal(log_mean = 1, ‸)", "log_std", "log_mean mean cov"),
        ("random X ~ normal(‸, std = 1)", "mean", "std cov"),
        ("random X ~ normal(mean = ‸", "L w sqrt", "X std_ cov"),
        ("run ‸", "form monte_carlo optimize", "g sqrt"),
        ("run form(g, ‸", "search", "samples g"),
        ("run form(g, search = ‸", "hlrf auto", "g sobol"),
        ("run monte_carlo(g,\n  samples = 10, ‸", "sampler seed", "samples search"),
        ("run optimize(‸", "method", "g"),
        ("structure t = ‸", "truss frame", "sqrt"),
        ("structure t = truss(E = 1, ‸", "area density", "E sqrt"),
        ("structure t = truss() {\n  ‸\n}", "node bar", "let sqrt"),
        ("structure t = truss() {\n  bar(1, 2, ‸\n}", "area w left", "node"),
        ("let y = 2*‸\nlet below = 1", "R g area sqrt pi", "y below b normal form let"),
        ("let y = sum(‸ for k in 1..3", "k R", "b"),
        ("fn f(depth) = 2*‸", "depth R", "f b"),
        ("fn f(depth) = 2*d‸", "depth R", "f b"),
        ("let y = (1 +\nli‸", "limit R", "normal"),
        ("solve {\n  a = c\n  c = 2*‸\n}", "a c R", "let"),
        ("solve {\n  a = 1\n}\n‸", "let solve", "discipline"),
        ("design t in [1, 2] ‸", "start", "R then"),
        ("let y = if R > 1 th‸", "then and", "start else"),
    ];
    let mut client = Client::new();
    for (typed, wanted, unwanted) in cases {
        let found = words(&mut client, typed);
        let is_found = |word: &str| found.iter().any(|found| found == word);
        assert!(wanted.split(' ').all(is_found) && !unwanted.split(' ').any(is_found), "{typed}: {found:?}");
    }
}

#[test]
fn a_dot_offers_the_members_of_what_stands_before_it() {
    let found = words(&mut Client::new(), &format!("{BAR}let y = 2*rod.‸"));
    assert!(found.contains(&"displacement".into()) && !found.contains(&"R".into()), "{found:?}");
}

#[test]
fn some_places_take_only_certain_names_or_none() {
    let cases = [
        ("run monte_carlo(‸", "s g"),
        ("correlate R, ‸", "S R"),
        ("run form(g) for ‸", "w L"),
        ("follower ‸", "w"),
        ("follower w {\n  ‸\n}", "minimize maximize require"),
        ("let ‸", ""),
        ("fn f(a, ‸", ""),
        ("# ra‸", ""),
        ("let y = 1.‸", ""),
        ("data d = csv(\"‸", ""),
    ];
    let mut client = Client::new();
    for (typed, expected) in cases {
        assert_eq!(words(&mut client, typed).join(" "), expected, "{typed}");
    }
}

#[test]
fn a_choice_replaces_the_word_and_brings_what_must_follow() {
    let mut client = Client::new();
    for (typed, word, expected) in [
        ("random 𝜌 ~ no‸r", "normal", "random 𝜌 ~ normal(mean = $1, std = $2)"),
        ("random X ~ no‸(mean = 1)", "normal", "random X ~ normal(mean = 1)"),
        ("random X ~ normal(m‸)", "mean", "random X ~ normal(mean = )"),
    ] {
        client.write(typed);
        let items = client.ask("completion");
        let item = items.as_array().unwrap().iter().find(|item| item["label"] == word).unwrap();
        assert_eq!(client.edited(&Value::Array(vec![item["textEdit"].clone()])), expected);
        assert!(item["documentation"]["value"].is_string());
    }
}

#[test]
fn signature_help_points_at_the_argument_being_written() {
    let mut client = Client::new();
    for (typed, label, parameter) in [
        ("let y = area(max(1, 2), ‸", "area(b, h)", "h"),
        ("let y = area(1, atan2([1, ‸", "atan2(y, x)", "y"),
        ("let y = gamma(‸", "gamma(x)", "x"),
        ("let y = max(1, 2, 3‸", "max(a, b…)", "b…"),
        ("random X ~ gamma(scale = 2, ‸", "gamma(shape, scale)", "shape"),
        ("random X ~ normal(mean = 2, cov = ‸", "normal(mean, cov)", "cov"),
        ("run monte_carlo(g, seed = ‸", "monte_carlo(limit or system, ", "seed"),
        ("structure t = truss() {\n  node(1, ‸", "node(1, x, y)", "x"),
        ("fn sqrt(𝜌, t) = t\nlet y = sqrt(1, ‸", "sqrt(𝜌, t)", "t"),
    ] {
        client.write(&format!("{BEAM}{typed}"));
        let help = client.ask("signatureHelp");
        let index = |value: &Value| value.as_u64().unwrap() as usize;
        let signature = &help["signatures"][index(&help["activeSignature"])];
        let shown = signature["label"].as_str().unwrap();
        let ends = &signature["parameters"][index(&help["activeParameter"])]["label"];
        let units: Vec<_> = shown.encode_utf16().collect();
        assert!(shown.starts_with(label), "{typed}: {shown}");
        assert_eq!(String::from_utf16_lossy(&units[index(&ends[0])..index(&ends[1])]), parameter, "{typed}");
    }
    client.write("let y = sqrt(2) + ‸");
    assert_eq!(client.ask("signatureHelp"), Value::Null);
}

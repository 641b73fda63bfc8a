//! Problems with exact answers, and how often each method's 95% interval holds them. The benchmark runs it too.

use rbdo::Session;

pub struct Problem {
    pub name: &'static str,
    variables: usize,
    /// Declares `g` from the standard normal variables `x`.
    limit: &'static str,
    /// A closed form, or a one-dimensional integral by SciPy's `quad`.
    pub pf: f64,
}

pub const PROBLEMS: [Problem; 6] = [
    Problem {
        name: "50 variables",
        variables: 50,
        limit: "limit g = 4 - x[1] - 0.03*sum(x[i]^2 for i in 2..50)",
        pf: 7.816_859_498e-3,
    },
    Problem { name: "ring", variables: 2, limit: "limit g = 12 - x[1]^2 - x[2]^2", pf: 2.478_752_177e-3 },
    Problem {
        name: "thin band",
        variables: 2,
        limit: "limit g = abs(2 - x[1] + 0.1*x[2]^2) - 0.02",
        pf: 1.812_233_557e-3,
    },
    Problem {
        name: "parallel",
        variables: 2,
        limit: "limit a = 2.4 - x[1]\nlimit b = 2.2 - 0.8*x[1] - 0.6*x[2]\nsystem g = parallel(a, b)",
        pf: 3.981_460_143e-3,
    },
    Problem {
        name: "series",
        variables: 3,
        limit: "limit a = 1e8*(3 - x[1])\nlimit b = 3.2 - abs(x[2])\nlimit c = 1e-4*(2.9 + x[3])\n\
                system g = series(a, b, c)",
        pf: 4.583_052_737e-3,
    },
    Problem {
        name: "1e-9",
        variables: 5,
        limit: "limit g = 5.9 - x[1] + 0.03*sum(x[i]^2 for i in 2..5)",
        pf: 9.719_015_985e-10,
    },
];

pub struct Method {
    pub analysis: &'static str,
    pub sampler: Option<&'static str>,
    /// The accuracy that the study asks of it.
    pub cov: f64,
}

pub const METHODS: [Method; 8] = [
    Method { analysis: "reliability", sampler: None, cov: 0.01 },
    Method { analysis: "monte_carlo", sampler: Some("random"), cov: 0.05 },
    Method { analysis: "monte_carlo", sampler: Some("latin_hypercube"), cov: 0.05 },
    Method { analysis: "monte_carlo", sampler: Some("sobol"), cov: 0.05 },
    Method { analysis: "importance_sampling", sampler: None, cov: 0.02 },
    Method { analysis: "subset_simulation", sampler: None, cov: 0.05 },
    Method { analysis: "line_sampling", sampler: None, cov: 0.02 },
    Method { analysis: "directional_sampling", sampler: None, cov: 0.02 },
];

impl Problem {
    pub fn script(&self) -> String {
        format!("random x[i in 1..{}] ~ normal(mean = 0, std = 1)\n{}\n", self.variables, self.limit)
    }
}

impl Method {
    /// Counting cannot reach a very small probability.
    pub fn suits(&self, problem: &Problem) -> bool {
        self.sampler.is_none() || problem.pf > 1e-6
    }

    /// The `run` statement, with some more options.
    pub fn statement(&self, options: &str) -> String {
        let sampler = self.sampler.map_or(String::new(), |sampler| format!(", sampler = {sampler}"));
        format!("run {}(g{sampler}, {options})", self.analysis)
    }

    /// For how many of the seeds from 1 on the interval holds the truth. A run without an answer does not.
    pub fn covered(&self, problem: &Problem, cov: f64, seeds: u32) -> usize {
        let run = self.statement(&format!("cov = {cov}, seed = k"));
        let outcome =
            Session::new().threads(1).run(&format!("{}{run} for k in 1..{seeds}", problem.script()));
        let holds = |record: &&rbdo::Record| match ["pf", "ci.0", "ci.1"].map(|path| record.number(path)) {
            [Some(_), Some(lower), Some(upper)] => (lower..=upper).contains(&problem.pf),
            _ => false,
        };
        outcome.results().iter().filter(holds).count()
    }
}

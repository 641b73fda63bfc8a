//! The standard benchmarks of reliability-based design, shared by the tests and the benchmark.
//!
//! Each optimum is the first-order one, from a double loop in SciPy.

use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

pub struct Benchmark {
    pub name: &'static str,
    pub optimum: f64,
    script: &'static str,
}

pub const METHODS: [&str; 7] =
    ["auto", "ria", "pma", "sora", "single_loop", "unilevel", "projected_gradient"];

impl Benchmark {
    /// The problem, optimized to first order from its own start with these further options.
    pub fn script(&self, options: &str) -> String {
        let problem = self.script.split("\nrun ").next().unwrap_or_default();
        format!("{problem}\nrun optimize(reliability = form, starts = 1, {options})")
    }

    /// The same from a start that is uniform within the ranges.
    pub fn started_at_random(&self, options: &str, seed: u64) -> String {
        let mut random = SmallRng::seed_from_u64(seed);
        let mut restarted = |line: &str| {
            let (head, range) = line.trim().strip_prefix("design ")?.split_once(" in [")?;
            let (lower, upper) = range.split_once(']')?.0.split_once(", ")?;
            let start = random.random_range(lower.parse::<f64>().ok()?..upper.parse().ok()?);
            Some(format!("design {head} in [{lower}, {upper}] start {start}"))
        };
        self.script(options).lines().map(|line| restarted(line).unwrap_or(line.into()) + "\n").collect()
    }
}

pub const YOUN_CHOI: Benchmark = Benchmark {
    name: "Youn and Choi",
    optimum: 6.725659,
    script: "
        design a in [0, 10] start 5
        design b in [0, 10] start 5
        random x ~ normal(mean = a, std = 0.3)
        random y ~ normal(mean = b, std = 0.3)
        let ratio = [x^2*y/20, (x + y - 5)^2/30 + (x - y - 12)^2/120, 80/(x^2 + 8*y + 5)]
        limit g[i in 1..3] = ratio[i] - 1
        minimize a + b
        require beta(g[i]) >= 3 for i in 1..3",
};

pub const SHORT_COLUMN: Benchmark = Benchmark {
    name: "short column",
    optimum: 216.7125,
    script: "
        design width in [5, 15] start 10
        design depth in [15, 25] start 15
        random force ~ normal(mean = 500, cov = 0.2)
        random moment ~ normal(mean = 2000, cov = 0.2)
        random fy ~ lognormal(mean = 5, cov = 0.1)
        correlate force, moment = 0.5
        let squash = width*depth*fy
        limit hinge = 1 - 4*moment/(squash*depth) - (force/squash)^2
        minimize width*depth
        require beta(hinge) >= 2.5",
};

pub const BENCHMARKS: [Benchmark; 8] = [
    YOUN_CHOI,
    Benchmark {
        name: "highly nonlinear",
        optimum: -1.724735,
        script: "
        design a in [0, 10] start 5
        design b in [0, 10] start 5
        random x ~ normal(mean = a, std = 0.3)
        random y ~ normal(mean = b, std = 0.3)
        let along = 0.9063*x + 0.4226*y - 6
        let across = 0.4226*x - 0.9063*y
        let margin = [x^2*y/20 - 1, 1 - along^2 - along^3 + 0.6*along^4 - across, 80/(x^2 + 8*y + 5) - 1]
        limit g[i in 1..3] = margin[i]
        minimize -(a + b - 10)^2/30 - (a - b + 10)^2/120
        require beta(g[i]) >= 3 for i in 1..3",
    },
    SHORT_COLUMN,
    Benchmark {
        name: "column buckling",
        optimum: 56859.59,
        script: "
        design width in [150, 350] start 350
        design depth in [150, 350] start 300
        random fixity ~ lognormal(mean = 0.6, cov = 0.1)
        random E ~ lognormal(mean = 10000, cov = 0.05)
        random length ~ lognormal(mean = 3000, cov = 0.01)
        limit euler = fixity*E*width*depth^3/12*(pi/length)^2 - 1.4622e6
        minimize width*depth
        require pf(euler) <= 0.05
        require depth <= width",
    },
    Benchmark {
        name: "bracket",
        optimum: 1381.737,
        script: "
        design strut in [0.05, 0.3] start 0.1
        design beam in [0.05, 0.3] start 0.1
        design depth in [0.05, 0.3] start 0.25
        random ws ~ normal(mean = strut, cov = 0.05)
        random wb ~ normal(mean = beam, cov = 0.05)
        random t ~ normal(mean = depth, cov = 0.05)
        random load ~ gumbel(mean = 1e5, cov = 0.15)
        random E ~ gumbel(mean = 2e11, cov = 0.08)
        random fy ~ lognormal(mean = 225e6, cov = 0.08)
        random density ~ weibull(mean = 7860, cov = 0.1)
        random L ~ normal(mean = 5, cov = 0.05)
        let weight = 9.81*density*wb*t*L
        limit bending = fy - (2*load + weight/3)*L/(wb*t^2)
        limit buckling = 27*pi^2*E*t*ws^3/(192*L^2) - 3*load - 1.5*weight
        minimize 39300*depth*(4*sqrt(3)/9*strut + beam)
        require beta(bending) >= 2
        require beta(buckling) >= 2",
    },
    Benchmark {
        name: "speed reducer",
        optimum: 3038.613,
        script: "
        design face in [2.6, 3.6] start 3.5
        design module in [0.7, 0.8] start 0.7
        design teeth in [17, 28] start 17
        design span1 in [7.3, 8.3] start 7.3
        design span2 in [7.3, 8.3] start 7.72
        design shaft1 in [2.9, 3.9] start 3.35
        design shaft2 in [5, 5.5] start 5.29
        let nominal = [face, module, teeth, span1, span2, shaft1, shaft2]
        random x[i in 1..7] ~ normal(mean = nominal[i], std = 0.005)
        let pitch = x[2]*x[3]
        fn sag(span, shaft) = 1.93*span^3/(pitch*shaft^4)
        fn stress(span, shaft, torque) = sqrt((745*span/pitch)^2 + torque)/(0.1*shaft^3)
        let usage = [27/(x[1]*x[2]*pitch), 397.5/(x[1]*pitch^2), sag(x[4], x[6]), sag(x[5], x[7]),
            stress(x[4], x[6], 16.9e6)/1100, stress(x[5], x[7], 157.5e6)/850, pitch/40, 5*x[2]/x[1],
            x[1]/(12*x[2]), (1.5*x[6] + 1.9)/x[4], (1.1*x[7] + 1.9)/x[5]]
        limit g[i in 1..11] = 1 - usage[i]
        minimize 0.7854*face*module^2*(3.3333*teeth^2 + 14.9334*teeth - 43.0934)
            + shaft1^2*(7.477*shaft1 - 1.508*face + 0.7854*span1)
            + shaft2^2*(7.477*shaft2 - 1.508*face + 0.7854*span2)
        require beta(g[i]) >= 3 for i in 1..11",
    },
    Benchmark {
        name: "side impact",
        optimum: 24.49174,
        script: include_str!("../../../examples/side_impact.rbdo"),
    },
    // Wang 2015: the symmetric start leads to the worst point along the requirement.
    Benchmark {
        name: "Wang's saddle",
        optimum: -3.037560,
        script: "
        design a in [-4, 4] start 0
        design b in [-4, 4] start 0
        random x ~ normal(mean = a, std = 1)
        random y ~ normal(mean = b, std = 1)
        limit parabola = (x - y)^2 - sqrt(2)*(x + y) + 6
        minimize -a - b
        require pf(parabola) <= 1e-3",
    },
];

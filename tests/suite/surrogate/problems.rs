//! Benchmark problems for active learning, shared with the bench. It learns each limit as a black box.

pub struct Problem {
    pub name: &'static str,
    /// Declares `g`.
    pub script: &'static str,
    /// By a closed form, or by SciPy's quadrature of a one-dimensional integral, unless a source is named.
    pub pf: f64,
}

pub const PROBLEMS: [Problem; 10] = [
    Problem {
        name: "four branches",
        script: "random x[i in 1..2] ~ normal(mean = 0, std = 1)
                 let across = x[1] - x[2]
                 # Not a plain `min`, which would be split into modes: this stands for a black box.
                 limit g = -max(-(3 + 0.1*across^2 - abs(x[1] + x[2])/sqrt(2)), -(6/sqrt(2) - abs(across)))",
        pf: 4.45733e-3,
    },
    Problem {
        name: "wavy surface",
        script: "random a ~ normal(mean = 1.5, std = 1)
                 random b ~ normal(mean = 2.5, std = 1)
                 limit g = 2 + sin(2.5*a) - (a^2 + 4)*(b - 1)/20",
        pf: 3.13205e-2,
    },
    Problem {
        name: "Wang's parabola",
        script: "random x[i in 1..2] ~ normal(mean = -0.063804, std = 1)
                 limit g = (x[1] - x[2])^2 - sqrt(2)*(x[1] + x[2]) + 6",
        pf: 3.52065e-4,
    },
    Problem {
        name: "four hyperbolas",
        script: "random x[i in 1..2] ~ normal(mean = 0, std = 1)
                 limit g = 12.5 - abs(x[1]*x[2])",
        pf: 8.03509e-7,
    },
    Problem {
        name: "parallel system",
        script: "random x[i in 1..2] ~ lognormal(log_mean = 0, log_std = 0.2)
                 limit first = exp(0.5) - x[1]
                 limit second = x[2] - exp(-0.6)
                 system g = parallel(first, second)",
        pf: 8.38242e-6,
    },
    // Chen (2010) gives 0.0303.
    Problem {
        name: "Chen's truss",
        script: "random a ~ normal(mean = 1e-4, std = 2e-5)
                 random b ~ normal(mean = 3e-5, std = 6e-6)
                 random c ~ normal(mean = 1e-4, std = 2e-5)
                 let d = 4*b^2*(8*a^2 + c^2) + 4*sqrt(2)*a*b*c*(3*a + 4*b) + a*c^2*(a + 6*b)
                 let r = a*b*c*(2*sqrt(2)*a + c)/d
                 limit g = 100e6 - 3000/a*(2 + r)",
        pf: 0.030302,
    },
    Problem {
        name: "lognormal products",
        script: "random x[i in 1..6] ~ lognormal(log_mean = 0, log_std = 0.15)
                 limit g = 5*x[1]*x[2]*x[3] - x[4]*x[5]*x[6]",
        pf: 5.92484e-6,
    },
    Problem {
        name: "sum of exponentials",
        script: "random x[i in 1..6] ~ exponential(mean = 1)
                 limit g = 24 - sum(x)",
        pf: 3.12567e-6,
    },
    Problem {
        name: "paraboloid",
        script: "random x[i in 1..8] ~ normal(mean = 0, std = 1)
                 limit g = 4 + 0.05*sum(x[i]^2 for i in 1..7) - x[8]",
        pf: 8.89479e-6,
    },
    Problem {
        name: "plane",
        script: "random x[i in 1..10] ~ normal(mean = 0, std = 1)
                 limit g = 5*sqrt(10) - sum(x)",
        pf: 2.86652e-7,
    },
];

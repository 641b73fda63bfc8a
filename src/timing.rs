//! A way in for the benchmarks, which time what no analysis does on its own. It is no part of the API.

use crate::check::{Settings, check};
use crate::graph::BLOCK;
use crate::model::{Calls, StandardModel};
use crate::numerics::kernels;
use crate::probability::Stream;

/// Evaluates the target of a script's first `run` at a new point of standard space on each call, with its
/// gradient if that is asked for. `None` if the script has no such target.
pub fn evaluation(script: &str) -> Option<impl FnMut(bool) -> f64 + use<>> {
    let job = check(script, &Settings::default()).jobs.into_iter().next()?;
    let standard = StandardModel::new(&job.model, &[job.target?.node], &Calls::default());
    let mut function = standard.at(&job.model.start_design());
    let (mut u, mut gradient) = (vec![0.1; standard.dimension()], vec![0.0; standard.dimension()]);
    Some(move |with_gradient| {
        u.iter_mut().for_each(|u| *u = -*u);
        if with_gradient { function.gradient(&u, &mut gradient) } else { function.value(&u) }
    })
}

/// Draws lognormal values as a sampler would, does nothing with them, and returns one.
pub fn lognormal_variates(samples: usize, variables: usize) -> f64 {
    let (mut normals, mut column) = ([0.0; BLOCK], [0.0; BLOCK]);
    for block in 0..samples / BLOCK {
        let mut stream = Stream::new(1, &[block as u64]);
        for _ in 0..variables {
            stream.fill_normal(&mut normals);
            kernels::exp(&normals, std::hint::black_box(&mut column));
        }
    }
    column[0]
}

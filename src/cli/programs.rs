//! The flags that say how outside programs are run.

use clap::{Args, ValueEnum};

use crate::external::{Cluster, Executor, Options};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Place {
    /// On this machine
    Local,
    /// As Slurm job arrays
    Slurm,
}

#[derive(Args)]
pub struct ProgramFlags {
    /// The most runs of outside programs at a time [default: as --threads; under Slurm, no limit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Neither read nor write the store of finished runs
    #[arg(long)]
    no_cache: bool,
    /// Where outside programs run [default: local]
    #[arg(long, value_name = "PLACE")]
    executor: Option<Place>,
    /// The partition for Slurm's jobs
    #[arg(long, value_name = "NAME", requires = "executor")]
    slurm_partition: Option<String>,
    /// Slurm's time limit for each run, such as 2:30:00 [default: the script's timeout]
    #[arg(long, value_name = "TIME", requires = "executor")]
    slurm_time: Option<String>,
    /// The most tasks in one job array [default: 200]
    #[arg(long, value_name = "N", requires = "executor", value_parser = clap::value_parser!(u16).range(1..))]
    slurm_array_size: Option<u16>,
    /// A further argument for sbatch, such as --mem=8G; may be repeated
    #[arg(long, value_name = "ARGUMENT", requires = "executor", allow_hyphen_values = true)]
    slurm_option: Vec<String>,
}

impl ProgramFlags {
    pub fn options(&self) -> Options {
        let executor = match self.executor {
            Some(Place::Slurm) => Executor::Slurm(Cluster {
                partition: self.slurm_partition.clone(),
                time: self.slurm_time.clone(),
                array_size: self.slurm_array_size.map(usize::from),
                options: self.slurm_option.clone(),
            }),
            _ => Executor::Local,
        };
        Options { jobs: self.jobs.map(usize::from), bypasses_store: self.no_cache, executor }
    }
}

//! Runs as job arrays. `.ci/solvers` starts a private Slurm and runs these; they refuse any other cluster.

use std::process::Command;

use super::{Study, assert_says, exactly, interrupt, real, results_of, wait_until};

const SLURM: &str = "--executor slurm";

fn require_private_cluster() {
    let settings = std::env::var("SLURM_CONF").ok().and_then(|path| std::fs::read_to_string(path).ok());
    assert!(
        settings.is_some_and(|text| text.starts_with("ClusterName=rbdo\n")),
        "run this through .ci/solvers"
    );
}

fn single(solver: &str, settings: &str) -> Study {
    require_private_cluster();
    Study::of_solver("const x = 1", &["x"], solver, settings, "run evaluate(y)")
}

fn squeue(job: &str, format: &str) -> String {
    let mut command = Command::new("squeue");
    command.args([
        "--noheader",
        "--states=all",
        "--array",
        &format!("--jobs={job}"),
        &format!("--format={format}"),
    ]);
    String::from_utf8(command.output().unwrap().stdout).unwrap()
}

#[test]
#[ignore = "needs Slurm"]
fn arrays_give_the_local_result_and_fill_the_same_store() {
    require_private_cluster();
    let solver = format!("echo \"$SLURM_ARRAY_JOB_ID $NOTE\" >>\"$HOME/jobs\"\n{}", exactly("a"));
    let settings = "environment = [\"NOTE=it's $here\"]";
    let study = Study::of_x(&solver, settings, "limit g = 0.2 - y\nrun monte_carlo(g, samples = 6)");
    let remote = study.answer(&format!("{SLURM} --slurm-array-size 3"));
    let mut jobs = study.lines("jobs");
    assert!(jobs.len() == 6 && jobs.iter().all(|job| job.ends_with(" it's $here")), "{jobs:?}");
    jobs.dedup();
    assert_eq!(jobs.len(), 2);
    assert_eq!(study.answer("")["cached_calls"], 6);
    assert_eq!(study.answer("--no-cache")["pf"], remote["pf"]);
}

#[test]
#[ignore = "needs Slurm"]
fn partition_time_and_limits_are_passed_through() {
    let study = single("scontrol show job $SLURM_JOB_ID >\"$HOME/job\"; echo '{\"y\": 2}'", "timeout = 200");
    let flags = format!("{SLURM} --slurm-partition brief --jobs 2 --slurm-option --comment=wing");
    assert_eq!(real(&study.answer(&flags)["value"]), 2.0);
    for words in ["Partition=brief", "TimeLimit=00:04:00", "ArrayTaskThrottle=2", "Comment=wing"] {
        assert_says(study.lines("job").join("\n"), words);
    }
    assert_says(study.error(&format!("{flags} --no-cache --slurm-time 1:00:00")), "over the partition's");
    assert_says(study.error(&format!("{SLURM} --no-cache --slurm-partition absent")), "invalid partition");
}

#[test]
#[ignore = "needs Slurm"]
fn a_crash_and_a_job_that_slurm_killed_are_told_apart() {
    let message = single("echo 'mesh failed' >&2; exit 4", "retries = 1").error(SLURM);
    assert_says(&message, "exit status 4 on the last of 2 tries");
    assert_says(&message, "mesh failed");
    // What it printed before it was killed is no result.
    let killed =
        single("echo '{\"y\": 2}'; trap 'exit 0' TERM; scancel $SLURM_JOB_ID; sleep 100", "").error(SLURM);
    assert_says(&killed, "was killed by Slurm");
    assert_says(&killed, "CANCELLED");
}

#[test]
#[ignore = "needs Slurm"]
fn a_command_that_is_stopped_cancels_its_own_jobs_and_no_others() {
    let studies = [(); 2].map(|()| single("echo $SLURM_ARRAY_JOB_ID >\"$HOME/job\"; sleep 300", ""));
    let [interrupted, mut killed] = studies.each_ref().map(|study| study.start(SLURM));
    wait_until(&|| studies.iter().all(|study| !study.lines("job").is_empty()));
    let state = |index: usize| squeue(&studies[index].lines("job")[0], "%T");

    interrupt(&interrupted);
    assert_eq!(results_of(interrupted)[0]["status"], "not_converged");
    wait_until(&|| state(0).trim() == "CANCELLED");
    assert_eq!(state(1).trim(), "RUNNING");

    killed.kill().unwrap();
    killed.wait().unwrap();
    wait_until(&|| state(1).trim() == "CANCELLED");
}

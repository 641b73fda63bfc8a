//! What outside programs add to a result: their runs, their failures, and how their slopes were found.

use crate::digits::counted;
use crate::external::{Account, Host, Stop};
use crate::record::{Findings, Section, Status};

/// Amends the findings of the analysis that has just ended. Returns its runs, if it needed a program.
pub fn settle(host: &Host, findings: &mut Findings) -> Option<u64> {
    let ledger = host.take_ledger();
    let accounts = || ledger.accounts.values();
    if ledger.accounts.is_empty() && ledger.stop.is_none() {
        return None;
    }
    let (calls, cached): (u64, u64) =
        (accounts().map(Account::calls).sum(), accounts().map(|account| account.cached).sum());
    match &ledger.stop {
        Some(Stop::Interrupted) => {
            let mut message = String::from("interrupted before it had an answer");
            if let Some(store) = accounts().find_map(|account| account.store.as_ref()) {
                message += &format!(
                    "; finished runs are saved in {}, and the same command resumes from them",
                    store.display()
                );
            }
            *findings =
                Findings { status: Status::NotConverged, message: Some(message), ..Findings::default() };
        }
        Some(Stop::Fault(fault)) => {
            *findings =
                Findings { status: Status::ModelError, message: Some(fault.clone()), ..Findings::default() };
        }
        None => {}
    }
    let is_interrupted = matches!(ledger.stop, Some(Stop::Interrupted));
    for (name, account) in &ledger.accounts {
        findings.warnings.extend(account.warnings.iter().cloned().chain(account.doubts()));
        report_failures(name, account, is_interrupted, findings);
        if ledger.stop.is_none() {
            report_slopes(name, account, findings);
        }
    }
    findings.set("cached_calls", cached);
    if cached > 0 {
        let note =
            format!("The store or an earlier analysis answered {cached} of {}.", counted(calls, "call"));
        findings.sections.push(Section::Note(note));
    }
    Some(calls)
}

/// A failure is the cause where a search came to nothing, and otherwise a warning.
fn report_failures(name: &str, account: &Account, is_interrupted: bool, findings: &mut Findings) {
    let said = findings.message.clone().unwrap_or_default();
    let named = account.failures.iter().find(|failure| said.contains(&failure.cause));
    let Some(failure) = named.or(account.failures.first()) else { return };
    let count =
        format!("{} of {} of `{name}` failed", account.failures.len(), counted(account.calls(), "run"));
    let is_cause = match findings.status {
        Status::ModelError => true,
        Status::NotConverged | Status::NotApplicable => {
            !is_interrupted && !findings.fields.contains_key("ci")
        }
        _ => false,
    };
    let (cause, details) = (&failure.cause, &failure.details);
    if !is_cause {
        return findings.warnings.push(format!("{count}. In one, {cause}.\n{details}"));
    }
    findings.status = Status::ModelError;
    findings.message = Some(match named {
        Some(_) => format!("{said}\n{details}"),
        None => format!("{said}\n{count}. In one, {cause}.\n{details}"),
    });
}

fn report_slopes(name: &str, account: &Account, findings: &mut Findings) {
    if let Some(note) = account.note_on_differences(name) {
        findings.set("derivatives", "differences");
        findings.sections.push(Section::Note(note));
    } else if account.supplied_slopes {
        findings.fields.entry("derivatives").or_insert("supplied".into());
        findings.sections.push(Section::Note(format!("Slopes of `{name}` are the program's own.")));
    }
}

//! Has a proof found or read for each entry function, and has the checker validate it.

use std::path::Path;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Instant;

use certanalyze_analyzer::{Effort, Settings};
use certanalyze_checker::{Proof, Rejection, Verdicts};
use certanalyze_frontend::in_parallel;
use certanalyze_frontend::ir::{Program, Warning};

use crate::arguments::Arguments;
use crate::certificate::{self, Index, Saved};
use crate::failure::Failure;
use crate::progress::Progress;
use crate::stats::Stats;

/// What is certified of one program.
pub struct Outcome {
    pub verdicts: Verdicts,
    /// The proof that the checker accepted.
    pub proof: Proof,
    /// Where the search gave up precision.
    pub warnings: Vec<Warning>,
    pub timed_out: bool,
    pub stats: Stats,
}

impl Outcome {
    fn alarms(&self) -> usize {
        self.verdicts.checks().iter().filter(|verdict| !verdict.status.holds()).count()
    }
}

/// One outcome for each program, in order.
pub fn search(
    programs: &[(String, Program)],
    arguments: &Arguments,
    deadline: Option<Instant>,
    progress: &Progress,
) -> Result<Vec<Outcome>, Failure> {
    let reused = arguments.reuse.as_deref().map(Index::read).transpose()?;
    let mut settings = arguments.settings();
    settings.watch.deadline = deadline;
    let jobs = arguments.jobs();
    let pass = |indices: &[usize], settings: &Settings| {
        progress.expect(indices.len());
        let each = |&index: &usize| {
            let (entry, program) = &programs[index];
            let mut settings = settings.clone();
            settings.watch.progress = progress.follow(entry);
            settings.candidates =
                reused.as_ref().map(|index| index.candidates(entry, program)).unwrap_or_default();
            let mut outcome = certify(program, &settings)?;
            if programs.len() > 1 && arguments.certificate.is_none() {
                outcome.proof = Proof::default();
            }
            Ok(outcome)
        };
        in_parallel(indices, jobs, each).into_iter().collect::<Result<Vec<Outcome>, Rejection>>()
    };
    let mut indices: Vec<usize> = (0..programs.len()).collect();
    if deadline.is_none() || programs.len() <= jobs || settings.effort == Effort::Low {
        return Ok(pass(&indices, &settings)?);
    }
    // The entries that wait their turn must not lose all their time to the first ones' hard checks.
    let mut quick = settings.clone();
    quick.effort = Effort::Low;
    let mut outcomes = pass(&indices, &quick)?;
    indices.retain(|&index| outcomes[index].alarms() > 0);
    for (&index, further) in indices.iter().zip(pass(&indices, &settings)?) {
        if further.alarms() <= outcomes[index].alarms() && further.verdicts.certificates().total() > 0
            || !further.timed_out
        {
            outcomes[index] = further;
        } else {
            outcomes[index].timed_out = true;
        }
    }
    Ok(outcomes)
}

fn certify(program: &Program, settings: &Settings) -> Result<Outcome, Rejection> {
    let mut stats = Stats::default();
    let analysis = stats.time("analyzer", || certanalyze_analyzer::analyze(program, settings));
    let verdicts = stats.time("checker", || certanalyze_checker::check(program, &analysis.proof))?;
    stats.count(analysis.stats.lines());
    Ok(Outcome {
        verdicts,
        proof: analysis.proof,
        warnings: analysis.warnings,
        timed_out: analysis.timed_out,
        stats,
    })
}

/// The outcomes of the proofs in a certificate file.
pub fn recheck(
    programs: &[(String, Program)],
    path: &Path,
    jobs: usize,
    deadline: Option<Instant>,
    stats: &mut Stats,
) -> Result<Vec<Outcome>, Failure> {
    let _watchdog = deadline.map(exit_at);
    let saved = stats.time("certificate", || certificate::read(path, programs))?;
    let pairs: Vec<_> = programs.iter().zip(&saved).collect();
    let checked = stats.time("checker", || {
        in_parallel(&pairs, jobs, |((_, program), saved)| certanalyze_checker::check(program, &saved.proof))
    });
    let outcome = |(verdicts, Saved { proof, warnings, timed_out }): (Result<_, _>, _)| {
        let verdicts = verdicts.map_err(|rejection| Failure::of_saved_proof(rejection, path))?;
        Ok(Outcome { verdicts, proof, warnings, timed_out, stats: Stats::default() })
    };
    checked.into_iter().zip(saved).map(outcome).collect()
}

/// Ends the process at the deadline, unless the result is dropped first. The checker has no partial result to give.
fn exit_at(deadline: Instant) -> Sender<()> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        if receiver.recv_timeout(deadline.saturating_duration_since(Instant::now()))
            == Err(RecvTimeoutError::Timeout)
        {
            let failure =
                Failure::usage("the time ran out before the certificate was checked; nothing is claimed");
            std::process::exit(failure.report(&Default::default()) as i32);
        }
    });
    sender
}

//! Has a proof found for each entry function, and has the checker validate it.

use std::time::Instant;

use certanalyze_analyzer::{Effort, Settings};
use certanalyze_checker::{Proof, Rejection, Verdicts};
use certanalyze_frontend::in_parallel;
use certanalyze_frontend::ir::Program;

use crate::arguments::Arguments;
use crate::progress::Progress;
use crate::stats::Stats;

/// What is certified of one program.
pub struct Outcome {
    pub verdicts: Verdicts,
    /// The proof that the checker accepted.
    pub proof: Proof,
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
) -> Result<Vec<Outcome>, Rejection> {
    let mut settings = arguments.settings();
    settings.watch.deadline = deadline;
    let jobs = arguments.jobs();
    let pass = |indices: &[usize], settings: &Settings| {
        progress.expect(indices.len());
        let each = |&index: &usize| {
            let (entry, program) = &programs[index];
            let mut settings = settings.clone();
            settings.watch.progress = progress.follow(entry);
            let mut outcome = certify(program, &settings)?;
            if programs.len() > 1 {
                outcome.proof = Proof::default();
            }
            Ok(outcome)
        };
        in_parallel(indices, jobs, each).into_iter().collect::<Result<Vec<Outcome>, Rejection>>()
    };
    let mut indices: Vec<usize> = (0..programs.len()).collect();
    if deadline.is_none() || programs.len() <= jobs || settings.effort == Effort::Low {
        return pass(&indices, &settings);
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
    Ok(Outcome { verdicts, proof: analysis.proof, timed_out: analysis.timed_out, stats })
}

//! A list of known alarms. It names each by file, function, kind and message, so lines may move.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use certanalyze_checker::Status;
use certanalyze_frontend::Error;
use certanalyze_frontend::ir::Warning;
use serde::{Deserialize, Serialize};

use crate::report::{Acceptance, Finding, Report, counted, to_json};
use crate::{input, paths};

const SCHEMA: u32 = 1;

/// The part of a JSON report that a baseline needs, so that a whole report is one too.
#[derive(Deserialize, Serialize)]
#[serde(expecting = "an object with `schema` and `checks`")]
struct File {
    schema: u32,
    /// Whether paths start at this file's folder, and not at the current one.
    #[serde(default)]
    relative_to_file: bool,
    checks: Vec<Known>,
}

#[derive(Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Known {
    file: String,
    function: String,
    kind: String,
    #[serde(default)]
    message: String,
    status: String,
}

pub struct Baseline {
    folder: PathBuf,
    alarms: Vec<Known>,
}

fn folder_of(path: Option<&Path>) -> PathBuf {
    path.and_then(|path| paths::absolute(path).parent().map(Path::to_owned)).unwrap_or_else(|| ".".into())
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let file: File =
            input::json(path, "a baseline").map_err(|error| error.note("--save-baseline writes one"))?;
        if file.schema != SCHEMA {
            let message =
                format!("{} has schema {}, and this release reads {SCHEMA}", path.display(), file.schema);
            return Err(Error::new(message).note("--save-baseline writes a new one"));
        }
        let is_alarm =
            |known: &Known| [Status::Unknown, Status::Violated].iter().any(|it| it.name() == known.status);
        let alarms = file.checks.into_iter().filter(is_alarm).collect();
        Ok(Self { folder: folder_of(file.relative_to_file.then_some(path)), alarms })
    }

    /// Each known alarm accepts one that is like it. One that was unknown does not accept a violation.
    pub fn apply(&self, report: &mut Report) {
        let mut left: HashMap<_, Vec<&Known>> = HashMap::new();
        for known in
            self.alarms.iter().filter(|known| report.kinds.iter().any(|kind| kind.name() == known.kind))
        {
            let file = paths::absolute(&self.folder.join(&known.file));
            left.entry((file, known.function.as_str(), known.kind.as_str(), known.message.as_str()))
                .or_default()
                .push(known);
        }
        let mut escalated = 0;
        for status in [Status::Violated, Status::Unknown] {
            for finding in
                report.checks.iter_mut().filter(|it| it.verdict.status == status && it.accepted.is_none())
            {
                let check = finding.check;
                let key = (
                    paths::absolute(Path::new(finding.file())),
                    check.function.as_str(),
                    check.kind.name(),
                    check.failure.as_str(),
                );
                let Some(alike) = left.get_mut(&key) else { continue };
                match alike
                    .iter()
                    .position(|known| status == Status::Unknown || known.status == status.name())
                {
                    Some(position) => {
                        alike.swap_remove(position);
                        finding.accepted = Some(Acceptance::Baseline);
                    }
                    None => escalated += usize::from(!alike.is_empty()),
                }
            }
        }
        let gone = left.values().map(Vec::len).sum::<usize>().saturating_sub(escalated);
        for (count, what) in [(escalated, "turned from unknown to violated"), (gone, "did not occur")] {
            let message =
                format!("{} of the baseline {what}; --save-baseline renews it", counted(count, "alarm"));
            report.warnings.extend((count > 0).then_some(Warning { message, place: None }));
        }
    }
}

/// The baseline to keep at `path`: every alarm that no comment allows.
pub fn save(report: &Report, path: Option<&Path>) -> String {
    let folder = folder_of(path);
    let known = |finding: &Finding| Known {
        file: paths::relative(Path::new(finding.file()), &folder),
        function: finding.check.function.clone(),
        kind: finding.check.kind.name().to_owned(),
        message: finding.check.failure.clone(),
        status: finding.verdict.status.name().to_owned(),
    };
    let is_listed = |finding: &&Finding| {
        finding.is_alarm() && !matches!(finding.accepted, Some(Acceptance::Comment { .. }))
    };
    let mut checks: Vec<Known> = report.checks.iter().filter(is_listed).map(known).collect();
    checks.sort();
    to_json(&File { schema: SCHEMA, relative_to_file: path.is_some(), checks }) + "\n"
}

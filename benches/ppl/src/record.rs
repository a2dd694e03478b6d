//! Getting a trace from a file.

use std::path::Path;

use certanalyze_analyzer::Settings;
use certanalyze_domain::trace::{Sink, Trace};
use certanalyze_frontend::Options;
use certanalyze_frontend::source::Sources;
use certanalyze_frontend::syntax::with_deep_stack;

use crate::Failure;

/// The operations of the analysis of a `.c` file, or those written in any other file.
pub fn trace_of(file: &Path) -> Result<Trace, Failure> {
    if file.extension().is_none_or(|extension| extension != "c") {
        return Ok(std::fs::read_to_string(file)?.parse()?);
    }
    let program =
        certanalyze_frontend::load(&[file.to_owned()], &Options::default(), &mut Sources::default());
    let program = program.map_err(|error| error.to_string())?;
    let (sink, mut settings) = (Sink::default(), Settings::default());
    settings.trace = Some(sink.clone());
    with_deep_stack(|| certanalyze_analyzer::analyze(&program, &settings));
    Ok(sink.take())
}

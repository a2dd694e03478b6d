//! Trackers as terms of checker/proof/memory/Trackers.v.

use certanalyze_checker::memory::{Harm, Region, Slots, Tracker};
use certanalyze_frontend::ir::Program;

use super::gallina::Document;
use super::memory::view;

/// Defines `the_problem`.
pub fn define_problem(document: &mut Document, program: &Program, trackers: &[Tracker]) {
    let harm = |Harm { writes, unsets, frees }| format!("Harm {writes} {unsets} {frees}");
    document.define_list("the_trackers", "tracker", trackers.iter().copied().map(tracker).collect());
    document.define_list("the_harms", "harm", Harm::of_calls(program).into_iter().map(harm).collect());
    document.line(
        "Definition the_problem := Problem the_program (table_of the_trackers) (table_of the_harms).\n",
    );
}

pub fn tracker(tracker: Tracker) -> String {
    match tracker {
        Tracker::Object(site) => format!("Owner {}", site.0),
        Tracker::Cell(home, offset, read_as) => format!("Cell {} {offset} {}", region(home), view(read_as)),
        Tracker::Lane(home, at, read_as) => format!("Lane {} {} {}", region(home), slots(at), view(read_as)),
        Tracker::Written(home, at, size) => format!("Written {} {} {size}", region(home), slots(at)),
        Tracker::Terminator(home) => format!("Terminator {}", region(home)),
    }
}

pub fn region(region: Region) -> String {
    match region {
        Region::Static(number) => format!("(Static {number})"),
        Region::Allocated(owner) => format!("(Allocated {})", owner.0),
    }
}

pub fn slots(Slots { first, stride, limit }: Slots) -> String {
    format!("(Slots {first} {stride} {limit})")
}

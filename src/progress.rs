//! One line on a terminal that shows what a long run is doing, and is gone when it ends.

use std::io::IsTerminal;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, TryRecvError, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::output;
use crate::report::{counted, harmless};

/// A shorter run shows nothing.
const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(200);
/// The start of a line that does not wrap, however narrow the terminal, and its end.
const LINE: (&str, &str) = ("\r\x1b[K\x1b[?7l", "\x1b[?7h");

/// A strategy, and the number of checks that are open as it starts.
type News = (&'static str, usize);

enum Event {
    Expect(usize),
    Follow(String, Receiver<News>),
}

/// Shows nothing unless standard error is a terminal.
pub struct Progress(Option<(Sender<Event>, JoinHandle<()>)>);

impl Progress {
    pub fn start() -> Self {
        if !std::io::stderr().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
            return Self(None);
        }
        let (sender, events) = channel();
        Self(std::thread::Builder::new().spawn(move || show(&events)).ok().map(|thread| (sender, thread)))
    }

    /// This many entry functions are to be analyzed next.
    pub fn expect(&self, entries: usize) {
        let _ = self.0.as_ref().map(|(sender, _)| sender.send(Event::Expect(entries)));
    }

    /// Where the search at `entry` reports. It is done when that is dropped.
    pub fn follow(&self, entry: &str) -> Option<Sender<News>> {
        let (sender, news) = channel();
        self.0.as_ref()?.0.send(Event::Follow(harmless(entry), news)).ok().map(|()| sender)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

fn show(events: &Receiver<Event>) {
    let (start, mut drawn) = (Instant::now(), None::<Instant>);
    let (mut expected, mut begun) = (0, 0);
    let mut active: Vec<(String, Receiver<News>, Option<News>)> = Vec::new();
    loop {
        match events.recv_timeout(TICK) {
            Ok(Event::Expect(entries)) => (expected, begun) = (entries, 0),
            Ok(Event::Follow(entry, news)) => {
                active.push((entry, news, None));
                begun += 1;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        active.retain_mut(|(_, news, latest)| {
            loop {
                match news.try_recv() {
                    Ok(next) => *latest = Some(next),
                    Err(error) => return error == TryRecvError::Empty,
                }
            }
        });
        if start.elapsed() < DELAY || drawn.is_some_and(|drawn| drawn.elapsed() < TICK) {
            continue;
        }
        let doing = match active.first() {
            None if expected == 0 => "reading the files".to_owned(),
            Some((entry, _, Some((strategy, open)))) => {
                format!("{entry}: {}, trying {strategy}", counted(*open, "open check"))
            }
            _ => "analyzing".to_owned(),
        };
        let done = usize::saturating_sub(begun, active.len());
        let share = if expected > 1 { format!(", {done}/{expected} entries") } else { String::new() };
        output::to_stderr(
            format!("{}[{} s{share}] {doing}{}", LINE.0, start.elapsed().as_secs(), LINE.1).as_bytes(),
        );
        drawn = Some(Instant::now());
    }
    if drawn.is_some() {
        output::to_stderr(b"\r\x1b[K");
    }
}
